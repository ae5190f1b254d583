"""Single readings that are out of line with a falling curve."""

from ivfleet_extractors.curves import Floats
from ivfleet_extractors.kernels.jit import inlined, subroutine

_NOISE_PER_EXCESS = 2.0
"""The standard deviation of Gaussian noise over the mean excess that it causes, roughly."""
_DEVIATIONS = 5.0
_LEAST_SPIKE = 0.002
"""Of the current."""


@subroutine
def copy_without_spikes(
    voltage: Floats, current: Floats, v: Floats, i: Floats
) -> tuple[int, float]:
    """Copy the other points into `v` and `i`. Returns their number, and the noise among them."""
    count, total, level = len(voltage), 0.0, 0.0
    for point in range(count):
        i[point] = _excess(voltage, current, point)
        total += i[point]
        level += abs(current[point])
    limit = max(_DEVIATIONS * _NOISE_PER_EXCESS * total, _LEAST_SPIKE * level) / count
    kept, total = 0, 0.0
    for point in range(count):
        if i[point] <= limit:
            total += i[point]
            v[kept], i[kept] = voltage[point], current[point]
            kept += 1
    return kept, _NOISE_PER_EXCESS * total / kept


@inlined
def _excess(voltage: Floats, current: Floats, point: int) -> float:
    """How far a current lies outside the range that its neighbours allow."""
    here = current[point]
    if point == len(current) - 1:
        return float(max(here - current[point - 1], 0.0))
    before, after = current[point - 1], current[point + 1]
    if point == 0:
        # A concave curve starts below the line through its next two points.
        run = voltage[2] - voltage[1]
        before = after + abs(after - current[2]) * (voltage[1] - voltage[0]) / run if run else here
    return float(max(here - max(before, after), min(before, after) - here, 0.0))
