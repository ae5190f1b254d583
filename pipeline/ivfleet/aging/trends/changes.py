"""Find and date sudden changes.

A change must be both abrupt and lasting. A slow bend is not abrupt, and the recovery after rain
does not last. Each cause is searched apart, as only the photocurrent has the noise of soiling
and of the irradiance sensor.
"""

import numpy as np
import pandas as pd
from numpy.lib.stride_tricks import sliding_window_view
from scipy.signal import correlate, find_peaks

from ivfleet.aging.causes import CAUSES
from ivfleet.aging.trends.calendar import FIRST_STEP, Calendar
from ivfleet.aging.trends.regression import regress, with_interval
from ivfleet.aging.trends.robust import running_median, spread
from ivfleet.aging.trends.soiling import is_cleaning
from ivfleet_extractors.curves import Floats

SIZE = ["size", "size_low", "size_high"]
_SMALLEST = 0.5
"""Per cent of the power."""
_SIDE = 7
"""Days with data on each side of a jump."""
_LASTING_DAYS = 60
_JUMP_SIGMAS = 3.0
_STEP_SIGMAS = 4.5
_LASTING_SHARE = 0.6


def find_changes(parts: pd.DataFrame) -> tuple[pd.Timestamp, ...]:
    """The first day after each change. `parts` holds the causes, in per cent of the power."""
    dates = pd.DatetimeIndex(parts.index)
    if len(dates) < 4 * _SIDE:
        return ()
    found = [
        step
        for cause in CAUSES
        for step in _steps(dates, parts[cause].to_numpy(), soils=cause == "photocurrent").items()
    ]
    # One event often shows in several causes. The clearest dates it.
    chosen: list[int] = []
    for position, _ in sorted(found, key=lambda step: -step[1]):
        if all(abs(position - other) >= _SIDE for other in chosen):
            chosen.append(position)
    return tuple(dates[sorted(chosen)])


def between_days(
    changes: tuple[pd.Timestamp, ...], dates: pd.DatetimeIndex
) -> tuple[pd.Timestamp, ...]:
    """The same changes on fewer days. Those that no day parts become one."""
    positions = np.unique(dates.searchsorted(pd.DatetimeIndex(changes)))
    return tuple(dates[positions[(positions > 0) & (positions < len(dates))]])


def measure_changes(
    calendar: Calendar,
    parts: pd.DataFrame,
    noisy: pd.DataFrame,
    curves: "pd.Series[int]",
    seed: int,
) -> pd.DataFrame:
    """Each change's size and causes, with an interval that allows for the noise of `noisy`."""
    table = pd.DataFrame(np.nan, pd.DatetimeIndex(calendar.changes), SIZE + CAUSES)
    if calendar.changes:
        series = np.column_stack([noisy.sum(axis=1), parts])
        noise, *causes = regress(calendar, series, np.asarray(curves, float))
        for row in range(len(table)):
            sizes = [cause.coefficients[FIRST_STEP + row] for cause in causes]
            errors = noise.draw_errors(FIRST_STEP + row, seed)
            table.iloc[row] = with_interval(sum(sizes), errors) + sizes
    return table


def _steps(dates: pd.DatetimeIndex, values: Floats, *, soils: bool) -> dict[int, float]:
    """The position of each step in one cause, and how many standard errors it measures."""
    jumps = _jumps(Calendar(dates), values)
    smooth = running_median(values, 3)

    def calendar(positions: list[int]) -> Calendar:
        return Calendar(dates, tuple(dates[sorted(positions)]))

    def confirmed(positions: list[int]) -> dict[int, float]:
        sizes, errors = _fit_steps(calendar(positions), smooth)
        return {
            position: abs(size) / error
            if abs(size) >= _SMALLEST and size / jumps[position] >= _LASTING_SHARE
            else 0.0
            for position, size, error in zip(sorted(positions), sizes, errors, strict=True)
        }

    # All cleanings together would explain a sawtooth perfectly, so each must last by itself.
    rises = [position for position, jump in jumps.items() if soils and jump > 0]
    taken = [position for position in jumps if position not in rises]
    while rises:
        scores = {rise: confirmed([*taken, rise])[rise] for rise in rises}
        if scores[best := max(rises, key=scores.__getitem__)] < _STEP_SIGMAS:
            break
        if not is_cleaning(calendar([*taken, best]), dates[best], values):
            taken.append(best)
        rises.remove(best)
    while taken:
        scores = confirmed(taken)
        if scores[worst := min(taken, key=scores.__getitem__)] >= _STEP_SIGMAS:
            return scores
        taken.remove(worst)
    return {}


def _jumps(calendar: Calendar, values: Floats) -> dict[int, float]:
    """Where the level jumps from one week to the next, and stays for a month or more."""
    residuals = calendar.residuals(values)
    weeks = np.median(sliding_window_view(residuals, _SIDE), axis=1)
    jumps = weeks[_SIDE:] - weeks[:-_SIDE]
    least = max(_LASTING_SHARE * _SMALLEST, _JUMP_SIGMAS * spread(jumps))
    found: dict[int, float] = {}
    for peak in find_peaks(np.pad(np.abs(jumps), 1), least, distance=2 * _SIDE)[0] - 1:
        around = residuals[peak : peak + 2 * _SIDE]
        misfit = np.abs(around - weeks[peak]) - np.abs(around - weeks[peak + _SIDE])
        position = int(peak + 1 + np.cumsum(misfit)[:-1].argmin())
        days = calendar.days
        before = values[:position][days[:position] >= days[position - 1] - _LASTING_DAYS]
        after = values[position:][days[position:] <= days[position] + _LASTING_DAYS]
        lasts = (np.median(after) - np.median(before)) / jumps[peak] >= _LASTING_SHARE / 2
        if lasts and _SIDE // 2 < position < len(values) - _SIDE // 2:
            found[position] = float(jumps[peak])
    return found


def _fit_steps(calendar: Calendar, values: Floats) -> tuple[Floats, Floats]:
    """Plain least squares weighs far days as much as near ones, and so measures what lasts."""
    weights = np.linalg.pinv(calendar.design)[FIRST_STEP : FIRST_STEP + len(calendar.changes)]
    residuals = calendar.residuals(values)
    covariances = correlate(residuals, residuals)[len(values) - 1 :]
    positive = covariances[: np.argmax(covariances <= 0)]
    freedom = len(values) - calendar.design.shape[1]
    long_run_variance = max((2 * positive.sum() - covariances[0]) / freedom, 1e-12)
    return weights @ values, np.sqrt(long_run_variance * (weights**2).sum(axis=1))
