"""One curve's points as kernels work on them: scaled to unit size and padded by one vector."""

from typing import NamedTuple

from ivfleet_extractors.coefficients import Model
from ivfleet_extractors.curves import Floats
from ivfleet_extractors.kernels.jit import subroutine
from ivfleet_extractors.kernels.lanes import WIDTH, load, spread, store, total
from ivfleet_extractors.kernels.workspace import workspace
from ivfleet_extractors.solve import correct_current, diode_current


class Points(NamedTuple):
    """The padding repeats the last point, with a weight of zero.

    `solved` and `diode` are the current and its exponential part in the latest model solved.
    """

    voltage: Floats
    current: Floats
    weight: Floats
    solved: Floats
    diode: Floats


def room_for_points(count: int) -> Points:
    return Points(*workspace(len(Points._fields), count + WIDTH))


@subroutine
def normalise(points: Points, count: int) -> tuple[float, float]:
    """Scale and pad the first `count` points. Returns their former size in volts and amperes."""
    voltage, current, weight = points.voltage, points.current, points.weight
    volts, amperes = max(abs(voltage[0]), abs(voltage[count - 1])), 0.0
    for point in range(count):
        amperes = max(amperes, abs(current[point]))
    for point in range(count):
        voltage[point] /= volts
        current[point] /= amperes
        weight[point] = 1.0
    for point in range(count, count + WIDTH):
        voltage[point], current[point], weight[point] = voltage[count - 1], current[count - 1], 0.0
    for point in range(count + WIDTH):
        points.solved[point] = current[point]
    return volts, amperes


@subroutine
def solve_at_points(model: Model, points: Points, count: int, guess: Floats) -> None:
    """Fill `solved` and `diode`. In two short loops the processor overlaps more points."""
    voltage, diode = points.voltage, points.diode
    for start in range(0, count, WIDTH):
        store(diode, start, diode_current(model, load(voltage, start), load(guess, start)))
    for start in range(0, count, WIDTH):
        solved, part = correct_current(
            model, load(voltage, start), load(guess, start), load(diode, start)
        )
        store(points.solved, start, solved)
        store(diode, start, part)


@subroutine
def current_errors(model: Model, points: Points, count: int, guess: Floats) -> tuple[float, float]:
    """The sums of the squared and of the absolute errors of the solved current."""
    solve_at_points(model, points, count, guess)
    squares = magnitudes = spread(0.0)
    for start in range(0, count, WIDTH):
        error = load(points.solved, start) - load(points.current, start)
        error *= load(points.weight, start)
        squares += error * error
        magnitudes += abs(error)
    return total(squares), total(magnitudes)
