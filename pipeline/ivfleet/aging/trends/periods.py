"""Where a loss is no straight line: an early loss, or a rate that changes.

Each cause is searched apart, as only the photocurrent has the noise of soiling and of the sensor.
A break must be far likelier than a wandering of the noise, and large enough to matter.
"""

from dataclasses import dataclass, field, replace
from typing import Any, Self

import numpy as np
import pandas as pd
from scipy.special import logsumexp

from ivfleet.aging.causes import CAUSES, largest_cause
from ivfleet.aging.trends.calendar import YEAR, Break, Calendar
from ivfleet.aging.trends.changes import SIZE
from ivfleet.aging.trends.rates import RATE, widened
from ivfleet.aging.trends.regression import Regression, regress, weigh_terms, with_interval
from ivfleet_extractors.curves import Floats

_MOST_BREAKS = 3
_BLOCK_DAYS = 7
_LEAST_BLOCKS = 40
_SHORTEST_PERIOD = 180
_EARLY_ENDS = (21, 30, 45, 60, 75, 90, 105, 120, 140, 160, 180, 210, 240, 280, 320, YEAR)
"""Days."""
_USUAL_DEPARTURE = 2.0
_LEAST_DEPARTURE = 0.6
"""Per cent of the power by which the shorter side of a break leaves the line of the other."""
_LEAST_EVIDENCE = 3.0
"""The logarithm of a Bayes factor of 20."""
_LEAST_CHANGE = 0.4
_LEAST_EARLY_EXCESS = 1.5
"""Per cent a year."""
_LEAST_SLOWING = 2.5
"""A saturation current that grows steadily costs ever less power, and that is no break."""
_LONGEST_EARLY_LOSS = 1.05
"""Years."""


@dataclass(frozen=True)
class Periods:
    table: pd.DataFrame
    """`start`, `end`, RATE, CAUSES and `largest_cause` of each. A straight record has none."""
    early_loss: dict[str, Any] = field(default_factory=dict)
    """If the first period is a brief, fast loss: its dates, and SIZE and CAUSES in per cent."""
    bends: tuple[tuple[Break, float], ...] = ()
    """Each break, and by how much the power's rate before it exceeds that after it."""

    def path(self, dates: pd.DatetimeIndex, rate: float) -> Floats:
        """The per cent gained by each date, in a record whose long-term rate is this."""
        if len(self.bends) > bool(self.early_loss):
            rate = self.table["rate"].iloc[-1]
        bends = sum(excess * one.years_before(dates) for one, excess in self.bends)
        return np.asarray(rate * np.asarray((dates - dates[0]).days) / YEAR + bends)

    def allowing_for(self, margin: float) -> Self:
        return replace(self, table=widened(self.table, margin))

    def without_light(self) -> Self:
        """Where nothing measures the light, only the other three causes are known."""
        unknown = dict.fromkeys([*RATE, "photocurrent"], np.nan)
        early_loss = self.early_loss and self.early_loss | {"photocurrent": np.nan}
        return replace(self, table=self.table.assign(**unknown), early_loss=early_loss)


def find_breaks(calendar: Calendar, parts: Floats, curves: Floats) -> tuple[Break, ...]:
    """The days on which the rate changes. `parts` holds the causes, in per cent of the power."""
    weekly, parts, curves = calendar.averaged(parts, curves, _BLOCK_DAYS)
    if len(curves) < _LEAST_BLOCKS or not weekly.spans_a_year:
        return ()
    while len(weekly.breaks) < _MOST_BREAKS and (found := _best_break(weekly, parts, curves)):
        weekly = replace(weekly, breaks=tuple(sorted([*weekly.breaks, found])))
    return weekly.breaks


