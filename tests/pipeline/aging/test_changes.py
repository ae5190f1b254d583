import pandas as pd
import pytest

from benchmarks.planted import Plan, plant
from ivfleet.aging.deployments import link_sites
from ivfleet.aging.tables import tabulate
from ivfleet.aging.trends.changes import between_days


@pytest.mark.parametrize(
    ("kind", "size", "suspect"),
    [
        ("resistance_series", -3, "series resistance"),
        ("resistance_shunt", -2, "shunt"),
        ("sensor", 4, "irradiance sensor"),
        ("sensor", -4, "irradiance sensor"),
    ],
)
def test_a_step_is_dated_and_is_no_trend(study, kind, size, suspect):
    planted = plant(5, Plan(800, "recombination", -0.5, {300: (kind, size)}))
    found = study(planted.fits())
    (change,) = tabulate("changes", [link_sites("m", [found])]).to_dict("records")
    day = planted.first_day + pd.Timedelta(days=300)
    assert (
        change["last_before"] - pd.Timedelta(days=2) < day <= change["date"] + pd.Timedelta(days=2)
    )
    assert change["size_low"] < change["size"] < change["size_high"]
    assert change["size"] == pytest.approx(size, abs=0.6)
    assert suspect in change["note"]
    power = found.rates.loc["p_mp"]
    assert power["rate"] == pytest.approx(planted.rate, abs=0.4)
    assert f"sudden change of {change['date']:%Y-%m-%d}" in power["note"]


def test_two_steps_in_thirteen_months(study):
    steps = {120: ("resistance_series", -2), 280: ("recombination", -3)}
    planted = plant(6, Plan(396, steps=steps))
    changes = study(planted.fits()).changes
    assert list((changes.index - planted.first_day).days) == pytest.approx(list(steps), abs=3)
    assert [changes.iloc[0]["resistance_series"], changes.iloc[1]["recombination"]] == (
        pytest.approx([-2, -3], abs=0.4)
    )


def test_changes_follow_the_days_that_are_left():
    days = pd.date_range("2020-01-01", periods=10)
    assert between_days(tuple(days[[1, 4, 5, 9]]), days[[2, 3, 6, 7]]) == (days[6],)


def test_a_move_is_an_offset_and_no_degradation(result, fleet):
    (move,) = result.changes.query("module == 'moved'").to_dict("records")
    assert (move["kind"], move["site"]) == ("move", "east")
    assert "from west" in move["note"]

    daily = result.daily.query("module == 'moved'")
    west, east = (daily[daily["site"] == site] for site in ("west", "east"))
    assert daily["date"].is_monotonic_increasing
    assert west["trend"].iloc[0] == pytest.approx(1)
    assert east["trend"].iloc[0] == pytest.approx(west["trend"].iloc[-1])
    for row in result.rates.query("module == 'moved' and quantity == 'p_mp'").itertuples():
        assert row.rate_low < fleet["moved", row.site].rate < row.rate_high


def test_another_sensor_moves_the_offset_and_not_the_line(study, spring):
    autumn = spring.assign(timestamp=spring["timestamp"] + pd.Timedelta(days=180))
    second = study(autumn.assign(poa_global=autumn["poa_global"] * 1.05), min_irradiance=420)
    first, moved = link_sites("m", [second, study(spring)]).deployments
    assert moved.offset == pytest.approx(-5, abs=0.5)
    shares = [deployment.line["p_mp_relative"].to_list() for deployment in (first, moved)]
    assert shares[1] == pytest.approx(shares[0], abs=0.002)


def test_sites_at_the_same_time_are_no_move(study, spring):
    both = link_sites("m", [study(spring), study(spring[100:])])
    assert tabulate("changes", [both]).empty
