"""Levenberg-Marquardt on one curve."""

import math
from typing import NamedTuple

from ivfleet_extractors.coefficients import Model
from ivfleet_extractors.curves import Floats
from ivfleet_extractors.kernels.jit import subroutine
from ivfleet_extractors.kernels.workspace import workspace
from ivfleet_extractors.points import Points, room_for_points
from ivfleet_extractors.refinement.bounds import (
    advanced,
    follow_pvlib_limit,
    held_at_bounds,
    is_allowed,
    is_at_pvlib_limit,
)
from ivfleet_extractors.refinement.normal_equations import UNKNOWNS, accumulate, descend
from ivfleet_extractors.refinement.residuals import JACOBIAN_ROWS, RESIDUAL, linearise

_MAX_TRIALS = 200
# Converged when a full step promises less than this share of the squares, or than rounding.
_TOLERANCE = 1e-10
_ROUNDING = 1e-30
_MIN_DAMPING, _FIRST_DAMPING, _MAX_DAMPING = 1e-14, 1e-7, 1e6


class Scratch(NamedTuple):
    points: Points
    jacobian: Floats
    spare_rows: Floats
    normal: Floats
    factor: Floats
    step: Floats


class Minimum(NamedTuple):
    model: Model
    squares: float
    steps: int
    converged: bool


def room_to_minimise(count: int) -> Scratch:
    return Scratch(
        room_for_points(count),
        workspace(JACOBIAN_ROWS, count),
        workspace(JACOBIAN_ROWS, count),
        workspace(JACOBIAN_ROWS, UNKNOWNS),
        workspace(UNKNOWNS, UNKNOWNS),
        workspace(1, UNKNOWNS)[0],
    )


@subroutine
def minimise(model: Model, scratch: Scratch, count: int, objective: int, physical: bool) -> Minimum:
    """Descend by steps that each lower the squares, which are NaN if the start misses a point.

    If it converges, the scratch is left with the Jacobian of the minimum.
    """
    points, jacobian, _, normal, factor, step = scratch
    squares = linearise(model, points, count, objective, jacobian)
    steps, damping, growth = 0, _FIRST_DAMPING, 4.0
    moved, held = True, 0
    for _ in range(_MAX_TRIALS):
        if not (damping < _MAX_DAMPING and squares < math.inf):
            break
        if moved:
            accumulate(jacobian, count, normal)
            if is_at_pvlib_limit(model, physical):
                follow_pvlib_limit(model, normal)
            held = held_at_bounds(model, normal[RESIDUAL], physical)
            full_promise = descend(normal, _MIN_DAMPING, held, factor, step)
            if full_promise <= _TOLERANCE * squares + math.sqrt(_ROUNDING * count * squares):
                return Minimum(model, squares, steps, True)
        promise = descend(normal, damping, held, factor, step)
        blocked = held | held_at_bounds(model, step, physical)
        if blocked != held:
            promise = descend(normal, damping, blocked, factor, step)
        trial = advanced(model, step, physical)
        trial_squares = math.inf
        if is_allowed(trial, points, count, physical):
            trial_squares = linearise(trial, points, count, objective, jacobian)
        moved = trial_squares < squares
        if moved:
            # Nielsen's rule: the better the promise was kept, the less the damping.
            kept = (squares - trial_squares) / promise
            damping = max(damping * max(0.1, 1.0 - (2.0 * kept - 1.0) ** 3), _MIN_DAMPING)
            model, squares, steps, growth = trial, trial_squares, steps + 1, 4.0
        else:
            damping, growth = damping * growth, 2.0 * growth
    return Minimum(model, squares, steps, False)
