"""Points that the user leaves out, and those of capacitor-load tracers that must stay."""

import numpy as np
import pandas as pd
import pvlib
import pytest

import ivfleet

MODULE = (8.0, 4e-10, 0.3, 400, 1.6)
V_OC = pvlib.pvsystem.v_from_i(0, *MODULE)


def sweep(voltage, noise=0.002, seed=0):
    current = pvlib.pvsystem.i_from_v(voltage, *MODULE)
    return current + np.random.default_rng(seed).normal(0, noise, len(voltage))


@pytest.mark.parametrize("limits", [(-0.01, 38.0), ("0%", "100%"), (0, "100 %")])
def test_a_range_leaves_out_breakdown_and_far_forward_bias(limits):
    voltage = np.arange(-10, 42, 0.25)
    current = sweep(voltage) + 3 * np.exp(-(voltage + 10)) * (voltage < -3)
    inside = (voltage >= 0) & (voltage <= V_OC)
    fit, plain = (
        ivfleet.fit(voltage, current, voltage_range=limits),
        ivfleet.fit(voltage[inside], current[inside]),
    )
    assert abs(fit.out_of_range_points - (~inside).sum()) <= 1
    assert fit.rmse < 0.003 < 0.1 < ivfleet.fit(voltage, current).rmse
    assert fit.parameters == pytest.approx(plain.parameters, rel=0.05)


@pytest.mark.parametrize("limits", [(5, 1), "0 100%", (0,), (0, "all")])
def test_a_wrong_range_is_refused(limits):
    with pytest.raises(ValueError, match="voltage range"):
        ivfleet.fit([0, 1], [1, 0], voltage_range=limits)


def test_spikes_are_dropped_counted_and_flagged_only_on_request():
    voltage = np.linspace(0, V_OC, 100)
    current = sweep(voltage)
    spiked, places = current.copy(), [10, 50, 85]
    spiked[places] += [1, -0.5, -2]
    fit = ivfleet.fit(voltage, spiked, drop_spikes=True)
    assert (fit.spike_points, fit.points, fit.flags) == (3, 97, ("spikes",))
    assert fit.parameters == ivfleet.fit(*np.delete([voltage, current], places, 1)).parameters
    assert ivfleet.fit(voltage, spiked).points == 100


def test_noise_knees_and_steps_are_no_spikes():
    curves = [(v := np.linspace(0, V_OC, n), sweep(v, 0.01, n)) for n in range(12, 212, 2)]
    curves += [(v, np.minimum(i, np.where(v > 18, 4, 9))) for v, i in curves]
    assert ivfleet.fit_many(curves, drop_spikes=True)["spike_points"].sum() <= 1


def test_the_choice_belongs_to_a_stores_settings(cli, tmp_path):
    words = "run", ivfleet.example(), "--store", tmp_path / "store"
    cli(*words, "--voltage-range", "0", "100%", "--drop-spikes")
    assert ivfleet.export(tmp_path / "store")["out_of_range_points"].tolist() == [6]
    assert "voltage_range" in cli(*words, "--drop-spikes", status=1).stderr


def test_the_open_circuit_point_after_an_overshoot_is_kept():
    voltage = np.append(np.linspace(0, V_OC - 0.05, 80), V_OC - 0.35)
    fit = ivfleet.fit(voltage, np.append(sweep(voltage[:-1]), 0))
    assert "doubled_back" not in fit.flags
    assert fit.points == 81


@pytest.mark.parametrize("step", [0.01, 0.03, 0.08])
def test_a_coarse_converter_makes_no_steps(step):
    voltage = np.linspace(0, V_OC, 200)
    curves = [(voltage, step * np.round(sweep(voltage, 1e-4) * k / step)) for k in (0.3, 0.6, 1)]
    assert not pd.Series(ivfleet.fit_many(curves)["flags"]).str.contains("steps").any()
