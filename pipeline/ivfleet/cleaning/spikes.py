"""Single bad readings in a sorted curve, of either sign.

A point of a knee lies between its neighbours' chord and the lines that the points on each side
carry on, and a point beside a step lies on one of those lines. A spike lies beyond all three.
"""

import math

from ivfleet.cleaning.order import sort_points
from ivfleet.cleaning.shape import VOLTAGE_SLACK, resolution
from ivfleet_extractors.curves import Floats
from ivfleet_extractors.kernels.jit import inlined, subroutine

SPIKE_SCRATCH_ROWS = 2

_FEWEST_POINTS = 8
_DEVIATIONS = 5.0
_MEDIAN_DISTANCE = 0.826
"""From the neighbours' chord, for normal noise of unit spread."""
_LEAST_SPIKE = 0.005
"""Of the median current, or of the neighbours' if that is larger."""
_END_BEND = 4.0
"""How many times as steep as the one before it the last stretch of a sweep may be."""
_PASSES = 2


@subroutine
def drop_spikes(voltage: Floats, current: Floats, scratch: Floats) -> int:
    """Move the other points to the front, and return their number."""
    count = len(voltage)
    if count < _FEWEST_POINTS:
        return count
    values, spare = scratch[0, :count], scratch[1, :count]
    for point in range(count):
        values[point] = abs(current[point])
    level = _median(values, spare)
    for point in range(1, count - 1):
        chord = _on_line(voltage, current, point, point - 1, point + 1)
        values[point] = abs(current[point] - chord)
    noise = _median(values[1:-1], spare) / _MEDIAN_DISTANCE
    tolerance = max(_DEVIATIONS * noise, 2 * resolution(current))
    # A large spike hides a small one next to it.
    for _ in range(_PASSES):
        if count >= _FEWEST_POINTS:
            count = _drop_worst(voltage[:count], current[:count], level, tolerance, values)
    return count


@subroutine
def _drop_worst(
    voltage: Floats, current: Floats, level: float, tolerance: float, scores: Floats
) -> int:
    """Drop each point that is out of line, and further out than its neighbours are."""
    count = len(voltage)
    for point in range(count):
        # The nearest two points that are not its neighbours show the trend.
        left = point - 2 if point >= 2 else point + 3
        right = point + 2 if point + 2 < count else point - 3
        trend = _on_line(voltage, current, point, left, right)
        slope = abs(current[right] - current[left]) / abs(voltage[right] - voltage[left])
        size = min(abs(current[left]), abs(current[right]))
        limit = max(tolerance, _LEAST_SPIKE * max(level, size))
        # Where the curve is steep, a small error in voltage looks like a large one in current.
        limit += slope * VOLTAGE_SLACK * abs(voltage[point]) if slope < math.inf else 0.0
        excess = _excess(voltage, current, point)
        scores[point] = excess + abs(current[point] - trend) if excess > limit else 0.0
    kept = 0
    for point in range(count):
        before = scores[point - 1] if point > 0 else 0.0
        after = scores[point + 1] if point + 1 < count else 0.0
        if scores[point] <= before or scores[point] < after:
            voltage[kept], current[kept] = voltage[point], current[point]
            kept += 1
    return kept


@inlined
def _excess(voltage: Floats, current: Floats, point: int) -> float:
    """How far a current lies outside the range that the points around it allow."""
    end = len(voltage) - 1
    if point in (0, end):
        inward = 1 if point == 0 else -1
        beside = current[point + inward]
        line = _on_line(voltage, current, point, point + inward, point + 2 * inward)
        steeper = beside + _END_BEND * (line - beside)
        # A coarse sweep may take the whole knee in its last step to open circuit.
        at_open_circuit = 0.0 if abs(voltage[point]) > abs(voltage[end - point]) else beside
        low, high = min(beside, steeper, at_open_circuit), max(beside, steeper, at_open_circuit)
    else:
        before, after = current[point - 1], current[point + 1]
        chord = _on_line(voltage, current, point, point - 1, point + 1)
        left = _on_line(voltage, current, point, point - 1, point - 2) if point > 1 else before
        right = (
            _on_line(voltage, current, point, point + 1, point + 2) if point < end - 1 else after
        )
        low = max(min(chord, left, right), min(before, after))
        high = min(max(chord, left, right), max(before, after))
    return float(max(current[point] - high, low - current[point], 0.0))


@subroutine
def _on_line(voltage: Floats, current: Floats, point: int, near: int, far: int) -> float:
    """The current at a point's voltage, on the line through two other points."""
    run = voltage[far] - voltage[near]
    along = (voltage[point] - voltage[near]) / run if run else 0.0
    return float(current[near] + along * (current[far] - current[near]))


@inlined
def _median(values: Floats, spare: Floats) -> float:
    sort_points(values, spare[: len(values)])
    return float(values[len(values) // 2])
