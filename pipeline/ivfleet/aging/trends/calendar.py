"""The days of a series, and the curve of trend, season and steps that is fitted to them."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np
import pandas as pd

from ivfleet.aging.trends.robust import Mask
from ivfleet_extractors.curves import Floats, Integers

YEAR = 365
"""Days in the year of a rate, as in RdTools."""
FIRST_STEP = 2
"""Its column in the design."""
SOLAR_YEAR = 365.25
_DAYS_PER_HARMONIC = 12
_TIME_CONSTANTS = 3
"""Of a rate that fades, within its period."""


class Break(NamedTuple):
    """A day on which the rate changes."""

    date: pd.Timestamp
    fades: bool = False
    """The rate before it dies away exponentially, as light-induced degradation does."""

    def years_before(self, dates: pd.DatetimeIndex) -> Floats:
        """For each date, the loss so far at a mean rate of one a year that ends at the break."""
        length = (self.date - dates[0]).days
        share = np.minimum(np.asarray((dates - dates[0]).days) / length, 1)
        if self.fades:
            share = np.expm1(-_TIME_CONSTANTS * share) / np.expm1(-_TIME_CONSTANTS)
        return np.asarray(share * length / YEAR)


@dataclass(frozen=True)
class Calendar:
    dates: pd.DatetimeIndex
    changes: tuple[pd.Timestamp, ...] = ()
    """The first day after each sudden change, in order."""
    harmonics: int = 3
    breaks: tuple[Break, ...] = ()

    @cached_property
    def days(self) -> Integers:
        return np.asarray((self.dates - self.dates[0]).days, np.int64)

    @cached_property
    def segments(self) -> Integers:
        """For each day, how many changes precede it."""
        return np.asarray(pd.DatetimeIndex(self.changes).searchsorted(self.dates, "right"))

    @property
    def spans_a_year(self) -> bool:
        return bool(self.days[-1] + 1 >= YEAR)

    @property
    def trend(self) -> Floats:
        """Columns for the slope per year, the level, and each step."""
        steps = [self.segments >= segment for segment in np.unique(self.segments)]
        return np.column_stack([self.days / YEAR, *steps])

    @property
    def bends(self) -> Floats:
        """A column for each break: by how much the rate before it exceeds the rate after it."""
        columns = [one.years_before(self.dates) for one in self.breaks]
        return np.reshape(columns, (len(columns), len(self.dates))).T

    @property
    def season(self) -> Floats:
        """Yearly harmonics. Of less than a year, one is enough to bend the line."""
        harmonics = min(
            self.harmonics if self.spans_a_year else 1, len(self.days) // _DAYS_PER_HARMONIC
        )
        angles = np.outer(self.days, 1 + np.arange(harmonics)) * 2 * np.pi / SOLAR_YEAR
        return np.hstack([np.cos(angles), np.sin(angles)])

    @cached_property
    def design(self) -> Floats:
        return np.hstack([self.trend, self.bends, self.season])

    def residuals(self, values: Floats) -> Floats:
        return np.asarray(values - self.design @ np.linalg.lstsq(self.design, values)[0])

    def only(self, days: Mask) -> Self:
        return replace(self, dates=self.dates[days])

    def averaged(self, series: Floats, curves: Floats, days: int) -> tuple[Self, Floats, Floats]:
        """The calendar, means and curves of blocks of so many days, which no change parts."""
        _, firsts, counts = np.unique(
            self.days // days + self.segments, return_index=True, return_counts=True
        )
        sums = np.add.reduceat(np.column_stack([self.days, series]), firsts)
        means = sums / counts[:, None]
        dates = self.dates[0] + pd.to_timedelta(means[:, 0].round(), "D")
        return replace(self, dates=dates), means[:, 1:], np.add.reduceat(curves, firsts)
