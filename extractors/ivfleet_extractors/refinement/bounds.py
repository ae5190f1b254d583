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
# Near open circuit pvlib takes the exponential of at most d·K − b + ln K, and overflows at 709.8.
_MAX_EXPONENT, _MAX_K = 700.0, 1e3
# An ordinary module: the start for a curve whose own estimate leads nowhere.
TYPICAL_MODEL = Model(K=1.0, E=0.01, b=-15.0, c=15.0, d=0.5)


@subroutine
def nearest_physical(model: Model) -> Model:
    """The model with neither resistance negative, and a knee round enough for pvlib."""
    K, E, b, c, d = _clipped(model)
    sharpness = max(1.0, (d * K - b) / _MAX_EXPONENT, b / LOWEST_B)
    return Model(K, E, max(b / sharpness, LOWEST_B), c / sharpness, d / sharpness)


@subroutine
def _clipped(model: Model) -> Model:
    return Model(model.K, max(model.E, MIN_CONDUCTANCE), model.b, model.c, max(model.d, 0.0))


@subroutine
def _pvlib_limit(model: Model) -> float:
    """The least b at which pvlib can evaluate the model."""
    return float(model.d * model.K - _MAX_EXPONENT)


@subroutine
def is_at_pvlib_limit(model: Model, physical: bool) -> bool:
    return bool(physical and model.b <= _pvlib_limit(model))


@subroutine
def follow_pvlib_limit(model: Model, normal: Floats) -> None:
    """Count the step in b from the limit, which moves with K and d, so that it can be held."""
    for row in range(len(normal)):
        normal[row, 0] += model.d * normal[row, 2]
        normal[row, 4] += model.K * normal[row, 2]
    for column in range(len(model)):
        normal[0, column] += model.d * normal[2, column]
        normal[4, column] += model.K * normal[2, column]


@subroutine
def advanced(model: Model, step: Floats, physical: bool) -> Model:
    """The model after a step. At a bound on b the whole step stops, since c must keep pace."""
    K, E, b, c, d = model
    at_limit, limit_step = is_at_pvlib_limit(model, physical), d * step[0] + K * step[4]
    b_step = step[2] + limit_step if at_limit else step[2]
    new_b = max(b + b_step, LOWEST_B)
    share = (new_b - b) / b_step if new_b == LOWEST_B < b else 1.0
    ends_at_limit = at_limit and step[2] <= 0.0
    room, approach = b - _pvlib_limit(model), limit_step - b_step
    if physical and not at_limit and share * approach > room:
        share, ends_at_limit = room / approach, True
    moved = Model(
        K + share * step[0], E + share * step[1], new_b, c + share * step[3], d + share * step[4]
    )
    if not physical:
        return moved
    K, E, b, c, d = moved = _clipped(moved)
    return Model(K, E, max(LOWEST_B if ends_at_limit else b, _pvlib_limit(moved)), c, d)


@subroutine
def held_at_bounds(model: Model, heading: Floats, physical: bool) -> int:
    """The bit set of the coefficients that lie on a bound and are headed past it."""
    headed_down = (heading[1] < 0.0) << 1 | (heading[2] < 0.0) << 2 | (heading[4] < 0.0) << 4
    return int(at_bounds(model, physical) & headed_down)


@subroutine
def at_bounds(model: Model, physical: bool) -> int:
    """The bit set of the coefficients that lie on a bound."""
    on_e, on_d = physical & (model.E <= MIN_CONDUCTANCE), physical & (model.d <= 0.0)
    on_b = (model.b <= LOWEST_B) | is_at_pvlib_limit(model, physical)
    return int(on_e << 1 | on_b << 2 | on_d << 4)


@subroutine
def has_forward_diode(model: Model) -> bool:
    """Whether Iph, I0 and nNsVth are all positive."""
    K, E, b, c, d = model
    return bool(c > max(E * d, 0.0) and math.exp(b) < K)


@subroutine
def is_allowed(model: Model, points: Points, count: int, physical: bool) -> bool:
    """Whether the model has parameters that doubles can express, and a current at every point."""
    K, E, b, c, d = model
    if not LOWEST_B <= b <= HIGHEST_B:
        return False
    # Rs + Rsh and its ratio to Rsh must survive the conversion to the five parameters.
    if not _MARGIN < abs(1.0 - E * d / c) < 1.0 / _MARGIN:
        return False
    if physical:
        return bool(has_forward_diode(model) and K < _MAX_K)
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
