"""The order of a sweep's points."""

from ivfleet.cleaning.diagnosis import FEWEST_POINTS
from ivfleet_extractors.curves import Floats
from ivfleet_extractors.kernels.jit import subroutine

_JITTER = 0.01
"""Of the voltage range: a step back no longer than this is noise, not disorder."""
_SHUFFLED = 0.1
_LEAST_RETREAT = 0.005
_RECOVERY = 0.05
_TURNED = 0.25
"""Of the voltage range: a sweep that goes back this far has no one direction."""
_OVERSHOOT = (0.001, 0.05)
"""The least and the greatest, as shares of the voltage range."""
_NO_CURRENT = 0.001


@subroutine
def is_ascending(voltage: Floats) -> bool:
    rises = 0
    for point in range(len(voltage) - 1):
        rises += voltage[point + 1] > voltage[point]
    return rises == len(voltage) - 1


@subroutine
def order_of(voltage: Floats) -> tuple[bool, int]:
    """Whether the points are out of order, and whether they rise (1), fall (−1) or neither (0)."""
    lowest, highest, fall, rise = voltage[0], voltage[0], 0.0, 0.0
    for v in voltage:
        lowest, highest = min(lowest, v), max(highest, v)
        fall, rise = max(fall, highest - v), max(rise, v - lowest)
    span = highest - lowest
    return bool(fall > _JITTER * span), int(fall < _TURNED * span) - int(rise < _TURNED * span)


@subroutine
def sort_points(voltage: Floats, current: Floats) -> None:
    """Sort by ascending voltage, ties by descending current; in one pass if nearly sorted."""
    count = len(voltage)
    if voltage[0] > voltage[count - 1]:
        for front in range(count // 2):
            back = count - 1 - front
            voltage[front], voltage[back] = voltage[back], voltage[front]
            current[front], current[back] = current[back], current[front]
    # Shell sort, with the wide gaps used only once plain insertion has proved slow.
    gap, moves_left = 1, 8 * count
    while gap > 0:
        for point in range(gap, count):
            v, i, hole = voltage[point], current[point], point
            while hole >= gap and (
                voltage[hole - gap] > v or (voltage[hole - gap] == v and current[hole - gap] < i)
            ):
                voltage[hole], current[hole] = voltage[hole - gap], current[hole - gap]
                hole -= gap
            if hole != point:
                voltage[hole], current[hole] = v, i
                moves_left -= point - hole
                if moves_left < 0:
                    gap, moves_left = count, 1 << 62
                    break
        gap = 1 if gap == 2 else gap * 5 // 11


@subroutine
def separate_open_circuit(voltage: Floats, current: Floats) -> int:
    """The position of a reading of Voc that ends the sweep a little below it, or −1.

    A capacitor-load tracer such as IV Swinger 2 reads Voc with the load off, and writes it after
    the sweep, whose voltages are a little too high.
    """
    first, last, before = 0, len(voltage) - 1, len(voltage) - 2
    if abs(current[first]) <= abs(current[last]):
        first, last, before = last, first, 1
    if abs(current[last]) > _NO_CURRENT * abs(current[first]) or len(voltage) <= FEWEST_POINTS:
        return -1
    reach = 0.0
    for v in voltage:
        reach = max(reach, abs(v - voltage[first]))
    overshoot = reach - abs(voltage[last] - voltage[first])
    # A tail that doubles back sinks by many small steps, with no current all along.
    stands_apart = (
        abs(voltage[last] - voltage[before]) > 2 / 3 * overshoot
        or current[last] == 0 != current[before]
    )
    return last if stands_apart and _OVERSHOOT[0] < overshoot / reach <= _OVERSHOOT[1] else -1


@subroutine
def without_doubled_back_tail(voltage: Floats, current: Floats) -> tuple[int, int]:
    """The range of points that is left without a tail where voltage sinks and no current returns.

    That happens when a tracer lets go of the module. A return sweep, on which the current does
    recover, lies on the curve and is kept.
    """
    count = len(voltage)
    forward = abs(current[0]) > abs(current[-1])
    first, last, direction = (0, count - 1, 1) if forward else (count - 1, 0, -1)
    turn, reach, retreat, jitter = first, 0.0, 0.0, 0.0
    for step in range(count):
        point = first + direction * step
        distance = abs(voltage[point] - voltage[first])
        if distance >= reach:
            turn, reach, jitter = point, distance, retreat
        retreat = max(retreat, reach - distance)
    fall = current[first] - current[turn]
    if (
        jitter > _SHUFFLED * reach
        or retreat <= max(2 * jitter, _LEAST_RETREAT * reach)
        or abs(fall) <= abs(current[first]) / 2
        or abs(turn - first) + 1 < FEWEST_POINTS
    ):
        return 0, count
    for point in range(turn, last + direction, direction):
        if (current[point] - current[turn]) / fall > _RECOVERY:
            return 0, count
    return (0, turn + 1) if forward else (turn, count)
