"""The median change between days a year apart, paired as RdTools pairs them."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from ivfleet.aging.trends.calendar import YEAR, Calendar
from ivfleet_extractors.curves import Floats, Integers

_TOLERANCE = pd.Timedelta(days=8)
_LEAST_MONTHS = 6
_LEAST_PAIRS = 10


@dataclass(frozen=True)
class Pairs:
    earlier: Integers
    later: Integers
    years: Floats

    def slope(self, values: Floats) -> Floats:
        """Per year, along the last axis."""
        changes = values[..., self.later] - values[..., self.earlier]
        return np.asarray(np.median(changes / self.years, axis=-1))


def spans_two_years(days: "pd.Series[pd.Timestamp]") -> bool:
    """Each date stands for the usual interval, so 1 January to the second 31 December is enough."""
    dates = pd.DatetimeIndex(days.dropna().unique()).sort_values()
    if len(dates) < 2:
        return False
    return bool(dates[-1] + dates.to_series().diff().median() >= dates[0] + pd.DateOffset(years=2))


def pair_days(calendar: Calendar) -> Pairs | None:
    """Pairs that no sudden change parts, or None if they are too few to stand for the series."""
    dates = calendar.dates
    anniversaries = dates + pd.DateOffset(years=1)
    earlier = np.asarray(anniversaries.searchsorted(dates, "right")) - 1
    close = (earlier >= 0) & (dates - anniversaries[earlier] <= _TOLERANCE)
    later = np.flatnonzero(close & (calendar.segments == calendar.segments[earlier]))
    if len(later) < _LEAST_PAIRS or dates[later].to_period("M").nunique() < _LEAST_MONTHS:
        return None
    days = calendar.days
    return Pairs(earlier[later], later, (days[later] - days[earlier[later]]) / YEAR)
