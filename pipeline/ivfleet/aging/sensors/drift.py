"""The drift of the irradiance sensor, from its readings under a clear sky.

The clear-sky model need not be right, only equally wrong each year: what depends on the season
and the hour is fitted along with the trend.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from ivfleet.aging.sensors.clear_sky import Place
from ivfleet.aging.sensors.clock import (
    MINUTE,
    find_shifts,
    hourly,
    misfits,
    nanoseconds,
    shift_of_each,
)
from ivfleet.aging.translation.daily import Times, days_of, hours_from_noon, usual_hour
from ivfleet.aging.trends.calendar import YEAR, Calendar
from ivfleet.aging.trends.rates import estimate_slopes, widened
from ivfleet.aging.trends.robust import Mask
from ivfleet.aging.trends.year_on_year import spans_two_years
from ivfleet_extractors.curves import Floats, Integers

_UNKNOWN = "drift of the irradiance sensor cannot be excluded"
_LEAST_CLEAR_SKY = 400
"""W/m²."""
_LEAST_DAYS = 15
_CLEAR_QUANTILE = 0.8
_ROUNDS = 20
_SKY_FROM_YEAR_TO_YEAR = 0.25
"""Per cent by which one year's clear skies are taken to differ from another's, at the least."""
_MOST_MISFIT = 35
"""Per cent between model and readings, beyond which the place must be wrong."""


@dataclass(frozen=True)
class Drift:
    """Per cent a year by which the readings rise under the same light, with a 95 % interval."""

    note: str
    rate: float = np.nan
    rate_low: float = np.nan
    rate_high: float = np.nan
    clear_days: int = 0

    @property
    def corrected(self) -> bool:
        return bool(self.rate_low > 0 or self.rate_high < 0)

    @property
    def margin(self) -> float:
        """What the correction adds to the doubt about a rate."""
        return self.rate_high - self.rate if self.corrected else 0.0

    def gain(self, days: Times) -> Floats:
        """The readings over the truth. The sensor is taken to be right on the first day."""
        years = (days - days.min()).dt.days.fillna(0).to_numpy() / YEAR
        return np.asarray(np.exp(self.rate / 100 * years))


def estimate_drift(
    readings: pd.DataFrame, place: Place | None, changes: tuple[pd.Timestamp, ...], seed: int
) -> Drift:
    """`readings` has `timestamp` and `poa_global`. At each of `changes`, the sensor may be new."""
    if place is None:
        return Drift(f"{_UNKNOWN} without the site's latitude, longitude, tilt and azimuth")
    irradiance = readings["poa_global"]
    times = hourly(readings["timestamp"][irradiance > 0])
    if not spans_two_years(days_of(times)):
        return Drift(f"{_UNKNOWN} in under two years")
    too_few = Drift(f"{_UNKNOWN}, as too few days are clear")

    utc = _in_utc(times, irradiance, place)
    clear_sky = place.clear_sky(utc)
    high = clear_sky > _LEAST_CLEAR_SKY
    dates = days_of(times)[high]
    if dates.nunique() < _LEAST_DAYS:
        return too_few
    index = 100 * np.log(irradiance[times.index].to_numpy()[high] / clear_sky[high])
    calendar = Calendar(pd.DatetimeIndex(dates), changes, harmonics=2)
    hours = hours_from_noon(pd.Series(utc[high].view("datetime64[ns]")))[:, None] / 4
    through_the_day = np.hstack([np.ones_like(hours), calendar.season[:, ::2]])
    recurring = np.hstack([calendar.season, hours * through_the_day, hours**2 * through_the_day])
    design = np.hstack([calendar.trend, recurring])
    coefficients, clear = _fit_clear_periods(design, index)
    if np.quantile(np.abs(design @ coefficients), 0.9) > _MOST_MISFIT:
        return Drift(f"{_UNKNOWN}: its readings do not fit a clear sky at that place and tilt")

    level = pd.Series(index - recurring @ coefficients[-recurring.shape[1] :]).where(clear)
    by_day = level.groupby(dates.to_numpy())
    daily = by_day.mean()[2 * by_day.count() >= by_day.size()].to_frame()
    if len(daily) < _LEAST_DAYS:
        return too_few
    slope = estimate_slopes(daily, daily, by_day.count(), changes, False, seed)
    if slope["rate"].isna().all():
        return too_few
    years = max(np.ptp(calendar.days) / YEAR, 2)
    slope = widened(slope, 2 * _SKY_FROM_YEAR_TO_YEAR * np.sqrt(12 / (years**3 - years)))
    rate, low, high_ = slope.iloc[0, :3]
    size = f"{rate:+z.2f} % a year against the clear sky ({low:+z.2f} to {high_:+z.2f})"
    if low > 0 or high_ < 0:
        note = f"the irradiance sensor drifts by {size}, which is taken out"
    else:
        note = f"the irradiance sensor shows no significant drift: {size}"
    return Drift(note, rate, low, high_, len(daily))


def _in_utc(times: Times, irradiance: "pd.Series[float]", place: Place) -> Integers:
    """The sun tells the zone, and any daylight saving, more surely than a file does."""
    guess = 15 * round(4 * (12 - place.longitude / 15 - usual_hour(times)))
    offsets = guess + np.array(sorted(range(-300, 301, 15), key=abs))
    offset = offsets[misfits(times, irradiance, place.clear_sky, offsets).sum(axis=0).argmin()]
    times = times + pd.Timedelta(minutes=offset)
    shifts = find_shifts(times, irradiance, place.clear_sky, np.array([0, -60, 60]))
    return nanoseconds(times) + MINUTE * shift_of_each(times, shifts)


def _fit_clear_periods(design: Floats, index: Floats) -> tuple[Floats, Mask]:
    """Fit the dense band at the top of the clear-sky index, and say which readings lie in it.

    A quantile regression finds the top, and Tukey's biweight then settles on the band.
    """

    def fit(weights: Floats) -> Floats:
        weighted = design.T * weights
        return np.asarray(np.linalg.lstsq(weighted @ design, weighted @ index, 1e-10)[0])

    residuals = index - np.quantile(index, _CLEAR_QUANTILE)
    for _ in range(_ROUNDS):
        sides = np.where(residuals > 0, _CLEAR_QUANTILE, 1 - _CLEAR_QUANTILE)
        residuals = index - design @ fit(sides / np.maximum(np.abs(residuals), 0.3))
    for _ in range(_ROUNDS):
        # Clouds lie below the band, so its upper half gives its width.
        width = np.clip(5 * np.median(np.append(residuals[residuals > 0], 0)), 2, 8)
        coefficients = fit(np.maximum(1 - (residuals / width) ** 2, 0) ** 2)
        residuals = index - design @ coefficients
    return coefficients, np.abs(residuals) < width
