"""What the shape of a sorted, lit curve means for its fit."""

import math

from ivfleet.cleaning.diagnosis import FEWEST_POINTS, current_noise, mean
from ivfleet_extractors.codes import Flag
from ivfleet_extractors.curves import Floats
from ivfleet_extractors.kernels.jit import subroutine

_SPARSE_KNEE = Flag.SPARSE_KNEE.value
_I_SC_EXTRAPOLATED = Flag.I_SC_EXTRAPOLATED.value
_V_OC_EXTRAPOLATED = Flag.V_OC_EXTRAPOLATED.value

_KNEE = (0.4, 0.95)
"""Of the light current."""
_FEWEST_KNEE_POINTS = 3
_LATEST_START = 0.03
_EARLIEST_END = 0.1

_LEAST_DENT = 0.001
_DENT_TO_NOISE = 6.0
_LEAST_FALL = 0.035
VOLTAGE_SLACK = 0.002
_FEWEST_REPEATS = 0.1
_PARTS_OF_A_STAIR = 4
_FEWEST_GROUPS = 32
STEP_SCRATCH = (4, 2 * _FEWEST_GROUPS)
"""The shape of the array that `has_step` works in."""


@subroutine
def coverage_flags(voltage: Floats, current: Floats, light: float) -> int:
    """Flag the parts of the curve that the sweep has missed."""
    at_knee, near_open_circuit = 0, 0
    for point in range(len(current)):
        at_knee += (current[point] > _KNEE[0] * light) & (current[point] < _KNEE[1] * light)
        near_open_circuit += current[point] < _EARLIEST_END * light
    return int(
        _SPARSE_KNEE * (at_knee < _FEWEST_KNEE_POINTS)
        | _I_SC_EXTRAPOLATED * (voltage[0] > _LATEST_START * voltage[-1])
        | _V_OC_EXTRAPOLATED * (near_open_circuit == 0)
    )


@subroutine
def has_step(voltage: Floats, current: Floats, light: float, noise: float, scratch: Floats) -> bool:
    """Whether the curve sinks below its concave hull, at the foot of a fall in current.

    One diode's curve is concave everywhere. Where a bypass diode stops conducting, it is not.
    """
    first, stop = 0, len(voltage)
    while first < stop - 1 and voltage[first] < 0:
        first += 1
    while stop > first + 1 and current[stop - 1] <= 0:
        stop -= 1
    # Means of neighbouring points are less noisy, and still concave if the points are.
    size = max(1, (stop - first) // _FEWEST_GROUPS)
    groups = (stop - first) // size
    v, i = scratch[0, :groups], scratch[1, :groups]
    for group in range(groups):
        points = slice(first + group * size, first + (group + 1) * size)
        v[group], i[group] = mean(voltage[points]), mean(current[points])
    hull_v, hull_i = scratch[2], scratch[3]
    corners = _concave_hull(v, i, hull_v, hull_i)

    # The knee's own bend hides noise, so the flat half may show more of it.
    flat = slice(first, first + (stop - first) // 2)
    if len(voltage[flat]) >= FEWEST_POINTS:
        noise = max(noise, current_noise(voltage[flat], current[flat]))
    least_dent = _LEAST_DENT * light + _DENT_TO_NOISE * noise / math.sqrt(size)
    # Where the curve is steep, a small error in voltage looks like a large one in current.
    slack = VOLTAGE_SLACK * voltage[stop - 1]
    group = 0
    for corner in range(corners - 1):
        slope = (hull_i[corner + 1] - hull_i[corner]) / (hull_v[corner + 1] - hull_v[corner])
        deepest, fall = least_dent, 0.0
        while v[group] < hull_v[corner + 1]:
            on_hull = hull_i[corner] + slope * (v[group] - hull_v[corner])
            dent = on_hull - i[group] - abs(slope) * slack
            if dent > deepest:
                deepest, fall = dent, i[0] - i[group]
            group += 1
        # Rounding alone makes a staircase, whose dents are up to one stair deep.
        if fall > _LEAST_FALL * light and deepest > resolution(current[first:stop]):
            return True
    return False


@subroutine
def resolution(current: Floats) -> float:
    """The step of a converter so coarse that it gives runs of equal currents, or else zero."""
    repeats, least_jump, least_stair, level = 0, math.inf, math.inf, math.nan
    for point in range(1, len(current)):
        jump = abs(current[point] - current[point - 1])
        if jump > 0:
            least_jump = min(least_jump, jump) if current[point - 1] == level else least_jump
            continue
        if 0 < abs(current[point] - level) < least_stair:
            least_stair = abs(current[point] - level)
        repeats, level = repeats + 1, current[point]
    if repeats < _FEWEST_REPEATS * len(current) or least_jump == math.inf:
        return 0.0
    # A tracer that averages neighbouring readings puts points part of the way down a stair.
    return (
        min(least_stair, _PARTS_OF_A_STAIR * least_jump) if least_stair < math.inf else least_jump
    )


@subroutine
def _concave_hull(x: Floats, y: Floats, hull_x: Floats, hull_y: Floats) -> int:
    """Write the corners of the upper hull of points sorted by x, and return their number."""
    corners = 0
    for point in range(len(x)):
        while corners >= 2:
            left, middle = corners - 2, corners - 1
            rise, run = y[point] - hull_y[left], x[point] - hull_x[left]
            if (hull_y[middle] - hull_y[left]) * run > rise * (hull_x[middle] - hull_x[left]):
                break
            corners -= 1
        hull_x[corners], hull_y[corners] = x[point], y[point]
        corners += 1
    return corners
