"""Slopes of daily series with their 95 % intervals, by the best method that the days allow."""

import numpy as np
import pandas as pd

from ivfleet.aging.trends.calendar import YEAR, Calendar
from ivfleet.aging.trends.campaigns import campaign_slopes, in_campaigns
from ivfleet.aging.trends.regression import regress, with_interval
from ivfleet.aging.trends.year_on_year import pair_days
from ivfleet.text import counted
from ivfleet_extractors.curves import Floats

RATE = ["rate", "rate_low", "rate_high"]
_LEAST_DAYS = 20
_LEAST_MONTHS = 8
_UNDER_TWO_YEARS = "under two years of data"


def first_year(series: pd.DataFrame) -> pd.DataFrame:
    days: pd.DataFrame = series[series.index < series.index.min() + pd.Timedelta(days=YEAR)]
    return days


def first_year_level(series: pd.DataFrame) -> "pd.Series[float]":
    """What a rate is a percentage of."""
    return first_year(series).median()


def no_slopes(names: "list[str] | pd.Index[str]", note: str) -> pd.DataFrame:
    return pd.DataFrame(np.nan, names, RATE).assign(method=None, note=note)


def estimate_slopes(
    series: pd.DataFrame,
    noisy: pd.DataFrame,
    curves: "pd.Series[int]",
    changes: tuple[pd.Timestamp, ...],
    two_years: bool,
    seed: int,
    repeatability: Floats | float = 1.0,
) -> pd.DataFrame:
    """For each column: RATE in its own unit a year, `method` and `note`.

    The intervals allow for the noise of `noisy`. `two_years` says whether the record is that
    long, with the days that the filters removed. Campaigns need each column's `repeatability`.
    """
    if series.empty:
        return no_slopes(series.columns, "no day is left for a rate")
    calendar = Calendar(pd.DatetimeIndex(series.index), changes)
    if not calendar.spans_a_year:
        span = counted(calendar.days[-1] + 1, "day")
        return no_slopes(series.columns, f"the usable curves span {span}, and a rate needs a year")

    counts = np.asarray(curves[series.index], float)
    pairs = pair_days(calendar) if two_years else None
    few = len(calendar.days) < _LEAST_DAYS + 2 * len(changes)
    seasonless = not pairs and calendar.dates.month.nunique() < _LEAST_MONTHS
    if few or seasonless or in_campaigns(calendar):
        if len(calendar.days) < calendar.trend.shape[1]:
            return no_slopes(series.columns, "sudden changes part the few days with curves")
        slopes, errors = campaign_slopes(calendar, series.to_numpy(), counts, repeatability, seed)
        method = "campaigns"
        note = (
            f"the curves come from {counted(len(counts), 'day')} in a few parts of the year, so "
            "the interval rests in part on how well such measurements usually repeat"
        )
    else:
        fits = regress(calendar, np.hstack([noisy, series]), counts)
        noises, trends = fits[: noisy.shape[1]], fits[noisy.shape[1] :]
        if pairs:
            slopes = pairs.slope(series.to_numpy().T)
            errors = [pairs.slope(noise.draw_noise(seed)) for noise in noises]
            method, note = "year_on_year", ""
        else:
            slopes = np.array([trend.coefficients[0] for trend in trends])
            errors = [noise.draw_errors([0], seed) for noise in noises]
            why = "too few days have a partner a year later" if two_years else _UNDER_TWO_YEARS
            method, note = "seasonal_regression", f"{why}, so the season is modelled"
    table = pd.DataFrame(list(map(with_interval, slopes, errors)), series.columns, RATE)
    return table.assign(method=method, note=note)


def margins(rates: pd.DataFrame) -> "pd.Series[float]":
    return (rates["rate_high"] - rates["rate_low"]) / 2


def widened(rates: pd.DataFrame, margin: "float | pd.Series[float]") -> pd.DataFrame:
    """Allow for an independent error of this margin too."""
    wider = np.hypot(margins(rates), margin)
    return rates.assign(rate_low=rates["rate"] - wider, rate_high=rates["rate"] + wider)


def with_significance(rates: pd.DataFrame) -> pd.DataFrame:
    """A rate is `significant` if its interval leaves out zero."""
    return rates.assign(significant=(rates["rate_high"] < 0) | (rates["rate_low"] > 0))
