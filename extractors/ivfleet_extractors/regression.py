"""Small weighted least-squares fits.

A point is a row of COLUMNS values: the terms first, and what they explain at TARGET. `sums` is
the upper triangle of the sums of their products.
"""

import math

from ivfleet_extractors.curves import Floats
from ivfleet_extractors.kernels.jit import inlined, subroutine

COLUMNS = 6
TARGET = COLUMNS - 1

_WIDENING = 1.2
_MAX_WIDENINGS = 40
_POINTS_A_TERM = 2
"""A window that would hold fewer is not halved."""
_COUNTED_WEIGHT = 0.3


@subroutine
def clear(sums: Floats) -> None:
    for row in range(COLUMNS):
        for column in range(COLUMNS):
            sums[row, column] = 0.0


@inlined
def add_point(sums: Floats, values: Floats | tuple[float, ...], weight: float) -> None:
    for row in range(COLUMNS):
        weighted = weight * values[row]
        for column in range(row, COLUMNS):
            sums[row, column] += weighted * values[column]


@subroutine
def solve(sums: Floats, terms: int) -> None:
    """Regress each later column on the first `terms`, in place.

    Its first rows become the coefficients, and its others the sums of products of the residuals.
    """
    for pivot in range(terms):
        for row in range(pivot + 1, COLUMNS):
            factor = sums[pivot, row] / sums[pivot, pivot]
            for column in range(row, COLUMNS):
                sums[row, column] -= factor * sums[pivot, column]
    for column in range(terms, COLUMNS):
        for row in range(terms - 1, -1, -1):
            for later in range(row + 1, terms):
                sums[row, column] -= sums[row, later] * sums[later, column]
            sums[row, column] /= sums[row, row]


@subroutine
def fit_locally(
    rows: Floats, terms: int, centre: float, half_width: float, tolerance: float, sums: Floats
) -> float:
    """Fit the points near a centre, and return the half-width of the window that was used.

    The first term is 1 and the second is the point's position. The window grows until it holds
    enough points, and shrinks while the residuals exceed the tolerance, as they do across a step.
    """
    half_width = _widened(rows, centre, half_width, max(terms, 3))
    while True:
        clear(sums)
        for point in range(len(rows)):
            weight = _weight(rows[point, 1] - centre, half_width)
            if weight > 0.0:
                add_point(sums, rows[point], weight)
        solve(sums, terms)
        if not sums[TARGET, TARGET] > tolerance**2 * sums[0, 0]:
            return half_width
        if not _holds(rows, centre, 0.5 * half_width, _POINTS_A_TERM * terms):
            return half_width
        half_width *= 0.5


@inlined
def _weight(distance: float, half_width: float) -> float:
    """Epanechnikov's kernel, which is negative outside the window."""
    return 1.0 - distance * distance * (1.0 / (half_width * half_width))


@inlined
def _widened(rows: Floats, centre: float, half_width: float, needed: int) -> float:
    """A half-width that holds enough points, or NaN if there is none."""
    for _ in range(_MAX_WIDENINGS):
        if _holds(rows, centre, half_width, needed):
            return half_width
        half_width *= _WIDENING
    return math.nan


@subroutine
def _holds(rows: Floats, centre: float, half_width: float, needed: int) -> bool:
    """Whether so many distinct positions carry weight in a window."""
    inside, latest = 0, math.nan
    for point in range(len(rows)):
        position = rows[point, 1]
        if position != latest and _weight(position - centre, half_width) > _COUNTED_WEIGHT:
            inside, latest = inside + 1, position
            if inside == needed:
                return True
    return False
