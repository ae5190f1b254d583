"""The five-by-five linear algebra of a least-squares step."""

import math

from ivfleet_extractors.curves import Floats
from ivfleet_extractors.kernels.jit import subroutine
from ivfleet_extractors.kernels.lanes import WIDTH, load, spread, total
from ivfleet_extractors.refinement.residuals import JACOBIAN_ROWS, RESIDUAL

UNKNOWNS = 5
# Past this share of its diagonal, a pivot is rounding error.
_MIN_PIVOT = 1e-15


@subroutine
def accumulate(jacobian: Floats, count: int, normal: Floats) -> None:
    """Put JᵀJ in the first rows of `normal`, and the way downhill, −Jᵀr, in row RESIDUAL."""
    for row in range(JACOBIAN_ROWS):
        by_K = by_E = by_b = by_c = by_d = spread(0.0)
        for start in range(0, count, WIDTH):
            values = load(jacobian[row], start)
            by_K += values * load(jacobian[0], start)
            by_E += values * load(jacobian[1], start)
            by_b += values * load(jacobian[2], start)
            by_c += values * load(jacobian[3], start)
            by_d += values * load(jacobian[4], start)
        normal[row, 0], normal[row, 1], normal[row, 2] = total(by_K), total(by_E), total(by_b)
        normal[row, 3], normal[row, 4] = total(by_c), total(by_d)
    for column in range(UNKNOWNS):
        normal[RESIDUAL, column] *= -1.0


@subroutine
def factorise(normal: Floats, damping: float, held: int, factor: Floats) -> None:
    """L·D·Lᵀ of JᵀJ with its diagonal raised by the damping: L below the diagonal, 1/D on it.

    The unknowns in the bit set `held` will not move. A singular matrix gives NaN.
    """
    for row in range(UNKNOWNS):
        pivot = normal[row, row] * (1.0 + damping)
        for column in range(row):
            entry = normal[row, column]
            for k in range(column):
                entry -= factor[k, row] * factor[column, k]
            factor[column, row] = entry
            factor[row, column] = entry * factor[column, column]
            pivot -= entry * factor[row, column]
        if held >> row & 1:
            factor[row, row] = 0.0
        else:
            factor[row, row] = 1.0 / pivot if pivot > _MIN_PIVOT * normal[row, row] else math.nan


@subroutine
def solve(factor: Floats, vector: Floats) -> None:
    """Multiply the vector, in place, by the inverse of the matrix that was factorised."""
    for row in range(UNKNOWNS):
        for column in range(row):
            vector[row] -= factor[row, column] * vector[column]
    for row in range(UNKNOWNS - 1, -1, -1):
        vector[row] *= factor[row, row]
        for later in range(row + 1, UNKNOWNS):
            vector[row] -= factor[later, row] * vector[later]


@subroutine
def descend(normal: Floats, damping: float, held: int, factor: Floats, step: Floats) -> float:
    """Find the damped Gauss-Newton step, and return the fall in the squares that it promises."""
    factorise(normal, damping, held, factor)
    for row in range(UNKNOWNS):
        step[row] = normal[RESIDUAL, row]
    solve(factor, step)
    promise = 0.0
    for row in range(UNKNOWNS):
        promise += step[row] * (damping * normal[row, row] * step[row] + normal[RESIDUAL, row])
    return promise
