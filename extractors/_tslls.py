"""Two-step linear least squares (Toledo, Blanes and Galiano 2018).

A line is fitted to the first L points, and the logarithm of the distance from that line to the
last M. The pair (L, M) with the least error wins.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from ivfleet.extractors._codes import Status
from ivfleet.extractors._coefficients import Model, rescaled, to_parameters, write_model
from ivfleet.extractors._curves import Curves, Floats, Integers, Table
from ivfleet.extractors._estimates import Conditions, Estimates
from ivfleet.extractors._jit import inlined, kernel, subroutine
from ivfleet.extractors._lanes import WIDTH
from ivfleet.extractors._points import Points, normalise, room_for_points, workspace
from ivfleet.extractors._tslls_pairs import (
    LABEL_BASE,
    LINE_BOUND,
    LINE_ROWS,
    MAX_POINTS,
    PAIR_ROWS,
    TAIL_COLUMNS,
    factorise_tails,
    fit_exponentials,
    fit_lines,
)
from ivfleet.extractors._tslls_race import Best, cutoff, race


class _Scratch(NamedTuple):
    points: Points
    lines: Floats
    batch: Floats
    tails: Floats
    pairs: Floats


def _visiting_orders() -> Integers:
    """For each number of points, an order whose every beginning is spread along the curve."""
    orders = np.zeros((MAX_POINTS + 1, MAX_POINTS), dtype=np.int64)
    for count in range(1, MAX_POINTS + 1):
        stride = round(0.382 * count)
        while math.gcd(stride, count) != 1:
            stride += 1
        orders[count, :count] = (count - 1 - stride * np.arange(count)) % count
    return orders


_ORDERS = _visiting_orders()


def estimate(curves: Curves, conditions: Conditions) -> Estimates:
    """TSLLS, which has no use for the conditions."""
    coefficients = np.empty((5, len(curves)))
    labels = np.empty(len(curves), dtype=np.int64)
    scratch = _Scratch(
        room_for_points(MAX_POINTS),
        workspace(LINE_ROWS, MAX_POINTS),
        workspace(LINE_ROWS, WIDTH),
        workspace(MAX_POINTS, TAIL_COLUMNS),
        workspace(PAIR_ROWS, MAX_POINTS * WIDTH),
    )
    _search_all(
        curves.voltage, curves.current, curves.offsets, _ORDERS, scratch, coefficients, labels
    )
    status = np.where(labels > 0, Status.OK, Status.NO_SOLUTION).astype(np.int8)
    return Estimates(to_parameters(coefficients), status, _ranges(curves, labels))


def _ranges(curves: Curves, labels: Integers) -> Table:
    """L, M and the two shape points, where the linear range ends and the exponential one starts."""
    linear, exponential = np.divmod(labels, LABEL_BASE)
    searched = np.minimum(curves.lengths, MAX_POINTS)
    ranks = np.clip([linear - 1, searched - exponential], 0, searched - 1)
    end, start = curves.offsets[:-1] + _searched_point(ranks, searched, curves.lengths)
    return {
        "linear_points": linear.astype(np.int32),
        "exponential_points": exponential.astype(np.int32),
        "v_linear_end": curves.voltage[end],
        "i_linear_end": curves.current[end],
        "v_exponential_start": curves.voltage[start],
        "i_exponential_start": curves.current[start],
    }


def _searched_point(rank: Any, searched: Any, length: Any) -> Any:
    """The index of a searched point, when they are evenly spaced among all the points."""
    return (2 * rank * (length - 1) + searched - 1) // (2 * (searched - 1))


_compiled_searched_point = inlined(_searched_point)


@kernel
def _search_all(
    voltage: Floats,
    current: Floats,
    offsets: Integers,
    orders: Integers,
    scratch: _Scratch,
    coefficients: Floats,
    labels: Integers,
) -> None:
    points = scratch.points
    for curve in range(len(labels)):
        length = offsets[curve + 1] - offsets[curve]
        count = min(length, MAX_POINTS)
        for rank in range(count):
            point = offsets[curve] + _compiled_searched_point(rank, count, length)
            points.voltage[rank], points.current[rank] = voltage[point], current[point]
        volts, amperes = normalise(points, count)
        best = _search(scratch, orders[count, :count])
        write_model(coefficients, curve, rescaled(best.model, volts, amperes))
        labels[curve] = best.label


@subroutine
def _search(scratch: _Scratch, order: Integers) -> Best:
    points, lines, batch, tails, pairs = scratch
    count = len(order)
    line_count = fit_lines(points, count, lines)
    factorise_tails(points, count, tails)
    best = Best(math.inf, 0.0, Model(math.nan, math.nan, math.nan, math.nan, math.nan))
    # The first batch samples all the lines, for a good cutoff early.
    stride = line_count // WIDTH + 1
    while _take_lines(lines, line_count, stride, cutoff(best), batch) or stride > 1:
        size = fit_exponentials(points, count, batch, tails, pairs)
        best = race(pairs, size, points, order, best)
        stride = 1
    return best


@subroutine
def _take_lines(lines: Floats, line_count: int, stride: int, limit: float, batch: Floats) -> int:
    """Move up to WIDTH lines whose bound is under the limit into the batch; return how many."""
    taken = 0
    for line in range(stride // 2, line_count, stride):
        if lines[LINE_BOUND, line] < limit and taken < WIDTH:
            for row in range(LINE_ROWS):
                batch[row, taken] = lines[row, line]
            lines[LINE_BOUND, line] = math.inf
            taken += 1
    for lane in range(taken, WIDTH):
        batch[LINE_BOUND, lane] = math.inf
    return taken
