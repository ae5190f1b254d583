"""Points that hold no measurement."""

from ivfleet_extractors.curves import Floats
from ivfleet_extractors.kernels.jit import subroutine

_NO_DATA = -9999.0
_OVERFLOW = 9e37  # source meters report an overflow as 9.9e37
_ALL_NINES = (999.0, 999.9, 9999.0, 9999.9, 99999.0, 999999.0)


@subroutine
def copy_measured(voltage: Floats, current: Floats, to_voltage: Floats, to_current: Floats) -> int:
    """Copy the points that hold a measurement, and return how many there are."""
    voltage_limit, current_limit = _plausible_limit(voltage), _plausible_limit(current)
    count = 0
    for point in range(len(voltage)):
        v, i = voltage[point], current[point]
        to_voltage[count], to_current[count] = v, i
        # NaN fails every comparison. No lit curve meets the origin, so that point is padding.
        count += (
            (abs(v) < voltage_limit)
            & (abs(i) < current_limit)
            & (v != _NO_DATA)
            & (i != _NO_DATA)
            & ((v != 0) | (i != 0))
        )
    return count


@subroutine
def _plausible_limit(values: Floats) -> float:
    """A bound that readings lie under, and that a marker such as -999 far beyond them does not."""
    large = 0
    for point in range(len(values)):
        large += abs(values[point]) >= _ALL_NINES[0]
    if large == 0:
        return _OVERFLOW
    largest = 0.0
    for value in values:
        is_marker = False
        for marker in _ALL_NINES:
            is_marker |= abs(value) == marker
        if not is_marker and largest < abs(value) < _OVERFLOW:
            largest = abs(value)
    return min(max(2 * largest, _ALL_NINES[0]), _OVERFLOW)
