"""Months without rain, in which the photocurrent falls by degrees until it recovers at once.

So much dirt follows no law well enough to be corrected to a tenth of a per cent. The days of a dry
spell are therefore only marked, and the rate of the photocurrent is taken from the others.
"""

from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy.signal import find_peaks

from ivfleet.aging.trends.calendar import YEAR
from ivfleet.aging.trends.robust import Mask, jitter, running_median
from ivfleet_extractors.curves import Floats, Integers

_SIDE = 5
"""Days with data on each side of a recovery."""
_LEAST_RECOVERY = 2.0
_BEYOND_ANY_SEASON = 6.0
"""Per cent of the photocurrent."""
_SHORTEST, _LONGEST = 75, 270
"""Days. The soiling correction copes with shorter spells."""
_SLOWEST = 0.015
"""Per cent a day, which is faster than modules age."""
_PLAIN_RECOVERY, _PLAIN_FALL = 5.0, 8.5
"""Per cent."""
_MOST_RISE = 0.1
"""Of the whole fall, by which the level may rise again without a sign of rain."""
_LEAST_PAIRS = 10
_USUAL_LOSS = 0.8
"""Per cent a year."""


class _Decline(NamedTuple):
    """A level that holds, and from `start` on falls in a straight line."""

    start: int
    days: int
    size: float
    gradual: bool
    """It fits better than one sudden drop does."""

    def is_dirt(self, shortest: int) -> bool:
        return self.gradual and self.days >= shortest and self.size >= _SLOWEST * self.days


def find_dry_spells(days: Integers, percent: Floats) -> Mask:
    """The days within dry spells. `percent` is a hundred times the log of the photocurrent."""
    dry = np.zeros(len(days), bool)
    if len(days) < 6 * _SIDE:
        return dry
    smooth = running_median(percent, 3)
    recoveries = _recoveries(percent)

    def decline(end: int, size: float) -> _Decline:
        """Since the last dry spell, or the last recovery of about this size."""
        earlier = [at for at, other in recoveries.items() if at < end and other > 0.6 * size]
        recent = np.searchsorted(days, days[end - 1] - _LONGEST)
        return _decline(
            days, smooth, max([int(recent), *earlier, *np.flatnonzero(dry[: end - 1]) + 1]), end
        )

    for end, size in sorted(recoveries.items(), key=lambda recovery: -recovery[1]):
        if dry[end - 1]:
            continue
        fall = decline(end, size)
        is_step = fall.size < _BEYOND_ANY_SEASON and lasts_a_year(days, percent, end, size)
        if fall.is_dirt(_SHORTEST) and fall.size >= 0.4 * size and not is_step:
            dry[fall.start : end] = True

    # A record may begin or end within a dry spell.
    dusty = bool(dry.any())
    last = decline(len(days), np.inf)
    if dusty:
        unfinished = last.is_dirt(2 * _SIDE) and last.size >= _LEAST_RECOVERY / 2
    else:
        unfinished = days[-1] < 2 * YEAR and _outruns_aging(days, percent, last)
    dry[last.start :] |= unfinished
    early = {end: size for end, size in recoveries.items() if days[end - 1] <= _LONGEST}
    if early:
        end = max(early, key=early.__getitem__)
        was_dirty = np.median(percent[:_SIDE]) < np.median(percent[end : end + _SIDE]) - 1
        falls = days[end - 1] < _SHORTEST or _decline(days, smooth, 0, end).is_dirt(_SIDE)
        recurs = dry.any() or not lasts_a_year(days, percent, end, early[end])
        large = early[end] >= (_LEAST_RECOVERY if dry.any() else _BEYOND_ANY_SEASON / 2)
        in_season = not dry[end : np.searchsorted(days, days[end] + _SHORTEST)].any()
        dry[:end] |= was_dirty and falls and recurs and large and in_season
    spells = np.flatnonzero(np.diff(dry, prepend=False, append=False)).reshape(-1, 2)
    return dry & any(_is_plain(percent[start:end], recoveries.get(end, 0)) for start, end in spells)


