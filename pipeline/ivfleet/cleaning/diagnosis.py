"""Whether sorted points show a lit diode at all, and with which signs.

Every threshold is a ratio, so that the units and size of the device do not matter.
"""

import math

from ivfleet_extractors.codes import Status
from ivfleet_extractors.curves import Floats
from ivfleet_extractors.kernels.jit import subroutine

FEWEST_POINTS = 5
_SIGNAL_TO_NOISE = 5.0
_FAINT = 20.0
_ONE_SIDED_MEAN = 0.5
"""The mean distance on one side of the neighbours' chord, for normal noise of unit spread."""
_ROUNDING = 1e-4
_FEWEST_POINTS_TO_SEE_NOISE = 20
_LEAST_COARSE_BEND = 0.01
_NARROWEST_SWEEP = 0.01
_LEAST_V_MP = 0.01
_LEAST_LIGHT = 0.01
"""Of the current at the lowest voltage. A dark curve with an offset, turned over, has less."""


@subroutine
def distinct_voltages(voltage: Floats) -> int:
    count = 1
    for point in range(len(voltage) - 1):
        count += voltage[point + 1] != voltage[point]
    return count


@subroutine
def current_noise(voltage: Floats, current: Floats) -> float:
    """Estimate the noise's standard deviation; zero for an exact curve, however coarse.

    Noise puts points on both sides of their neighbours' chord, and a knee on one side only.
    """
    signed, unsigned = 0.0, 0.0
    for left in range(len(voltage) - 2):
        width = voltage[left + 2] - voltage[left]
        along = (voltage[left + 1] - voltage[left]) / width if width > 0 else 0.5
        excess = current[left + 1] - current[left] - along * (current[left + 2] - current[left])
        signed += excess
        unsigned += abs(excess)
    lesser_side = (unsigned - abs(signed)) / 2
    return lesser_side / (len(voltage) - 2) / _ONE_SIDED_MEAN


@subroutine
def mean(values: Floats) -> float:
    total = 0.0
    for value in values:
        total += value
    return total / len(values)


@subroutine
def end_means(values: Floats) -> tuple[float, float]:
    count = len(values) // 20 + 1
    return mean(values[:count]), mean(values[len(values) - count :])


@subroutine
def signal_status(voltage: Floats, current: Floats, noise: float) -> Status:
    """Tell noise alone, and a straight line, from points that bend."""
    v_head, v_tail = end_means(voltage)
    i_head, i_tail = end_means(current)
    if v_tail - v_head < _NARROWEST_SWEEP * abs(v_tail):
        return Status.FLAT_LINE
    level = max(abs(i_head), abs(i_tail))
    if level <= _SIGNAL_TO_NOISE * noise or level == 0:
        return Status.NO_LIGHT
    if len(voltage) < _FEWEST_POINTS_TO_SEE_NOISE:
        tolerance = _LEAST_COARSE_BEND * level
    else:
        tolerance = _ROUNDING * level + _SIGNAL_TO_NOISE * noise
    slope = (i_tail - i_head) / (v_tail - v_head)
    for point in range(len(voltage) - 1, -1, -1):
        if abs(current[point] - i_head - slope * (voltage[point] - v_head)) > tolerance:
            return Status.OK
    return Status.NO_LIGHT if is_faint(current, noise) else Status.FLAT_LINE


@subroutine
def is_faint(current: Floats, noise: float) -> bool:
    """Whether noise could hide a knee, as at dusk: then it is the cause of having no fit."""
    head, tail = end_means(current)
    return max(abs(head), abs(tail)) < _FAINT * noise


@subroutine
def generator_signs(voltage: Floats, current: Floats) -> tuple[float, float]:
    """The signs for voltage and current with which the current falls and the power is positive.

    A falling curve crosses the first quadrant or the third, and turning it over swaps the two.
    """
    head, tail = end_means(current)
    falling = 1.0 if head >= tail else -1.0
    third_quadrant = 0.0
    for point in range(len(voltage)):
        power = falling * voltage[point] * current[point]
        if voltage[point] < 0:
            third_quadrant = max(third_quadrant, power)
        elif power >= third_quadrant:
            return 1.0, falling
    return -1.0, -falling


@subroutine
def line_signs(voltage: Floats, current: Floats) -> tuple[float, float]:
    """The same for a straight line, which may be too level to show which way it falls."""
    if abs(voltage[0]) <= abs(voltage[-1]):
        return 1.0, math.copysign(1.0, current[0])
    return -1.0, math.copysign(1.0, current[-1])


@subroutine
def light_current(voltage: Floats, current: Floats, noise: float) -> float:
    """The current near short circuit, or zero if the device generates nothing that counts."""
    best, best_power = 0, 0.0
    for point in range(len(voltage)):
        power = voltage[point] * current[point]
        if power > best_power and voltage[point] > 0:
            best, best_power = point, power
    if best_power == 0 or voltage[best] < _LEAST_V_MP * (voltage[-1] - voltage[0]):
        return 0.0
    first = 0
    while voltage[first] < 0:
        first += 1
    light = mean(current[first : first + (best - first) // 8 + 1])
    offset = max(_SIGNAL_TO_NOISE * noise, _ROUNDING * abs(current[0] - current[-1]))
    return light if light > max(offset, _LEAST_LIGHT * current[0]) else 0.0
