import numpy as np
import pvlib
import pytest

from ivfleet.columns import PARAMETERS
from ivfleet.simulation import simulated_curves
from ivfleet.simulation.device import true_parameters
from ivfleet.simulation.fleet import MODULES, SITES, deployments
from ivfleet.simulation.records import chunks
from ivfleet.simulation.weather import daylight_weather


def test_each_module_meets_its_ratings_and_its_voltage_coefficient():
    for module in MODULES:
        parameters = true_parameters(module, np.array([1000.0, 1000]), np.array([25.0, 26]))
        assert all((values > 0).all() for values in parameters.values())
        rated, warmer = pvlib.pvsystem.singlediode(**parameters).to_dict("records")
        for name in ("i_sc", "v_oc", "i_mp", "v_mp"):
            assert rated[name] == pytest.approx(getattr(module, name), rel=1e-6)
        coefficient = warmer["v_oc"] / rated["v_oc"] - 1
        assert coefficient == pytest.approx(module.technology.v_oc_coefficient, rel=0.05)


def test_full_scale_has_a_distinct_daylight_moment_for_every_published_curve():
    weather = {site: daylight_weather(site, 0, site.interval) for site in SITES}
    total = 0
    for deployment in deployments():
        runs = chunks(deployment, weather[deployment.site], deployment.curves, seed=0, size=10_000)
        total += len(np.unique(np.concatenate([run.weather.index for run in runs])))
    assert total == 1_025_599


def test_the_weather_is_plausible():
    for site in SITES:
        weather = daylight_weather(site, 0, site.interval)
        by_hour = weather["poa_global"].groupby(weather.index.hour).sum()
        assert by_hour.idxmax() in (11, 12)
        assert 1000 < weather["poa_global"].max() < 1300
        assert 45 < weather["temp_module"].max() < 75


def test_shaded_curves_are_two_strings_of_cells_with_a_bypass_diode():
    curves, truth = simulated_curves(40, shaded_share=1)
    assert len(curves) == len(truth) == 40
    for (voltage, current), true in zip(curves, truth.to_dict("records"), strict=True):
        lit = {name: true[name] for name in PARAMETERS}
        dim = {**lit, "photocurrent": lit["photocurrent"] * (1 - true["shade_depth"])}
        share = true["shaded_cells"] / true["cells_in_series"]
        grid = np.linspace(1.02, -0.02, 2000) * true["i_sc"]
        exact = (1 - share) * pvlib.pvsystem.v_from_i(grid, **lit)
        exact += np.maximum(share * pvlib.pvsystem.v_from_i(grid, **dim), -0.5)
        error = current - np.interp(voltage, exact, grid)
        assert np.sqrt(np.mean(error**2)) < 4e-3 * true["i_sc"]
