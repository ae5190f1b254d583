"""Points held at an instrument's limit, in a sorted curve with positive photocurrent.

Equal currents alone prove nothing: rounding and padding make them too. A limit shows as a
plateau that the rest of the curve meets at an angle.
"""

import numpy as np

from ivfleet_extractors.curves import Curves, Floats, Integers
from ivfleet_extractors.kernels.jit import subroutine

_FLOOR_TOLERANCE = 2e-3
_CEILING_TOLERANCE = 5e-4
_NARROWEST_CEILING = 0.4
"""Of the voltage range. A limit below Isc cuts off most of the flat part."""
_LEAST_LOSS = 0.01
"""Of the light current: what a limit must have cut off to be worth the points."""
_AT_STATED_LIMIT = (0.999, 1.02)
"""Of that limit. A value far beyond it is a marker for no reading."""


def without_points_at_limit(curves: Curves, limit: Floats) -> tuple[Curves, Integers]:
    """Leave out the points at each curve's stated limit (NaN for none), and count them."""
    share = np.abs(curves.current) / np.repeat(limit, curves.lengths)
    kept = ~((share >= _AT_STATED_LIMIT[0]) & (share <= _AT_STATED_LIMIT[1]))
    offsets = np.concatenate([[0], np.cumsum(kept)])[curves.offsets]
    others = Curves(curves.voltage[kept], curves.current[kept], offsets)
    return others, curves.lengths - others.lengths


@subroutine
def clipped_at_end(voltage: Floats, current: Floats, light: float, noise: float) -> int:
    """Count the points beyond open circuit that sit at a limit, which may be zero."""
    last = len(voltage) - 1
    tolerance = max(_FLOOR_TOLERANCE * (light - current[last]), 5 * noise)
    if current[last] > tolerance:
        return 0
    first = last
    while first > 0 and abs(current[first - 1] - current[last]) <= tolerance:
        first -= 1
    before = first - 1
    while before > 0 and current[before] - current[last] < 10 * tolerance:
        before -= 1
    if first == last or before < 0:
        return 0
    slope = (current[before] - current[first]) / (voltage[first] - voltage[before])
    fall_expected = slope * (voltage[last] - voltage[first])
    return last + 1 - first if fall_expected > 5 * tolerance else 0


@subroutine
def clipped_at_start(voltage: Floats, current: Floats, light: float) -> int:
    """Count the points from short circuit on that sit at a limit below Isc."""
    count, free = len(voltage), 1
    tolerance = _CEILING_TOLERANCE * light
    while free < count and abs(current[free] - current[0]) <= tolerance:
        free += 1
    width = voltage[free - 1] - voltage[0]
    if free < 3 or count - free < 4 or width < _NARROWEST_CEILING * (voltage[-1] - voltage[0]):
        return 0

    # Carry the knee's exponential back under the plateau, and see how far it would have risen.
    stride = max(1, (count - free) // 8)
    near, far = free + stride, free + 2 * stride
    reach = voltage[near] - voltage[free]
    fall = current[free] - current[near]
    far_slope = (current[near] - current[far]) / (voltage[far] - voltage[near])
    steepening = far_slope * reach / fall
    if not (steepening > 0.8 and voltage[free] - voltage[free - 1] < 1.5 * reach):
        return 0  # a bypass step, or a gap in the sweep
    decay = 1 / max(steepening, 1.0)
    lost = fall * (decay + decay**2 + decay**3) - (current[0] - current[free])
    coarse = min(fall, lost) < 4 * _rounding_step(current[free - 1 :], tolerance)
    return free if lost > _LEAST_LOSS * light and not coarse else 0


@subroutine
def _rounding_step(values: Floats, tolerance: float) -> float:
    """The step to which values were rounded: the common divisor of their differences."""
    step = 0.0
    for point in range(len(values) - 1):
        remainder = abs(values[point + 1] - values[point])
        while remainder > tolerance:  # Euclid's algorithm
            step, remainder = remainder, abs(step - remainder * round(step / remainder))
    return step
