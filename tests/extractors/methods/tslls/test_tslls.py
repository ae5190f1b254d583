import numpy as np
import pytest
from scipy import constants

from ivfleet_extractors.model import current_at
from tests.extractors.oracle import exhaustive_search, searched
from tests.extractors.samples import (
    NAMES,
    fitted,
    in_order,
    noisy_curve,
    published_curve,
    random_device,
)

CONDITIONS = {"rtc_france": (1, 33), "photowatt_pwp201": (36, 45)}
RANGES = {"rtc_france": (10, 13), "photowatt_pwp201": (2, 13)}


@pytest.mark.parametrize(
    ("name", "refine", "rmse", "parameters"),
    [
        (
            "rtc_france",
            False,
            7.9439246e-4,
            (0.76074014, 3.1285196e-7, 0.036615485, 55.90738, 1.4777295),
        ),
        (
            "rtc_france",
            True,
            7.7300627e-4,
            (0.76078797, 3.1068485e-7, 0.036546942, 52.889804, 1.4771052),
        ),
        (
            "photowatt_pwp201",
            False,
            2.1708956e-3,
            (1.0335206, 2.78718e-6, 1.228432, 687.905, 1.327942),
        ),
        (
            "photowatt_pwp201",
            True,
            2.0399923e-3,
            (1.0323576, 2.496595e-6, 1.240547, 748.323, 1.316482),
        ),
    ],
)
def test_check_values(published, name, refine, rmse, parameters):
    fit = fitted([published_curve(published, name)], refine=refine).iloc[0]
    cells, celsius = CONDITIONS[name]
    papers_thermal_voltage = cells * (celsius + constants.zero_Celsius) * 1.3806503e-23 / 1.602e-19
    assert (fit.linear_points, fit.exponential_points) == RANGES[name]
    assert fit.rmse == pytest.approx(rmse, rel=3e-8)
    found = fit[NAMES].to_numpy() / [1, 1, 1, 1, papers_thermal_voltage]
    np.testing.assert_allclose(found, parameters, rtol=5e-6)


def test_the_papers_refined_mae(published):
    fit = fitted([published_curve(published, "rtc_france")]).iloc[0]
    assert fit.mae == pytest.approx(6.7818e-4, abs=5e-9)


def assert_exhaustive(curves, *, ties=False):
    for curve, fit in zip(curves, fitted(curves, refine=False).itertuples(), strict=True):
        rmse, L, M = exhaustive_search(*curve)
        assert ties or (fit.linear_points, fit.exponential_points) == (L, M)
        L, M = fit.linear_points, fit.exponential_points
        voltage, current = searched(*curve)
        assert (fit.v_linear_end, fit.i_linear_end) == (voltage[L - 1], current[L - 1])
        assert (fit.v_exponential_start, fit.i_exponential_start) == (voltage[-M], current[-M])
        errors = current_at(voltage, *(getattr(fit, name) for name in NAMES)) - current
        rounded_off = not 1e-190 < abs(fit.saturation_current) / current.max() < 1e3
        assert np.sqrt(np.mean(errors**2)) == pytest.approx(rmse, rel=5e-3 if rounded_off else 1e-6)


def test_the_search_is_exhaustive_on_generated_curves():
    random = np.random.default_rng(1)
    assert_exhaustive(
        [
            noisy_curve(random, random_device(random), points, noise, noise / 3)
            for points in (12, 17, 24, 33, 40)
            for noise in (1e-7, 1e-5, 1e-4, 1e-3, 1e-2)
        ]
    )


def test_the_search_is_exhaustive_on_curves_with_steps_and_ties():
    random = np.random.default_rng(2)
    curves = []
    for _ in range(20):
        voltage, current = noisy_curve(random, points=30)
        shade = np.where(voltage > random.uniform(5, 25), random.uniform(0.3, 1), 1)
        repeats = random.integers(1, 3, len(voltage))
        curves.append(in_order(*np.repeat([voltage, current * shade], repeats, axis=1)))
    # With repeated points, several pairs can have the same model.
    assert_exhaustive(curves, ties=True)


def test_the_search_is_exhaustive_on_long_curves(simulated):
    assert_exhaustive(simulated[::22])


@pytest.mark.parametrize(("name", "every"), [("sandia", 400), ("nist", 110), ("cwru", 364)])
def test_the_search_is_exhaustive_on_outdoor_curves(outdoor, name, every):
    assert_exhaustive(outdoor[name][::every])


@pytest.mark.parametrize(
    ("name", "every", "count", "plain", "refined"),
    [
        ("sandia", 12, 299, 4.897e-3, 3.921e-3),
        ("nist", 4, 217, 1.282e-2, 1.228e-2),
        ("cwru", 14, 296, 1.296e-2, 1.230e-2),
    ],
)
def test_mean_errors_match_a_literal_implementation(outdoor, name, every, count, plain, refined):
    fits = fitted(outdoor[name][::every])
    assert fits["rmse"].count() == count
    assert fits["initial_rmse"].mean() == pytest.approx(plain, rel=0.01)
    assert fits["rmse"].mean() <= 1.01 * refined


def test_a_knee_too_sharp_for_a_double_is_rounded_off():
    voltage = np.append(np.linspace(0, 39.9, 30), [39.97, 39.98, 39.99, 40.0])
    current = 5 - voltage / 200 - 4.8 * np.exp((voltage - 40) / 0.02)
    fit = fitted([(voltage, current)]).iloc[0]
    assert 0 < fit.saturation_current < 1e-150
    errors = current_at(voltage, *fit[NAMES]) - current
    assert np.sqrt(np.mean(errors**2)) == pytest.approx(fit.rmse)
