"""The residuals that the refinement minimises, and their derivatives."""

from ivfleet_extractors.coefficients import Model
from ivfleet_extractors.curves import Floats
from ivfleet_extractors.kernels.jit import inlined, subroutine
from ivfleet_extractors.kernels.lanes import WIDTH, Lanes, load, spread, store, total
from ivfleet_extractors.points import Points, solve_at_points
from ivfleet_extractors.solve import solve_voltage

CURRENT, POWER, VOLTAGE = range(3)
OBJECTIVES = {"current": CURRENT, "power": POWER, "voltage": VOLTAGE}

# The rows of a Jacobian are the derivatives by K, E, b, c and d, and then the residuals.
RESIDUAL = 5
JACOBIAN_ROWS = 6


@subroutine
def linearise(model: Model, points: Points, count: int, objective: int, jacobian: Floats) -> float:
    """Fill the Jacobian and return the sum of squares, which is NaN if a point has no solution."""
    if objective != VOLTAGE:
        # The previous model is a closer guess than the noisy points.
        solve_at_points(model, points, count, points.solved)
    squares = spread(0.0)
    for start in range(0, count, WIDTH):
        voltage, current = load(points.voltage, start), load(points.current, start)
        weight = load(points.weight, start)
        if objective == VOLTAGE:
            solved, diode = solve_voltage(model, current)
            residual, voltage = weight * (solved - voltage), solved
            gain = weight / (model.E + model.c * diode)
        else:
            if objective == POWER:
                weight *= voltage
            solved, diode = load(points.solved, start), load(points.diode, start)
            residual, current = weight * (solved - current), solved
            gain = weight / (1.0 + model.d * diode)
        _store_derivatives(jacobian, start, gain, voltage, current, diode)
        store(jacobian[RESIDUAL], start, residual)
        squares += residual * residual
    return float(total(squares))


@inlined
def _store_derivatives(
    jacobian: Floats, start: int, gain: Lanes, voltage: Lanes, current: Lanes, diode: Lanes
) -> None:
    """Those of the implicit equation at a point of the model, times the gain of its solution."""
    store(jacobian[0], start, gain)
    store(jacobian[1], start, -gain * voltage)
    store(jacobian[2], start, -gain * diode)
    store(jacobian[3], start, -gain * diode * voltage)
    store(jacobian[4], start, -gain * diode * current)


@inlined
def residual_per_ampere(model: Model, slopes: Model) -> Lanes:
    """How far an error in the measured current moves a residual that has these derivatives."""
    return slopes.K - model.d * slopes.b
