"""Slopes of daily series with their 95 % intervals, by the best method that the days allow."""

import numpy as np
import pandas as pd

from ivfleet.aging.trends.calendar import YEAR, Calendar
from ivfleet.aging.trends.regression import regress, with_interval
from ivfleet.aging.trends.year_on_year import pair_days

RATE = ["rate", "rate_low", "rate_high"]
_LEAST_DAYS = 20
_LEAST_MONTHS = 8


def first_year_level(series: pd.DataFrame) -> "pd.Series[float]":
    """What a rate is a percentage of."""
    first_year: pd.DataFrame = series[series.index < series.index.min() + pd.Timedelta(days=YEAR)]
    return first_year.median()


def no_slopes(names: "list[str] | pd.Index[str]", note: str) -> pd.DataFrame:
    return pd.DataFrame(np.nan, names, RATE).assign(method=None, note=note)


def estimate_slopes(
    series: pd.DataFrame,
    noisy: pd.DataFrame,
    curves: "pd.Series[int]",
    changes: tuple[pd.Timestamp, ...],
    two_years: bool,
    seed: int,
) -> pd.DataFrame:
    """For each column: RATE in its own unit a year, `method` and `note`.

    The intervals allow for the noise of `noisy`. `two_years` says whether the record is that
    long, with the days that the filters removed.
    """
    calendar = Calendar(pd.DatetimeIndex(series.index), changes)
    pairs = pair_days(calendar) if two_years else None
    if reason := _why_no_slopes(calendar, paired=pairs is not None):
        return no_slopes(series.columns, reason)

    both = np.hstack([noisy, series])
    fits = regress(calendar, both, np.asarray(curves[series.index], float))
    noises, trends = fits[: noisy.shape[1]], fits[noisy.shape[1] :]
    if pairs:
        slopes = pairs.slope(series.to_numpy().T)
        errors = [pairs.slope(noise.draw_noise(seed)) for noise in noises]
    else:
        slopes = np.array([trend.coefficients[0] for trend in trends])
        errors = [noise.draw_errors(0, seed) for noise in noises]
    table = pd.DataFrame(list(map(with_interval, slopes, errors)), series.columns, RATE)
    if pairs:
        return table.assign(method="year_on_year", note="")
    reason = "too few days have a partner a year later" if two_years else "under two years of data"
    return table.assign(method="seasonal_regression", note=f"{reason}, so the season is modelled")


def _why_no_slopes(calendar: Calendar, *, paired: bool) -> str | None:
    if not calendar.spans_a_year:
        span = calendar.days[-1] + 1
        return f"the usable curves span {span} day{'s' * int(span > 1)}, and a rate needs a year"
    days, needed = len(calendar.days), _LEAST_DAYS + 2 * len(calendar.changes)
    if days < needed:
        return f"only {days} days have usable curves, and a rate needs {needed}"
    if not paired and (months := calendar.dates.month.nunique()) < _LEAST_MONTHS:
        return f"usable curves come from {months} months of the year, too few to model the season"
    return None
