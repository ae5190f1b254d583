import numpy as np
import pandas as pd
import pytest

from ivfleet.web.series import axes_of, build_series
from ivfleet_extractors.codes import Flag, Status


@pytest.fixture
def rows():
    """Curve 0 has no fit, 1 is wild, 2 is negative, 3 has no irradiance and the last no time."""
    random = np.random.default_rng(0)
    table = pd.DataFrame(
        {
            "timestamp": pd.date_range("2020", periods=1000, freq="h", unit="ns"),
            "poa_global": random.uniform(-5, 1200, 1000),
            "resistance_shunt": random.uniform(200, 400, 1000),
            "status": 0,
            "flags": 0,
        }
    )
    table.loc[:2, "resistance_shunt"] = [np.nan, 1e9, -50]
    table.loc[0, "status"] = Status.NO_LIGHT.value
    table.loc[1:2, "flags"] = Flag.STEPS.value
    table.loc[3, "poa_global"], table.loc[999, "timestamp"] = np.nan, pd.NaT
    return table


def series_of(rows, against="order", scale="linear", hidden=(), whole=False):
    return build_series(rows, "resistance_shunt", against, scale, hidden, whole)


def drawn(series):
    return sorted(np.concatenate([layer.rows for layer in series.layers]))


def test_every_curve_is_in_just_one_layer(rows):
    series = series_of(rows)
    assert drawn(series) == list(range(1000))
    assert not series.left_out
    layers = {layer.style.label: layer.rows.tolist() for layer in series.layers}
    assert (layers["No fit"], layers["Flagged"], layers["No irradiance"]) == ([0], [1, 2], [3])
    assert rows["poa_global"][layers["400–600 W/m²"]].between(400, 600).all()


def test_what_cannot_be_drawn_is_counted(rows):
    series = series_of(rows, "time", scale="")
    assert series.is_log
    assert set(range(1000)) - set(drawn(series)) == {2, 999}
    assert [why.partition(" (")[0] for why in series.left_out] == [
        "1 with no time",
        "1 with a value of zero or less",
    ]
    assert series.x[1] == 1000 * pd.Timestamp("2020-01-01T01:00Z").timestamp()


def test_wild_values_are_counted_and_do_not_set_the_scale_unless_asked(rows):
    series = series_of(rows)
    assert series.y_range == pytest.approx((192, 408), abs=2)
    assert series.outside == 2
    low, high = series_of(rows, whole=True).y_range
    assert low < -50 < 1e9 < high
    assert series_of(rows, hidden=["flagged"]).outside == 0


def test_a_wild_irradiance_is_treated_likewise(rows):
    rows.loc[4, "poa_global"] = -3500
    series = series_of(rows, "irradiance", hidden=["flagged"])
    assert series.x_range[0] > -1000
    assert series.outside == 1
    assert series_of(rows, "irradiance", whole=True).x_range[0] < -3500


@pytest.mark.parametrize("scale", ["linear", "log"])
@pytest.mark.parametrize("values", [[np.nan], [0.0], [3.0, 3.0], [np.inf, 1], [1e-320, 1e300]])
def test_any_values_give_a_usable_scale(rows, scale, values):
    few = rows[4 : 4 + len(values)].assign(resistance_shunt=values)
    low, high = series_of(few, scale=scale).y_range
    assert (0 if scale == "log" else -np.inf) < low < high < np.inf


def test_undated_curves_go_by_order(rows):
    assert axes_of(rows) == ["time", "order", "irradiance"]
    assert axes_of(rows.assign(timestamp=pd.NaT, poa_global=np.nan)) == ["order"]