def measure_periods(
    calendar: Calendar,
    parts: pd.DataFrame,
    noisy: pd.DataFrame,
    curves: "pd.Series[int]",
    seed: int,
) -> Periods:
    """The rates between the calendar's breaks. Their intervals allow for the noise of `noisy`."""
    dates, breaks = calendar.dates, calendar.breaks
    if not breaks:
        return Periods(pd.DataFrame(columns=[*RATE, *CAUSES], dtype=float))
    series = np.column_stack([noisy.sum(axis=1), parts])
    noise, *causes = regress(calendar, series, np.asarray(curves, float))
    edges = [0, *dates.searchsorted([one.date for one in breaks]), len(dates)]
    columns_of = _rate_columns(calendar)
    records = []
    for period, columns in enumerate(columns_of):
        by_cause = pd.DataFrame([_sum([fit], fit, columns, seed) for fit in causes], CAUSES, RATE)
        rate = dict(zip(RATE, _sum(causes, noise, columns, seed), strict=True))
        span = {"start": dates[edges[period]], "end": dates[edges[period + 1] - 1]}
        cause = largest_cause(rate["rate_high"], by_cause)
        records.append({**span, **rate, **by_cause["rate"], "largest_cause": cause})
    table = pd.DataFrame(records)

    bend = columns_of[0][1]
    excesses = [sum(fit.coefficients[column] for fit in causes) for column in columns_of[0][1:]]
    before, after = table["rate"].iloc[:2]
    years = (breaks[0].date - dates[0]).days / YEAR
    fast = before < min(after - _LEAST_EARLY_EXCESS, _LEAST_SLOWING * after, 0)
    early_loss: dict[str, Any] = {}
    if fast and years <= _LONGEST_EARLY_LOSS:
        sizes = _sum(causes, noise, [bend], seed) + [fit.coefficients[bend] for fit in causes]
        early_loss = {"date": table["start"][1], "last_before": dates[0]}
        early_loss |= dict(zip(SIZE + CAUSES, years * np.array(sizes), strict=True))
    return Periods(table, early_loss, tuple(zip(breaks, excesses, strict=True)))


def _rate_columns(calendar: Calendar) -> list[list[int]]:
    """For each period, the columns of the design whose coefficients add up to its rate."""
    first, count = calendar.trend.shape[1], len(calendar.breaks)
    return [[0, *range(first + period, first + count)] for period in range(count + 1)]


def _sum(fits: list[Regression], noise: Regression, columns: list[int], seed: int) -> list[float]:
    total = sum(fit.coefficients[columns].sum() for fit in fits)
    return with_interval(total, noise.draw_errors(columns, seed))


def _best_break(calendar: Calendar, parts: Floats, curves: Floats) -> Break | None:
    span = calendar.days[-1]
    early = [(day, fades) for day in _EARLY_ENDS for fades in (False, True)]
    later = [(day, False) for day in range(YEAR + 30, span - _SHORTEST_PERIOD, 30)]
    options = [Break(calendar.dates[0] + pd.Timedelta(days=d), fades) for d, fades in early + later]
    options = [option for option in options if _has_room(calendar, option)]
    if not options:
        return None
    days = np.array([(option.date - calendar.dates[0]).days for option in options])
    terms = np.column_stack([option.years_before(calendar.dates) for option in options])
    shorter = np.minimum(days, span - days) / YEAR
    evidence = weigh_terms(calendar, parts, curves, terms / shorter, _USUAL_DEPARTURE)
    by_cause = logsumexp(evidence, axis=0) - np.log(len(options))
    for cause in np.argsort(-by_cause):
        best = options[evidence[:, cause].argmax()]
        if by_cause[cause] >= _LEAST_EVIDENCE and _matters(calendar, best, parts, cause):
            return best
    return None


def _has_room(calendar: Calendar, option: Break) -> bool:
    dates, taken = calendar.dates, calendar.breaks
    others = [dates[-1], *(one.date for one in taken)]
    apart = min(abs((other - option.date).days) for other in others) >= _SHORTEST_PERIOD
    first = not taken or taken[0].date > option.date
    edges = dates.searchsorted(sorted([dates[0], option.date, *others]))
    has_days = np.diff(edges).min() >= 3 and option.date < dates[-1]
    return bool(apart and has_days and (first or not option.fades))


def _matters(calendar: Calendar, option: Break, parts: Floats, cause: int) -> bool:
    """Whether the break bends both the power and the cause in which it was found."""
    bent = replace(calendar, breaks=tuple(sorted([*calendar.breaks, option])))
    series = np.column_stack([parts.sum(axis=1), parts[:, cause]])
    coefficients = np.linalg.lstsq(bent.design, series)[0]
    position = bent.breaks.index(option)
    columns = _rate_columns(bent)[position : position + 2]
    before, after = (coefficients[own].sum(axis=0) for own in columns)
    edges = [bent.dates[0], *(one.date for one in bent.breaks), bent.dates[-1]]
    shorter = min((edges[k + 1] - edges[k]).days for k in (position, position + 1)) / YEAR
    change = np.abs(after - before)
    large = (change >= _LEAST_CHANGE) & (change * shorter >= _LEAST_DEPARTURE * np.array([1, 0.5]))
    return bool(large.all() and not _LEAST_SLOWING * after[1] < before[1] < after[1])
