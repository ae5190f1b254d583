"""Find and date sudden changes.

A change must be both abrupt and lasting. A slow bend is not abrupt, and the recovery after rain
does not last. Each cause is searched apart, as only the photocurrent has the noise of soiling
and of the irradiance sensor.
"""

from dataclasses import replace

import numpy as np
import pandas as pd
from numpy.lib.stride_tricks import sliding_window_view
from scipy.signal import correlate, find_peaks

from ivfleet.aging.causes import CAUSES
from ivfleet.aging.trends.calendar import FIRST_STEP, Break, Calendar
from ivfleet.aging.trends.dry_spells import lasts_a_year
from ivfleet.aging.trends.regression import regress, with_interval
from ivfleet.aging.trends.robust import Mask, running_median, spread
from ivfleet.aging.trends.soiling import is_cleaning
from ivfleet_extractors.curves import Floats

SIZE = ["size", "size_low", "size_high"]
_SMALLEST = 0.5
_SMALLEST_AMID_DUST = 2.0
"""Per cent of the power."""
_SIDE = 7
"""Days with data on each side of a jump."""
_LASTING_DAYS = 60
_JUMP_SIGMAS = 3.0
_STEP_SIGMAS = 4.5
_LASTING_SHARE = 0.6


def find_changes(
    parts: pd.DataFrame, dry: Mask, breaks: tuple[Break, ...] = ()
) -> dict[pd.Timestamp, str]:
    """The first day after each change, in order, and the cause in which it is clearest.

    `parts` holds the causes, in per cent of the power. The photocurrent is not searched on the
    days of a `dry` spell.
    """
    everyday = Calendar(pd.DatetimeIndex(parts.index), breaks=breaks)
    dates, found = everyday.dates, list[tuple[float, int, str]]()
    for cause in CAUSES:
        soils = cause == "photocurrent"
        taken = ~(dry & soils)
        if len(positions := np.flatnonzero(taken)) >= 4 * _SIDE:
            calendar, values = everyday.only(taken), parts[cause].to_numpy()[taken]
            jumps = _jumps(calendar, values)
            if soils and dry.any():
                jumps = {
                    position: jump
                    for position, jump in jumps.items()
                    if abs(jump) >= _SMALLEST_AMID_DUST
                    and lasts_a_year(calendar.days, values, position, jump)
                }
            steps = _steps(calendar, values, jumps, soils=soils)
            found += [(score, int(positions[at]), cause) for at, score in steps.items()]
    # One event often shows in several causes. The clearest dates it.
    chosen: dict[int, str] = {}
    for _, position, cause in sorted(found, reverse=True):
        if all(abs(position - other) >= _SIDE for other in chosen):
            chosen[position] = cause
    return {dates[position]: chosen[position] for position in sorted(chosen)}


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
            errors = noise.draw_errors([FIRST_STEP + row], seed)
            table.iloc[row] = with_interval(sum(sizes), errors) + sizes
    return table


def _steps(
    plain: Calendar, values: Floats, jumps: dict[int, float], *, soils: bool
) -> dict[int, float]:
    """The jumps of one cause that are steps, and how many standard errors each measures."""
    dates, smooth = plain.dates, running_median(values, 3)

    def calendar(positions: list[int]) -> Calendar:
        return replace(plain, changes=tuple(dates[sorted(positions)]))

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
