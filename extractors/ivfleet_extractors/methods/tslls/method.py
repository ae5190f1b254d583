"""Two-step linear least squares (Toledo, Blanes and Galiano 2018).

A line is fitted to the first L points, and the logarithm of the distance from that line to the
last M. The pair (L, M) with the least error wins.

    In the paper                           Here
    A + B, E, ln B, ln C, ln D of (2)      K, E, b, c, d of a Model
    the changes of variable (3) and (4)    `to_coefficients` and `to_parameters`
    N, L, M                                count, L, M
    the first step, (6) to (9)             `lines.fit_lines`
    the second step, (10) to (14)          `tails.orthogonalise_tails` and `tails.fit_pair`
    RMSE (15) and MAE (16)                 `points.current_errors`
    the algorithm of Fig. 3                `search.find_best`, where M runs to N − L
    the shape limit points                 linear_end and exponential_start
"""

import math
from typing import NamedTuple

import numpy as np

from ivfleet_extractors.codes import Status
from ivfleet_extractors.coefficients import (
    HIGHEST_B,
    LOWEST_B,
    Model,
    rescaled,
    to_parameters,
    write_model,
)
from ivfleet_extractors.curves import Curves, Floats, Integers, Table
from ivfleet_extractors.estimates import Conditions, Estimates
from ivfleet_extractors.kernels.jit import inlined, kernel, subroutine
from ivfleet_extractors.methods.tslls.search import MAX_POINTS, Search, find_best, room_to_search
from ivfleet_extractors.methods.tslls.tails import MIN_GAP
from ivfleet_extractors.points import Points, normalise, solve_at_points


class _Ranges(NamedTuple):
    """L, M, and the indices of the two shape points."""

    L: Integers
    M: Integers
    linear_end: Integers
    exponential_start: Integers


def estimate(curves: Curves, conditions: Conditions, max_points: int = MAX_POINTS) -> Estimates:
    """TSLLS on so many points of each curve at most. It has no use for the conditions."""
    coefficients = np.empty((5, len(curves)))
    ranges = _Ranges(*np.zeros((len(_Ranges._fields), len(curves)), dtype=np.int64))
    search = room_to_search()
    _search_all(
        curves.voltage, curves.current, curves.offsets, max_points, search, coefficients, ranges
    )
    status = np.where(ranges.L > 0, Status.OK, Status.NO_SOLUTION).astype(np.int8)
    details: Table = {
        "linear_points": ranges.L.astype(np.int32),
        "exponential_points": ranges.M.astype(np.int32),
        "v_linear_end": curves.voltage[ranges.linear_end],
        "i_linear_end": curves.current[ranges.linear_end],
        "v_exponential_start": curves.voltage[ranges.exponential_start],
        "i_exponential_start": curves.current[ranges.exponential_start],
    }
    return Estimates(to_parameters(coefficients), status, details)


@kernel
def _search_all(
    voltage: Floats,
    current: Floats,
    offsets: Integers,
    max_points: int,
    search: Search,
    coefficients: Floats,
    ranges: _Ranges,
) -> None:
    points = search.points
    for curve in range(len(offsets) - 1):
        first, length = offsets[curve], offsets[curve + 1] - offsets[curve]
        count = min(length, max_points)
        for rank in range(count):
            point = first + _searched_point(rank, count, length)
            points.voltage[rank], points.current[rank] = voltage[point], current[point]
        volts, amperes = normalise(points, count)
        _, L, M, model = find_best(search, count)
        model = _representable(model, points, count)
        write_model(coefficients, curve, rescaled(model, volts, amperes))
        if L > 0:
            ranges.L[curve], ranges.M[curve] = L, M
            ranges.linear_end[curve] = first + _searched_point(L - 1, count, length)
            ranges.exponential_start[curve] = first + _searched_point(count - M, count, length)


@inlined
def _searched_point(rank: int, count: int, length: int) -> int:
    """The index of one of `count` points that are evenly spaced among `length`."""
    return int(rank * ((length - 1) / (count - 1)) + 0.5)


@subroutine
def _representable(model: Model, points: Points, count: int) -> Model:
    """Round off a knee so sharp that the five parameters could not express it.

    Shaded curves have such winners. The exponent is scaled about the model's last point.
    """
    K, E, b, c, d = model
    if LOWEST_B <= b <= HIGHEST_B:
        return model
    solve_at_points(model, points, count, points.current)
    exponent = math.log(max(points.diode[count - 1], MIN_GAP))
    softened = 0.9 * min(max(b, LOWEST_B), HIGHEST_B)
    scale = (softened - exponent) / (b - exponent)
    return Model(K, E, softened, scale * c, scale * d)
