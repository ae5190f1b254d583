"""One curve's points as kernels work on them: scaled to unit size and padded by one vector."""

from typing import NamedTuple

from ivfleet_extractors.coefficients import Model
from ivfleet_extractors.curves import Floats
from ivfleet_extractors.kernels.jit import subroutine
from ivfleet_extractors.kernels.lanes import WIDTH, load, spread, total
from ivfleet_extractors.kernels.workspace import workspace
from ivfleet_extractors.solve import solve_current


class Points(NamedTuple):
    """The padding repeats the last point, with a weight of zero."""

    voltage: Floats
    current: Floats
    weight: Floats


def room_for_points(count: int) -> Points:
    return Points(*workspace(len(Points._fields), count + WIDTH))


@subroutine
def normalise(points: Points, count: int) -> tuple[float, float]:
    """Scale and pad the first `count` points. Returns their former size in volts and amperes."""
    voltage, current, weight = points
    volts, amperes = max(abs(voltage[0]), abs(voltage[count - 1])), 0.0
    for point in range(count):
        amperes = max(amperes, abs(current[point]))
    for point in range(count):
        voltage[point] /= volts
        current[point] /= amperes
        weight[point] = 1.0
    for point in range(count, count + WIDTH):
        voltage[point], current[point], weight[point] = voltage[count - 1], current[count - 1], 0.0
    return volts, amperes


@subroutine
def current_errors(model: Model, points: Points, count: int, limit: float) -> tuple[float, float]:
    """The sums of the squared and of the absolute errors of the solved current.

    It gives up once the first is past the limit, and starts at the end, where errors are largest.
    """
    squares = magnitudes = spread(0.0)
    for start in range((count - 1) // WIDTH * WIDTH, -1, -WIDTH):
        measured = load(points.current, start)
        solved, _ = solve_current(model, load(points.voltage, start), measured)
        error = (solved - measured) * load(points.weight, start)
        squares += error * error
        magnitudes += abs(error)
        if not total(squares) <= limit:
            break
    return total(squares), total(magnitudes)
