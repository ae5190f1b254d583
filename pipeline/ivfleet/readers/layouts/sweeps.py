"""Finding the sweeps in points that are listed one after another."""

import numpy as np

from ivfleet.readers import uncompiled
from ivfleet.readers.formats.text.rows import Mask
from ivfleet_extractors.codes import Flag
from ivfleet_extractors.curves import Floats, Integers
from ivfleet_extractors.kernels.jit import kernel, subroutine

FEWEST_POINTS = 5
# As shares of the whole range of voltage:
_REACH = 0.6
"""What a sweep covers at least. A tail that doubles back by less belongs to its sweep."""
_WAVER = 0.1
"""The longest step that a sweep takes against its direction. Shuffled points take longer."""
_SWEPT_SHARE = 0.8
"""Points are split only if this share of them lies in sweeps."""


@subroutine
def _leg(voltage: Floats, start: int, stop: int, reach: float) -> int:
    """Find where the voltage next jumps, or turns to go back by `reach`."""
    low = high = last = start
    for at in range(start + 1, stop):
        if abs(voltage[at] - voltage[last]) >= reach:
            return at
        if voltage[high] - voltage[low] >= reach:
            apex = max(low, high)
            if abs(voltage[at] - voltage[apex]) >= reach and (
                (voltage[at] < voltage[apex]) == (apex == high)
            ):
                return apex + 1
        if voltage[at] > voltage[high]:
            high = at
        elif voltage[at] < voltage[low]:
            low = at
        last = at
    return stop


@subroutine
def _is_sweep(voltage: Floats, start: int, stop: int, span: float) -> bool:
    travel = voltage[stop - 1] - voltage[start]
    longest = 0.0
    for at in range(start + 1, stop):
        step = voltage[at] - voltage[at - 1]
        if step * travel < 0 and abs(step) > _WAVER * span:
            return False
        longest = max(longest, abs(step))
    # The point at which a sweep turns has gone to the sweep before, so allow for one step.
    return bool(stop - start >= FEWEST_POINTS and abs(travel) + longest >= _REACH * span)


@kernel
def _mark_sweeps(voltage: Floats, offsets: Integers, spans: Floats, begins: Mask) -> None:
    for curve in range(len(spans)):
        start, stop = offsets[curve], offsets[curve + 1]
        sweeps = swept = 0
        at = start
        while at < stop and spans[curve] > 0:
            end = _leg(voltage, at, stop, _REACH * spans[curve])
            if _is_sweep(voltage, at, end, spans[curve]):
                sweeps, swept = sweeps + 1, swept + end - at
            # A few stray points stay with their neighbours.
            begins[at] = min(end - at, at - start) >= FEWEST_POINTS
            at = end
        if sweeps < 2 or swept < _SWEPT_SHARE * (stop - start):
            for at in range(start, stop):
                begins[at] = False


def split_sweeps(voltage: Floats, offsets: Integers) -> tuple[Integers, Integers, Integers]:
    """Return the offsets of the sweeps, and for each the curve that it came from and its flags."""
    begins = points = np.flatnonzero(np.isfinite(voltage))
    if len(points):
        voltage, bounds = voltage[points], np.unique(np.searchsorted(points, offsets))
        starts, marks = bounds[:-1], np.zeros(len(points), bool)
        spans = np.maximum.reduceat(voltage, starts) - np.minimum.reduceat(voltage, starts)
        if uncompiled.is_active():
            # Python is slow, so it is spared the curves that travel too little for two sweeps.
            steps = np.abs(np.diff(voltage, prepend=0))
            steps[starts] = 0
            spans[np.add.reduceat(steps, starts) < 1.1 * spans] = 0
            uncompiled.interpreted(_mark_sweeps)(voltage.tolist(), bounds, spans.tolist(), marks)
        else:
            _mark_sweeps(voltage, bounds, spans, marks)
        begins = points[marks]
    counts = np.diff(np.searchsorted(begins, offsets)) + 1
    curves = np.repeat(np.arange(len(counts)), counts)
    flags = np.where(counts[curves] > 1, int(Flag.SPLIT_SWEEP), 0)
    return np.sort(np.concatenate([offsets, begins])), curves, flags
