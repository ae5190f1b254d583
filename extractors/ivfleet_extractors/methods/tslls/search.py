"""Find the pair (L, M) with the least error without evaluating most pairs.

Every pair carries a lower bound on its squared error, which grows as more points are visited.
Now and then the leader is evaluated exactly, and the pairs that cannot beat the best drop out.
So the winner is that of an exhaustive search.
"""

import math
from typing import NamedTuple

import numpy as np

from ivfleet_extractors.coefficients import Model
from ivfleet_extractors.curves import Floats
from ivfleet_extractors.kernels.jit import inlined, subroutine
from ivfleet_extractors.kernels.lanes import SINGLES_WIDTH, WIDTH
from ivfleet_extractors.kernels.workspace import workspace
from ivfleet_extractors.methods.tslls.flat_part import (
    advance_flat_part,
    count_flat_points,
    withdraw_advance,
)
from ivfleet_extractors.methods.tslls.lines import Lines, fit_lines, take_lines
from ivfleet_extractors.methods.tslls.screen import (
    BOUND,
    CANDIDATE_ROWS,
    FLAT_ROUNDING,
    ROUNDING,
    Singles,
    drop_excluded,
    exclude_above_points,
    exclude_folded,
    find_most_promising,
    raise_bounds,
    take_out,
)
from ivfleet_extractors.methods.tslls.search_order import SearchOrder, order_points
from ivfleet_extractors.methods.tslls.tails import Tails, enter_pairs, fit_pair, orthogonalise_tails
from ivfleet_extractors.points import Points, current_errors, room_for_points
from ivfleet_extractors.regression import COLUMNS

MAX_POINTS = 100

_SHORTEST_ROUND = 4
# In visits of one pair to one point. With less work in sight, a leader is not worth evaluating.
_COSTLY_ROUND = 3000


class Best(NamedTuple):
    squared_error: float
    L: int
    M: int
    model: Model


class Search(NamedTuple):
    """A curve's points, and the memory that its search needs."""

    points: Points
    lines: Lines
    batch: Lines
    tails: Tails
    logs: Floats
    candidates: Singles
    diodes: Singles
    sums: Floats
    search_order: SearchOrder


_NO_PAIR = Best(math.inf, 0, 0, Model(*[math.nan] * 5))


def room_to_search() -> Search:
    # Lines enter in vectors, and a vector goes on until its shortest line runs out of points.
    most_pairs = MAX_POINTS * (MAX_POINTS + 2 * WIDTH) // 2
    return Search(
        room_for_points(MAX_POINTS),
        Lines(*workspace(len(Lines._fields), MAX_POINTS)),
        Lines(*workspace(len(Lines._fields), MAX_POINTS + WIDTH)),
        Tails(*workspace(len(Tails._fields), MAX_POINTS)),
        workspace(1, MAX_POINTS * WIDTH)[0],
        workspace(CANDIDATE_ROWS, most_pairs, np.float32),
        workspace(1, MAX_POINTS * SINGLES_WIDTH, np.float32)[0],
        workspace(COLUMNS, COLUMNS),
        SearchOrder(*workspace(len(SearchOrder._fields), MAX_POINTS, np.float32)),
    )


@subroutine
def find_best(search: Search, count: int) -> Best:
    """Screen a sample of the lines, for a good bound early, and then all that might still win."""
    points, lines, batch, tails, logs, candidates, _, _, _ = search
    fit_lines(points, count, lines)
    orthogonalise_tails(points, count, tails)
    best = _NO_PAIR
    for stride in (count // WIDTH + 1, 1):
        taken = take_lines(lines, count, stride, best.squared_error, batch)
        size = 0
        for first in range(0, taken, WIDTH):
            size = enter_pairs(points, count, batch, first, tails, logs, candidates, size)
        best = _screen(search, count, size, _slack(batch, taken, points, count), best)
    return best


@subroutine
def _screen(search: Search, count: int, size: int, slack: float, best: Best) -> Best:
    """The best of `best` and the first `size` candidates."""
    points, candidates, (voltage, current, _) = (
        search.points,
        search.candidates,
        search.search_order,
    )
    flat = count_flat_points(best.model, best.squared_error, points, count)
    if flat:
        advance_flat_part(candidates, size, best.model, points, flat, count, search.sums)
    order_points(best.model, points, count, flat, search.search_order)
    size, visited = drop_excluded(candidates, size, _cutoff(best, slack)), 0
    exclude_folded(candidates, size)
    while size > 0 and visited < count:
        if visited == count - flat:
            withdraw_advance(candidates, size)
        end = count - flat if visited < count - flat else count
        goal = min(visited + max(visited // 2, _SHORTEST_ROUND), end)
        raise_bounds(candidates, size, voltage[visited:goal], current[visited:goal], search.diodes)
        if goal == count or size * goal > _COSTLY_ROUND or best.L == 0:
            leader = find_most_promising(candidates, size)
            if candidates[BOUND, leader] < _cutoff(best, slack):
                best = _confirm(search, count, leader, points.current, best)
        size = drop_excluded(candidates, size, _cutoff(best, slack))
        visited = goal
    if size > WIDTH:
        limit = _cutoff(best, slack)
        exclude_above_points(candidates, size, voltage[:count], current[:count], limit)
    for candidate in range(size):
        if candidates[BOUND, candidate] < _cutoff(best, slack):
            # What is left is nearly a tie, so each model is a close guess at the next.
            best = _confirm(search, count, candidate, points.solved, best)
    return best


@inlined
def _slack(batch: Lines, taken: int, points: Points, count: int) -> float:
    """How far rounding at every point could raise the root of a bound, for these lines."""
    size = 1.0
    for line in range(taken):
        size = max(size, abs(batch.K[line]) + abs(batch.E[line]))
    squares = 0.0
    for point in range(count):
        # The exponential part of a close fit is the point's distance below the line.
        share = min(FLAT_ROUNDING * size + (size - points.current[point]), size)
        squares += share * share
    return ROUNDING * math.sqrt(squares)


@inlined
def _cutoff(best: Best, slack: float) -> float:
    """The greatest bound that might still win."""
    return (math.sqrt(best.squared_error) * (1 + 1e-5) + slack) ** 2


@subroutine
def _confirm(search: Search, count: int, candidate: int, guess: Floats, best: Best) -> Best:
    """Evaluate a candidate exactly, and take it out of the search."""
    points, lines, tails, candidates = search.points, search.lines, search.tails, search.candidates
    L, M = take_out(candidates, candidate)
    model = fit_pair(points, count, lines, tails, L, M)
    squared_error = current_errors(model, points, count, guess)[0]
    return Best(squared_error, L, M, model) if squared_error < best.squared_error else best
