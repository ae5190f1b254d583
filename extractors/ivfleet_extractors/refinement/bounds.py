"""Where the refinement may go, on a curve of unit size."""

import math

from ivfleet_extractors.coefficients import HIGHEST_B, LOWEST_B, Model
from ivfleet_extractors.curves import Floats
from ivfleet_extractors.kernels.jit import subroutine
from ivfleet_extractors.points import Points

# Keeps a physical Rsh finite, at about 1e8 times Voc/Isc.
MIN_CONDUCTANCE = 1e-8
# Keeps a model so far from a singularity that rounding its parameters cannot take it there.
_MARGIN = 1e-6
# An ordinary module: the start for a curve whose own estimate leads nowhere.
TYPICAL_MODEL = Model(K=1.0, E=0.01, b=-15.0, c=15.0, d=0.5)


@subroutine
def clipped(model: Model) -> Model:
    """The model with neither resistance negative."""
    return Model(model.K, max(model.E, MIN_CONDUCTANCE), model.b, model.c, max(model.d, 0.0))


@subroutine
def advanced(model: Model, step: Floats, physical: bool) -> Model:
    """The model after a step. At the bound on b the whole step stops, since c must keep pace."""
    K, E, b, c, d = model
    new_b = max(b + step[2], LOWEST_B)
    share = (new_b - b) / step[2] if new_b == LOWEST_B < b else 1.0
    moved = Model(
        K + share * step[0], E + share * step[1], new_b, c + share * step[3], d + share * step[4]
    )
    return clipped(moved) if physical else moved


@subroutine
def held_at_bounds(model: Model, heading: Floats, physical: bool) -> int:
    """The bit set of the coefficients that lie on a bound and are headed past it."""
    _, E, b, _, d = model
    held_e = physical and E <= MIN_CONDUCTANCE and heading[1] < 0.0
    held_b = b <= LOWEST_B and heading[2] < 0.0
    held_d = physical and d <= 0.0 and heading[4] < 0.0
    return int(held_e << 1 | held_b << 2 | held_d << 4)


@subroutine
def is_at_bound(model: Model, physical: bool) -> bool:
    _, E, b, _, d = model
    return bool(b <= LOWEST_B or (physical and (E <= MIN_CONDUCTANCE or d <= 0.0)))


@subroutine
def has_forward_diode(model: Model) -> bool:
    """Whether Iph, I0 and nNsVth are all positive."""
    K, E, b, c, d = model
    return bool(c > max(E * d, 0.0) and math.exp(b) < K)


@subroutine
def is_allowed(model: Model, points: Points, count: int, physical: bool) -> bool:
    """Whether the model has parameters that doubles can express, and a current at every point."""
    _, E, b, c, d = model
    if not LOWEST_B <= b <= HIGHEST_B:
        return False
    # Rs + Rsh and its ratio to Rsh must survive the conversion to the five parameters.
    if not _MARGIN < abs(1.0 - E * d / c) < 1.0 / _MARGIN:
        return False
    if physical:
        return has_forward_diode(model)
    return fold_clearance(model, points, count) > _MARGIN


@subroutine
def fold_clearance(model: Model, points: Points, count: int) -> float:
    """How far, in the exponent, every point is from where a negative Rs turns the curve back."""
    K, E, b, c, d = model
    if d >= 0.0:
        return math.inf
    growth = c - d * E
    highest = max(growth * points.voltage[0], growth * points.voltage[count - 1])
    return float(-1.0 - (math.log(-d) + b + d * K + highest))
