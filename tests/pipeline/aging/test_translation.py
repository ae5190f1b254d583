import numpy as np
import pandas as pd
import pytest

import ivfleet
from ivfleet_extractors.codes import Flag, Status


def true_points(module, suns, celsius):
    voltage, current = module.sweep(suns, celsius, {}, 1500)
    return {"p_mp": (voltage * current).max(), "i_sc": current[0, 0], "v_oc": voltage[0, -1]}


@pytest.mark.parametrize(("irradiance", "celsius"), [(1000, 25), (800, 45), (500, 15)])
def test_levels_are_those_of_the_module(study, spring, module, irradiance, celsius):
    found = study(spring, irrad_ref=irradiance, temp_ref=celsius)
    truth = true_points(module, irradiance / 1000, celsius)
    assert found.rates["level"][list(truth)].to_dict() == pytest.approx(truth, rel=0.025)
    assert found.translation["p_mp_scatter"] < 1.2
    # I0 swings with the ideality factor from fit to fit, and Voc must not.
    assert found.curves["v_oc"].std() < 0.004 * truth["v_oc"]


def test_coefficients_are_estimated(study, spring, module):
    cool, warm = (true_points(module, 1, celsius) for celsius in (25, 45))
    found = study(spring).translation
    assert found["alpha_sc_source"] == found["beta_voc_source"] == "estimated"
    assert found["beta_voc"] == pytest.approx((warm["v_oc"] - cool["v_oc"]) / 20, rel=0.05)
    assert found["alpha_sc"] / cool["i_sc"] == pytest.approx(module.alpha, abs=4e-4)


def test_cells_are_warmer_than_the_back(study, spring):
    back, cell = (study(spring, {"temperature": kind}) for kind in ("back surface", "cell"))
    assert (back.translation["delta_t"], cell.translation["delta_t"]) == (3, 0)
    gap = back.rates["level"]["v_oc"] - cell.rates["level"]["v_oc"]
    assert gap == pytest.approx(-3 * back.translation["beta_voc"], rel=0.1)


def test_a_given_coefficient_outranks_the_file(study, spring):
    found = study(spring, {"alpha_sc": 0.003, "beta_voc": -0.15}, beta_voc={"m": -0.07})
    assert list(found.translation.values())[:4] == [0.003, "file", -0.07, "given"]
    assert "beta_voc is taken as -0.07 V/K, but the curves suggest" in found.notes[0]


@pytest.mark.parametrize(
    ("name", "value"),
    [("alpha_sc", 0.05), ("alpha_sc", 3.2), ("beta_voc", -120), ("beta_voc", -0.0033)],
    ids=["%/K", "mA/K", "mV/K", "1/K"],
)
def test_coefficients_in_other_units_are_refused(study, spring, name, value):
    with pytest.raises(ValueError, match=rf"{name} = {value} .* give it in [AV]/K"):
        study(spring, **{name: value})
    from_file = study(spring, {name: value})
    assert from_file.translation[f"{name}_source"] == "estimated"
    assert "the file's coefficient is not used" in from_file.notes[0]


def test_each_curve_is_counted_under_its_first_filter(study, spring):
    rows = spring.query("poa_global > 500 and flags == 0").reset_index(drop=True)
    before = study(rows).removed
    spoilt = {
        "not_fitted": ("status", Status.OK + 1),
        "no_irradiance": ("poa_global", np.nan),
        "irradiance": ("poa_global", 399),
        "no_temperature": ("temp_module", np.nan),
        "temperature": ("temp_module", 300),
        "flags": ("flags", Flag.STEPS),
        "fit_error": ("rmse", 1),
        "outlier": ("temp_module", -20),
    }
    sound = study(rows).curves.index[10::10]
    for row, (column, value) in zip(sound, spoilt.values(), strict=False):
        rows.loc[row, column] = value
    rows.loc[sound[0], "poa_global"] = np.nan
    found = study(rows)
    assert {name: found.removed[name] - before[name] for name in spoilt} == dict.fromkeys(spoilt, 1)
    assert found.used + sum(found.removed.values()) == len(rows)


@pytest.mark.parametrize(
    ("lacking", "reason", "translated"),
    [
        ({}, "span 90 days", True),
        ({"timestamp": pd.to_datetime([None]).as_unit("ns")[0]}, "undated", True),
        ({"poa_global": np.nan}, "have no irradiance", True),
        ({"temp_module": np.nan}, "have no module temperature", False),
    ],
)
def test_no_rate_says_why(study, spring, lacking, reason, translated):
    found = study(spring.assign(**lacking))
    assert found.rates["rate"].isna().all()
    assert found.rates["note"].str.contains(reason).all()
    assert found.largest_cause is None
    assert (len(found.curves) > 300) == translated


@pytest.mark.parametrize("count", [1, 2, 13])
def test_a_few_curves_are_translated(study, spring, module, count):
    found = study(spring.query("poa_global > 800 and flags == 0")[:count])
    assert found.rates["level"]["p_mp"] == pytest.approx(module.power({})[0], rel=0.04)


def test_a_clock_from_another_longitude_gives_the_same_days(study, spring):
    local = study(spring).daily
    shifted = study(spring.assign(timestamp=spring["timestamp"] + pd.Timedelta(hours=10))).daily
    np.testing.assert_allclose(shifted["p_mp"], local["p_mp"], rtol=1e-4)


def test_sandia(reference_data, run, tmp_path):
    run(reference_data / "measured" / "sandia", tmp_path / "store")
    result = ivfleet.degradation(tmp_path / "store")
    power = result.curves["p_mp"]
    assert len(power) > 3200
    assert power.std() < 0.01 * power.mean()
    assert power.mean() == pytest.approx(120, rel=0.03)
    assert result.rates["rate"].isna().all()
    assert result.rates["note"].str.contains("undated").all()


def test_cwru_has_a_series_but_no_rate(reference_data, run, tmp_path):
    run(reference_data / "measured" / "cwru", tmp_path / "store")
    result = ivfleet.degradation(tmp_path / "store")
    assert result.rates["rate"].isna().all()
    assert result.rates["note"].str.contains("span 61 days").all()
    assert len(result.daily) > 40