def _is_plain(percent: Floats, recovery: float) -> bool:
    """Whether a spell cannot be an autumn's fall with the usual dirt, which rain interrupts."""
    level = running_median(percent, _SIDE)
    fall, rise = np.ptp(level), (level - np.minimum.accumulate(level)).max()
    is_unbroken = len(percent) >= _SHORTEST / 2 and rise <= _MOST_RISE * fall
    return bool(is_unbroken or recovery >= _PLAIN_RECOVERY or fall >= _PLAIN_FALL)


def lasts_a_year(days: Integers, percent: Floats, position: int, size: float) -> bool:
    """Whether a jump still shows when the days before it are set beside those a year later.

    A new sensor's does. A cleaning's does not, as the dirt returns with the season.
    """
    later = np.searchsorted(days, days + YEAR).clip(max=len(days) - 1)
    paired = np.abs(days[later] - days - YEAR) <= _SIDE
    across = (np.arange(len(days)) < position) & (later >= position)
    changes = percent[later] - percent
    if not (paired & across).any():
        return False
    others = changes[paired & ~across]
    aging = np.median(others) if len(others) >= 3 * _LEAST_PAIRS else -_USUAL_LOSS
    return bool(np.quantile((changes[paired & across] - aging) / size, 0.25) >= 0.5)


def _recoveries(percent: Floats) -> dict[int, float]:
    """The position of the first day after each sudden rise, and its size."""
    padded = np.pad(percent, _SIDE - 1, mode="edge")
    levels = np.median(sliding_window_view(padded, _SIDE), axis=1)
    rises = levels[_SIDE:] - levels[:-_SIDE]
    least = max(_LEAST_RECOVERY, 4 * jitter(percent))
    found = {}
    for peak in find_peaks(np.pad(rises, 1), least, distance=2 * _SIDE)[0] - 1:
        first = max(peak + 1 - _SIDE, 0)
        above = percent[first : peak + 1 + _SIDE] - levels[peak] - rises[peak] / 2
        found[int(first + 1 + np.cumsum(np.sign(above))[:-1].argmin())] = float(rises[peak])
    return found


def _decline(days: Integers, percent: Floats, first: int, end: int) -> _Decline:
    """The decline that best fits the days from position `first` to just before `end`."""
    if end - first < 3:
        return _Decline(first, 0, 0.0, False)
    times, values = days[first:end], percent[first:end]
    ramps = (times - times[:-1, None]).clip(0)

    def explained(shapes: Floats) -> tuple[Floats, Floats]:
        centred = shapes - shapes.mean(axis=1, keepdims=True)
        slopes = np.minimum(centred @ values / (centred**2).sum(axis=1), 0)
        return slopes * (centred @ values), slopes

    by_ramp, slopes = explained(ramps.astype(float))
    by_drop, _ = explained(np.sign(ramps).astype(float))
    best = int(by_ramp.argmax())
    length = int(times[-1] - times[best])
    # Dirt that saturates, or that a shower thins, looks a little like a drop.
    total = len(values) * values.var()
    gradual = total - by_ramp[best] < 1.5 * (total - by_drop.max())
    return _Decline(first + best, length, float(-slopes[best] * length), bool(gradual))


def _outruns_aging(days: Integers, percent: Floats, last: _Decline) -> bool:
    """Whether a short record ends on a fall that neither aging nor the season explains."""
    year_before = percent[np.abs(days - (days[-1] - YEAR - _SIDE)) <= 2 * _SIDE]
    if not len(year_before) or not last.is_dirt(_SHORTEST):
        return False
    below = np.median(year_before) - np.median(percent[-2 * _SIDE :])
    return bool(min(last.size, below) >= 0.6 * _BEYOND_ANY_SEASON and last.days < _LONGEST - _SIDE)
