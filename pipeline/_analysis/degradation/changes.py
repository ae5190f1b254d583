"""Find and date sudden changes.

A change must be both abrupt and lasting. A slow bend is not abrupt, and the recovery after rain
does not last. Each cause is searched apart, as only the photocurrent has the noise of soiling
and of the irradiance sensor.
"""

import numpy as np
import pandas as pd
from numpy.lib.stride_tricks import sliding_window_view
from scipy.signal import correlate, find_peaks

from ivfleet._analysis.degradation.calendar import Calendar
from ivfleet._analysis.degradation.causes import CAUSES
from ivfleet._analysis.degradation.rates import PERCENTILES
from ivfleet._analysis.degradation.regression import regress
from ivfleet._analysis.degradation.robust import running_median, spread
from ivfleet.extractors._curves import Floats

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


def measure_changes(
    parts: pd.DataFrame, curves: "pd.Series[int]", changes: tuple[pd.Timestamp, ...], seed: int
) -> pd.DataFrame:
    """Each change's size with its interval and its causes, in the unit of `parts`."""
    rows = []
    if changes:
        calendar = Calendar(pd.DatetimeIndex(parts.index), changes)
        series = np.column_stack([parts.sum(axis=1), parts])
        whole, *causes = regress(calendar, series, np.asarray(curves, float))
        for column in range(2, 2 + len(changes)):
            sizes = [cause.coefficients[column] for cause in causes]
            draws = whole.draw_coefficient(column, np.random.default_rng(seed))
            rows.append(
                [sum(sizes), *np.percentile(draws - draws.mean() + sum(sizes), PERCENTILES)]
            )
            rows[-1] += sizes
    return pd.DataFrame(rows, pd.DatetimeIndex(changes), SIZE + CAUSES, float)


def _steps(dates: pd.DatetimeIndex, values: Floats, *, soils: bool) -> dict[int, float]:
    """The position of each step in one cause, and how many standard errors it measures."""
    jumps = _jumps(Calendar(dates), values)
    values = running_median(values, 3)

    def confirmed(positions: list[int]) -> dict[int, float]:
        positions = sorted(positions)
        sizes, errors = _fit_steps(Calendar(dates, tuple(dates[positions])), values)
        return {
            position: abs(size) / error
            if abs(size) >= _SMALLEST and size / jumps[position] >= _LASTING_SHARE
            else 0.0
            for position, size, error in zip(positions, sizes, errors, strict=True)
        }

    # All cleanings together would explain a sawtooth perfectly, so each must last by itself.
    rises = [position for position, jump in jumps.items() if soils and jump > 0]
    taken = [position for position in jumps if position not in rises]
    while rises:
        scores = {rise: confirmed([*taken, rise])[rise] for rise in rises}
        if scores[best := max(rises, key=scores.__getitem__)] < _STEP_SIGMAS:
            break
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
    weights = np.linalg.pinv(calendar.design)[2 : 2 + len(calendar.changes)]
    residuals = calendar.residuals(values)
    covariances = correlate(residuals, residuals)[len(values) - 1 :]
    positive = covariances[: np.argmax(covariances <= 0)]
    freedom = len(values) - calendar.design.shape[1]
    long_run_variance = max((2 * positive.sum() - covariances[0]) / freedom, 1e-12)
    return weights @ values, np.sqrt(long_run_variance * (weights**2).sum(axis=1))
