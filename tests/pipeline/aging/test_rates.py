import numpy as np
import pandas as pd
import pytest
from rdtools import degradation_year_on_year
from scipy.signal import lfilter

from benchmarks.planted import CAUSES, Plan, plant
from ivfleet.aging.trends.rates import estimate_slopes, first_year_level
from ivfleet.aging.trends.regression import _whiten
from ivfleet.aging.trends.year_on_year import spans_two_years

pytestmark = pytest.mark.filterwarnings("ignore:::rdtools.*")


def series(dates, count=1, memory=0.0):
    """Columns that lose 1 a year from 100, under a season and noise."""
    years = np.asarray((dates - dates[0]).days)[:, None] / 365
    shocks = np.random.default_rng(0).normal(0, 0.3, (len(dates), count))
    noise = lfilter([np.sqrt(1 - memory**2)], [1, -memory], shocks, axis=0)
    return pd.DataFrame(100 - years + 2 * np.sin(2 * np.pi * years) + noise, dates)


def slopes(table, seed=0):
    two_years = spans_two_years(table.index.to_series())
    return estimate_slopes(table, table, pd.Series(1, table.index), (), two_years, seed)


DAYS = pd.date_range("2015-06-01", "2018-09-30")
CALENDARS = {
    "exactly two years": pd.date_range("2017-01-01", "2018-12-31"),
    "two years with a leap day": pd.date_range("2019-03-01", "2021-02-28"),
    "from a leap day": pd.date_range("2016-02-29", "2018-02-28"),
    "to a leap day": pd.date_range("2018-03-01", "2020-02-29"),
    "weekly": pd.date_range("2015-01-01", periods=105, freq="7D"),
    "scattered": DAYS[np.random.default_rng(1).random(len(DAYS)) < 0.3],
    "a long gap": DAYS[(DAYS < "2016-02-10") | (DAYS > "2016-08-01")],
}


@pytest.mark.parametrize("dates", CALENDARS.values(), ids=CALENDARS)
def test_year_on_year_is_that_of_rdtools(dates):
    power = series(dates)
    found = slopes(100 * power / first_year_level(power)).iloc[0]
    assert found["method"] == "year_on_year"
    assert found["rate"] == pytest.approx(
        degradation_year_on_year(power[0], uncertainty_method=None), abs=1e-9
    )


def test_a_day_short_of_two_years_is_too_short_as_for_rdtools():
    power = series(pd.date_range("2017-01-01", "2018-12-30"))
    with pytest.raises(ValueError, match="two years"):
        degradation_year_on_year(power[0])
    assert slopes(power)["method"][0] == "seasonal_regression"


@pytest.mark.parametrize("days", [396, 800])
def test_intervals_allow_for_noise_with_a_memory(days):
    dates = pd.date_range("2015-01-01", periods=days)
    white, lasting = (slopes(series(dates, 40, memory)) for memory in (0, 0.9))
    for found in (white, lasting):
        assert ((found["rate_low"] <= -1) & (found["rate_high"] >= -1)).mean() >= 0.85
    widths = [(found["rate_high"] - found["rate_low"]).median() for found in (white, lasting)]
    assert 2 < widths[1] / widths[0] < 8


def test_the_seed_moves_only_the_interval():
    power = series(DAYS)
    first, again, other = (slopes(power, seed).iloc[0] for seed in (0, 0, 1))
    assert first.equals(again)
    assert first["rate"] == other["rate"]
    assert first["rate_low"] != other["rate_low"]


@pytest.mark.parametrize(
    ("dates", "reason"),
    [
        (DAYS[:1], "span 1 day,"),
        (DAYS[:364], "span 364 days"),
    ],
)
def test_too_few_days_give_no_rate(dates, reason):
    found = slopes(series(dates)).iloc[0]
    assert found[["rate", "rate_low", "rate_high", "method"]].isna().all()
    assert reason in found["note"]


@pytest.mark.parametrize("dates", [DAYS[:400:30], DAYS[:400][DAYS[:400].month.isin([5, 6, 7])]])
def test_few_days_over_a_year_are_campaigns(dates):
    found, everyday = (slopes(series(own)).iloc[0] for own in (dates, DAYS[:1096]))
    assert found["method"] == "campaigns"
    assert found["rate_low"] < everyday["rate_low"] < everyday["rate_high"] < found["rate_high"]


def test_whitening_matches_the_dense_covariance():
    random = np.random.default_rng(2)
    days, precision = random.integers(1, 9, 30).cumsum(), random.uniform(0.5, 2, 30)
    columns = random.normal(size=(30, 3))
    dense = np.diag(1 / precision) + 3 * np.exp(-abs(days - days[:, None]) / 12)
    products, log_determinant = _whiten(days, precision, 12, 3, columns)
    np.testing.assert_allclose(products, columns.T @ np.linalg.solve(dense, columns))
    assert log_determinant - np.log(precision).sum() == pytest.approx(np.linalg.slogdet(dense)[1])


@pytest.mark.parametrize(("seed", "cause"), list(enumerate(CAUSES)))
@pytest.mark.parametrize(
    ("days", "method", "margin"), [(396, "seasonal_regression", 2), (1096, "year_on_year", 0.3)]
)
def test_planted_rate_and_cause(study, seed, cause, days, method, margin):
    planted = plant(seed, Plan(days, cause, -2.0))
    found = study(planted.fits())
    power = found.rates.loc["p_mp"]
    assert power["method"] == method
    assert power["rate_low"] < planted.rate < power["rate_high"] < power["rate"] + margin
    assert found.changes.empty
    assert found.largest_cause == cause
    assert found.causes["rate"].sum() == pytest.approx(power["rate"], abs=1e-12)
    assert found.causes["rate"][cause] == pytest.approx(planted.rate, abs=margin / 2)
