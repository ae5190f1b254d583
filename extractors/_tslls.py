"""Two-step linear least squares (Toledo, Blanes and Galiano 2018).

A line is fitted to the first L points, and the logarithm of the distance from that line to the
last M. The pair (L, M) with the least error wins.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from ivfleet.extractors._codes import Status
from ivfleet.extractors._coefficients import (
    MAX_LOG_AMPLITUDE,
    Model,
    rescaled,
    to_parameters,
    write_model,
)
from ivfleet.extractors._curves import Curves, Floats, Integers, Table
from ivfleet.extractors._estimates import Conditions, Estimates
from ivfleet.extractors._jit import inlined, kernel, subroutine
from ivfleet.extractors._lanes import WIDTH, least, spread, store
from ivfleet.extractors._points import Points, normalise, room_for_points
from ivfleet.extractors._solve import solve_current
from ivfleet.extractors._tslls_pairs import (
    CONDUCTANCE,
    INTERCEPT,
    LABEL_BASE,
    LINE_BOUND,
    LINE_ROWS,
    MAX_POINTS,
    MIN_GAP,
    PAIR_ROWS,
    TAIL_COLUMNS,
    factorise_tails,
    fit_exponentials,
    fit_lines,
)
from ivfleet.extractors._tslls_race import Best, Itinerary, plan_visits, race
from ivfleet.extractors._tslls_screen import RIVAL_ROWS, Singles
from ivfleet.extractors._workspace import workspace


class _Scratch(NamedTuple):
    points: Points
    lines: Floats
    batch: Floats
    tails: Floats
    pairs: Floats
    rivals: Singles
    itinerary: Itinerary


def estimate(curves: Curves, conditions: Conditions) -> Estimates:
    """TSLLS, which has no use for the conditions."""
    coefficients = np.empty((5, len(curves)))
    labels = np.empty(len(curves), dtype=np.int64)
    scratch = _room_to_search()
    _search_all(curves.voltage, curves.current, curves.offsets, scratch, coefficients, labels)
    status = np.where(labels > 0, Status.OK, Status.NO_SOLUTION).astype(np.int8)
    return Estimates(to_parameters(coefficients), status, _ranges(curves, labels))


def _room_to_search() -> _Scratch:
    # A vector of lines takes whole vectors of pairs, until its shortest line runs out of points.
    most_pairs = MAX_POINTS * (MAX_POINTS + 2 * WIDTH) // 2
    return _Scratch(
        room_for_points(MAX_POINTS),
        workspace(LINE_ROWS, MAX_POINTS),
        workspace(LINE_ROWS, MAX_POINTS + WIDTH),
        workspace(MAX_POINTS, TAIL_COLUMNS),
        workspace(PAIR_ROWS, most_pairs),
        workspace(RIVAL_ROWS, most_pairs, np.float32),
        Itinerary(*workspace(len(Itinerary._fields), MAX_POINTS, np.float32)),
    )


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
        best = _search(scratch, count)
        write_model(
            coefficients, curve, rescaled(_representable(best.model, points, count), volts, amperes)
        )
        labels[curve] = best.label


@subroutine
def _search(scratch: _Scratch, count: int) -> Best:
    """Race a sample of the lines, for a good bound early, and then all that might still win."""
    points, lines, batch, tails, pairs, rivals, itinerary = scratch
    line_count = fit_lines(points, count, lines)
    factorise_tails(points, count, tails)
    best = Best(math.inf, 0.0, Model(math.nan, math.nan, math.nan, math.nan, math.nan))
    for stride in (line_count // WIDTH + 1, 1):
        taken, line_size = _take_lines(lines, line_count, stride, best.squared_error, batch)
        size = 0
        for first in range(0, taken, WIDTH):
            size = fit_exponentials(points, count, batch, first, tails, pairs, rivals, size)
        plan_visits(best, points, count, itinerary)
        best = race(pairs, rivals, size, line_size, points, count, itinerary, best)
    return best


@subroutine
def _representable(model: Model, points: Points, count: int) -> Model:
    """Round off a knee so sharp that no double could hold its saturation current.

    Shaded curves have such winners. The exponent is scaled about the model's last point.
    """
    K, E, b, c, d = model
    if not abs(b) > MAX_LOG_AMPLITUDE:
        return model
    voltage = points.voltage[count - 1]
    _, diode = solve_current(model, spread(voltage), spread(points.current[count - 1]))
    exponent = math.log(max(least(diode), MIN_GAP))
    scale = 0.9 * MAX_LOG_AMPLITUDE / abs(b - exponent)
    return Model(K, E, exponent + scale * (b - exponent), scale * c, scale * d)


@subroutine
def _take_lines(
    lines: Floats, line_count: int, stride: int, limit: float, batch: Floats
) -> tuple[int, float]:
    """Move lines whose bound is under the limit to the batch. Returns their number and size."""
    taken, size = 0, 0.0
    for line in range(stride // 2, line_count, stride):
        if lines[LINE_BOUND, line] < limit:
            for row in range(LINE_ROWS):
                batch[row, taken] = lines[row, line]
            lines[LINE_BOUND, line] = math.inf
            size = max(size, abs(lines[INTERCEPT, line]) + abs(lines[CONDUCTANCE, line]))
            taken += 1
    store(batch[LINE_BOUND], taken, spread(math.inf))
    return taken, size
