"""The key points from the measured points alone, and what follows from them."""

import numpy as np
import pandas as pd
import pvlib
import pytest

import ivfleet
from benchmarks.curve_sets import OUTDOOR, outdoor_curves
from benchmarks.key_points import astm_key_points, tracer_key_points
from ivfleet.columns import PARAMETERS

MODULE = (8.0, 4e-10, 0.3, 400, 1.6)
TRUTH = pvlib.pvsystem.singlediode(*MODULE)
VOLTAGE = np.linspace(0, TRUTH["v_oc"], 120)
CURRENT = pvlib.pvsystem.i_from_v(VOLTAGE, *MODULE)


def test_they_are_those_of_the_module_in_either_direction():
    for step, direction in ((1, "forward"), (-1, "reverse")):
        fit = ivfleet.fit(VOLTAGE[::step], CURRENT[::step], poa_global=900, area=16_000)
        for name in ("i_sc", "v_oc", "i_mp", "v_mp", "p_mp"):
            assert getattr(fit, f"{name}_measured") == pytest.approx(TRUTH[name], rel=3e-3)
        fill_factor = TRUTH["p_mp"] / TRUTH["i_sc"] / TRUTH["v_oc"]
        assert [fit.fill_factor, fit.fill_factor_measured] == pytest.approx([fill_factor] * 2, 1e-3)
        assert fit.efficiency == pytest.approx(TRUTH["p_mp"] / (900 * 1.6), rel=1e-3)
        assert fit.sweep_direction == direction


@pytest.mark.parametrize("left", [0.3, 0.8])
def test_a_stepped_curve_gives_its_highest_maximum(left):
    current = np.minimum(CURRENT, np.where(VOLTAGE > 20, 8 * left, 8))
    fit = ivfleet.fit(VOLTAGE, current)
    assert fit.p_mp_measured == pytest.approx((VOLTAGE * current).max(), rel=0.01)
    assert (fit.v_mp_measured < 21) == (left == 0.3)
    labels = [line.get_label() for axes in fit.plot().figure.axes for line in axes.lines]
    assert "Measured maximum power" in labels


def test_they_are_missing_where_the_sweep_does_not_come_near():
    late, early = ivfleet.fit(VOLTAGE[50:], CURRENT[50:]), ivfleet.fit(VOLTAGE[:92], CURRENT[:92])
    assert np.isnan([late.i_sc_measured, early.v_oc_measured, early.p_mp_measured]).all()
    assert np.isfinite([late.v_oc_measured, late.p_mp_measured, early.i_sc_measured]).all()


def test_they_need_no_fit():
    fit = ivfleet.fit(VOLTAGE, CURRENT, "intrinsic")
    assert fit.status == "no_conditions"
    assert fit.p_mp_measured == pytest.approx(TRUTH["p_mp"], rel=1e-3)


def test_stepped_outdoor_curves_give_the_tracers_power(reference_data):
    fits = ivfleet.fit_many(outdoor_curves(reference_data, "cwru"))
    stepped = fits["flags"].str.contains("steps")
    errors = (fits["p_mp_measured"] / tracer_key_points(reference_data, "cwru")["p_mp"] - 1).abs()
    assert errors[stepped].count() > 240
    assert errors[stepped].median() < 0.005
    assert errors[stepped].quantile(0.95) < 0.02


def test_smooth_outdoor_curves_agree_with_astm_e1036(reference_data):
    curves = outdoor_curves(reference_data, "sandia")[::20]
    fits, theirs = ivfleet.fit_many(curves), astm_key_points(curves)
    for name in ("i_sc", "v_oc", "p_mp"):
        assert (fits[f"{name}_measured"] / theirs[name] - 1).abs().quantile(0.95) < 0.003


@pytest.mark.parametrize("name", OUTDOOR)
def test_every_physical_fit_works_in_pvlib(reference_data, name):
    fits = ivfleet.fit_many(outdoor_curves(reference_data, name), physical=True)
    fits = fits[fits["status"] == "ok"]
    theirs = pvlib.pvsystem.singlediode(**fits[list(PARAMETERS)])
    np.testing.assert_allclose(theirs["p_mp"], fits["p_mp"], rtol=1e-4, equal_nan=False)


@pytest.mark.parametrize(
    ("conditions", "flags"),
    [
        ({}, ()),
        ({"cells_in_series": 6}, ("implausible_ideality",)),
        ({"cells_in_series": 600}, ("implausible_ideality",)),
        ({"poa_global": 0.9}, ("implausible_conditions",)),
        ({"area": 1.6}, ("implausible_conditions",)),
    ],
)
def test_a_wrong_count_or_unit_is_flagged(conditions, flags):
    sound = {"cells_in_series": 60, "temp_module": 25, "poa_global": 900, "area": 16_000}
    found = ivfleet.fit(VOLTAGE, CURRENT, **sound | conditions).flags
    assert set(flags) <= set(found)
    assert flags or not found


@pytest.mark.parametrize("name", OUTDOOR)
def test_the_new_flags_take_no_sound_outdoor_curve(reference_data, name):
    words = ivfleet.fit_many(ivfleet.read(reference_data / "measured" / name))["flags"]
    older = "negative_|nonphysical|not_converged|at_bound|poor_fit|steps|sparse_knee|extrapolated"
    assert not (words.str.contains("implausible") & ~words.str.contains(older)).any()


def test_fit_prints_the_hysteresis_of_two_sweeps(cli, tmp_path):
    forward = pd.DataFrame({"V": VOLTAGE, "I": 0.9 * CURRENT})
    pd.concat([forward, pd.DataFrame({"V": VOLTAGE, "I": CURRENT})[::-1]]).to_csv(
        path := tmp_path / "both.csv", index=False
    )
    records = cli("fit", path, "--json").records
    assert [record["sweep_direction"] for record in records] == ["forward", "reverse"]
    assert [record["hysteresis_index"] for record in records] == pytest.approx([0.1] * 2, abs=1e-4)
    assert "hysteresis index" in cli("fit", path).stdout
