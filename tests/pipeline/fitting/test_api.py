import dataclasses

import numpy as np
import pandas as pd
import pvlib
import pytest

from ivfleet.columns import FIT_COLUMNS
from ivfleet.fitting import FitResult, api, fit, fit_many


@pytest.fixture(scope="module")
def rtc_france(published):
    return tuple(pd.read_csv(published / "rtc_france.csv", comment="#").to_numpy().T)


def test_the_published_fit_of_rtc_france(rtc_france):
    result = fit(*rtc_france, cells_in_series=1, temp_module=33)
    assert (result.status, result.flags, result.points) == ("ok", (), 26)
    assert (result.linear_points, result.exponential_points) == (10, 13)
    assert result.initial_rmse == pytest.approx(7.9439246e-4, rel=1e-7)
    assert result.rmse == pytest.approx(7.7300627e-4, rel=1e-7)
    assert result.ideality_factor == pytest.approx(1.4771, rel=2e-4)
    assert fit(*rtc_france, refine=False).rmse == result.initial_rmse
    assert np.isnan(fit(*rtc_france, cells_in_series=1).ideality_factor)


def test_the_result_agrees_with_pvlib(rtc_france):
    voltage, current = rtc_france
    result = fit(voltage, current)
    key_points = pvlib.pvsystem.singlediode(**result.parameters)
    for name in ("i_sc", "v_oc", "i_mp", "v_mp", "p_mp"):
        assert getattr(result, name) == pytest.approx(key_points[name], rel=1e-6)
    modelled = pvlib.pvsystem.i_from_v(voltage, **result.parameters)
    np.testing.assert_allclose(result.current(voltage), modelled)
    np.testing.assert_allclose(result.voltage(modelled), voltage)
    assert result.power(result.v_mp) == pytest.approx(result.p_mp)
    assert isinstance(result.current(0), float)


def test_the_result_is_frozen_and_has_the_columns_as_fields(rtc_france):
    assert [field.name for field in dataclasses.fields(FitResult)] == list(FIT_COLUMNS)
    with pytest.raises(dataclasses.FrozenInstanceError):
        fit(*rtc_france).rmse = 0


@pytest.mark.parametrize(
    "convert",
    [
        list,
        pd.Series,
        lambda values: values[:, None],
        lambda values: values.astype(str),
        lambda values: pd.Series([*values, pd.NA], dtype="Float64"),
        lambda values: np.ma.masked_equal([*values, 7], 7),
    ],
)
def test_any_usual_container_gives_the_same_fit(rtc_france, convert):
    assert fit(*map(convert, rtc_france)).parameters == fit(*rtc_france).parameters


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"method": "TSLS"}, "did you mean 'tslls'"),
        ({"objective": "watts"}, "choose from current, power, voltage"),
        ({"refine": "no"}, "true or false"),
        ({"refine": False, "physical": True}, "switched off"),
        ({"cells_in_series": 0}, "at least 1"),
        ({"temp_module": 298.15}, "in °C"),
        ({"current": [1, 2]}, "26 voltages but 2 currents"),
        ({"current": np.ones((26, 2))}, "shape"),
        ({"current": ["volts"] * 26}, "current must be numbers"),
    ],
)
def test_a_wrong_argument_is_named(rtc_france, arguments, message):
    with pytest.raises(ValueError, match=message):
        fit(**{"voltage": rtc_france[0], "current": rtc_france[1]} | arguments)


def test_many_curves_equal_each_alone_across_blocks(rtc_france, monkeypatch):
    monkeypatch.setattr(api, "_BLOCK_CURVES", 2)
    voltage, current = rtc_france
    pairs = [(voltage, current), ([], []), (2 * voltage, -current), (voltage[3:], current[3:])]
    fits = fit_many(iter(pairs), cells_in_series=[1, 1, 2, 1], temp_module=33)
    for pair, cells, row in zip(pairs, [1, 1, 2, 1], fits.to_dict("records"), strict=True):
        alone = dataclasses.asdict(fit(*pair, cells_in_series=cells, temp_module=33))
        np.testing.assert_equal(row, alone | {"flags": " ".join(alone["flags"])})


def test_one_malformed_curve_does_not_stop_the_others(rtc_france, caplog):
    fits = fit_many([rtc_france, ([1, 2, 3], [1]), None])
    assert list(fits["status"]) == ["ok", "unreadable", "unreadable"]
    assert "curve 1: there are 3 voltages but 1 currents" in caplog.text


def test_one_curve_in_place_of_many_is_refused(rtc_france):
    with pytest.raises(ValueError, match="pair"):
        fit_many(rtc_france)


def test_no_curves_give_an_empty_table():
    assert list(fit_many([])) == list(FIT_COLUMNS)


def test_a_long_table_gives_one_named_row_a_curve(rtc_france):
    voltage, current = rtc_france
    points = pd.concat(
        pd.DataFrame({"curve_id": name, "V": voltage, "I (mA)": milliamperes * current})
        for name, milliamperes in {"bright": 1000, "dim": 100}.items()
    )
    fits = fit_many(points, cells_in_series=1, temp_module=[33, np.nan])
    alone = fit(voltage, current, cells_in_series=1, temp_module=33)
    assert list(fits["curve_id"]) == ["bright", "dim"]
    np.testing.assert_allclose(fits["rmse"], [alone.rmse, alone.rmse / 10])
    np.testing.assert_allclose(fits["ideality_factor"], [alone.ideality_factor, np.nan], rtol=1e-6)


def test_a_table_without_curves_is_refused():
    with pytest.raises(ValueError, match="no I-V curves"):
        fit_many(pd.DataFrame({"name": ["a", "b"], "colour": ["red", "blue"]}))
