"""What befell a module besides steady aging: dirt, sudden changes, and changes of the rate."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np
import pandas as pd

from ivfleet.aging.causes import CAUSES
from ivfleet.aging.state import STATE
from ivfleet.aging.trends.calendar import YEAR, Calendar
from ivfleet.aging.trends.campaigns import in_campaigns
from ivfleet.aging.trends.changes import between_days, find_changes
from ivfleet.aging.trends.dry_spells import find_dry_spells
from ivfleet.aging.trends.periods import find_breaks
from ivfleet.aging.trends.robust import Mask, running_median
from ivfleet.aging.trends.series import PARTS, cleaned, daily_series
from ivfleet.aging.trends.soiling import estimate_soiling
from ivfleet_extractors.curves import Floats

_LEAST_DAYS = 28
_LEVEL_DAYS = 21


@dataclass(frozen=True)
class History:
    calendar: Calendar
    """With the sudden changes and the breaks."""
    dry: Mask
    """The days of dry spells."""
    soiling: "pd.Series[float]"
    """Per cent by which cleaning would have raised each day's photocurrent."""
    dry_days: int = 0
    """The length of the dry spells, with any days that have no curves or were dropped since."""
    light_changes: tuple[pd.Timestamp, ...] = ()
    """The sudden changes that may be the irradiance sensor's."""

    def only(self, days: Mask) -> Self:
        calendar = self.calendar.only(days)
        calendar = replace(calendar, changes=between_days(calendar.changes, calendar.dates))
        return replace(self, calendar=calendar, dry=self.dry[days], soiling=self.soiling[days])


def sudden_events(by_day: pd.DataFrame) -> History:
    """Dry spells and sudden changes, which a slow drift of the sensor does not hide."""
    calendar, clean = Calendar(pd.DatetimeIndex(by_day.index)), pd.Series(0.0, by_day.index)
    if not _is_continuous(calendar):
        return History(calendar, np.zeros(len(by_day), bool), clean)
    dry = find_dry_spells(calendar.days, 100 * np.log(by_day["photocurrent"].to_numpy()))
    changes = find_changes(_causes(by_day[STATE]), dry)
    return History(
        replace(calendar, changes=tuple(changes)),
        dry,
        clean,
        dry_days=int(np.diff(calendar.days)[dry[1:] & dry[:-1]].sum()),
        light_changes=tuple(date for date, cause in changes.items() if cause == "photocurrent"),
    )


def with_slow_events(history: History, by_day: pd.DataFrame, keep_soiling: bool) -> History:
    """Add the soiling and the breaks."""
    calendar, dry = history.calendar, history.dry
    if not _is_continuous(calendar) or (~dry).sum() < _LEAST_DAYS:
        return history
    photocurrent, curves = by_day[["photocurrent", "curves"]].to_numpy().T

    def soiling(calendar: Calendar) -> "pd.Series[float]":
        percent = 0.0 if keep_soiling else _soiling(calendar, dry, photocurrent, curves)
        return history.soiling + percent

    def bent(calendar: Calendar, soiling: "pd.Series[float]") -> Calendar:
        parts = _causes(cleaned(by_day, soiling)).to_numpy()[~dry]
        straight = replace(calendar, breaks=())
        return replace(calendar, breaks=find_breaks(straight.only(~dry), parts, curves[~dry]))

    dirt = soiling(calendar)
    calendar = bent(calendar, dirt)
    # Under a straight line, part of a bend passes for steps and for dirt.
    if not calendar.breaks and _has_early_change(calendar):
        calendar = replace(calendar, breaks=bent(replace(calendar, changes=()), dirt).breaks)
    if calendar.breaks:
        changes = find_changes(_causes(by_day[STATE]), dry, calendar.breaks)
        calendar = replace(calendar, changes=tuple(changes))
        dirt = soiling(calendar)
        calendar = bent(calendar, dirt)
    return replace(history, calendar=calendar, soiling=dirt)


def _is_continuous(calendar: Calendar) -> bool:
    """Between campaigns, nothing can be seen to happen."""
    if len(calendar.dates) < _LEAST_DAYS:
        return False
    return not (calendar.spans_a_year and in_campaigns(calendar))


def _has_early_change(calendar: Calendar) -> bool:
    return any((date - calendar.dates[0]).days < YEAR / 2 for date in calendar.changes)


def _causes(states: pd.DataFrame) -> pd.DataFrame:
    return daily_series(states)[PARTS].set_axis(CAUSES, axis=1)


def _soiling(calendar: Calendar, dry: Mask, photocurrent: Floats, curves: Floats) -> Floats:
    """In a dry spell, it is the shortfall from the clean level on either side."""
    soiling = np.zeros(len(dry))
    soiling[~dry] = estimate_soiling(calendar.only(~dry), photocurrent[~dry], curves[~dry])
    if dry.any():
        clean = running_median((photocurrent * (1 + soiling / 100))[~dry], _LEVEL_DAYS)
        level = np.interp(calendar.days[dry], calendar.days[~dry], clean)
        soiling[dry] = 100 * np.maximum(level / running_median(photocurrent, 3)[dry] - 1, 0)
    return soiling
