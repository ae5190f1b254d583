"""The days of a series, and the curve of trend, season and steps that is fitted to them."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from ivfleet_extractors.curves import Floats, Integers

YEAR = 365
"""Days in the year of a rate, as in RdTools."""
FIRST_STEP = 2
"""Its column in the design."""
_SOLAR_YEAR = 365.25
_DAYS_PER_HARMONIC = 12


@dataclass(frozen=True)
class Calendar:
    dates: pd.DatetimeIndex
    changes: tuple[pd.Timestamp, ...] = ()
    """The first day after each sudden change, in order."""
    harmonics: int = 3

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
    def season(self) -> Floats:
        """Yearly harmonics. Of less than a year, one is enough to bend the line."""
        harmonics = min(
            self.harmonics if self.spans_a_year else 1, len(self.days) // _DAYS_PER_HARMONIC
        )
        angles = np.outer(self.days, 1 + np.arange(harmonics)) * 2 * np.pi / _SOLAR_YEAR
        return np.hstack([np.cos(angles), np.sin(angles)])

    @cached_property
    def design(self) -> Floats:
        return np.hstack([self.trend, self.season])

    def residuals(self, values: Floats) -> Floats:
        return np.asarray(values - self.design @ np.linalg.lstsq(self.design, values)[0])
