"""Find the pair (L, M) with the least error without evaluating most pairs.

Every pair carries a lower bound on its squared error, which grows as more points are visited.
Now and then the leader is evaluated exactly, and the pairs that cannot beat the best drop out.
So the winner is that of an exhaustive search.
"""

import math
from typing import NamedTuple

import numpy as np

from ivfleet_extractors.coefficients import Model
from ivfleet_extractors.kernels.jit import inlined, subroutine
from ivfleet_extractors.kernels.lanes import WIDTH
from ivfleet_extractors.kernels.workspace import workspace
from ivfleet_extractors.methods.tslls.lines import (
    ABOVE,
    Lines,
    error_across_line,
    fit_lines,
    take_lines,
)
from ivfleet_extractors.methods.tslls.screen import (
    BOUND,
    CANDIDATE_ROWS,
    ROUNDING,
    Singles,
    drop_excluded,
    find_most_promising,
    raise_bounds,
    take_out,
)
from ivfleet_extractors.methods.tslls.search_order import SearchOrder, order_points
from ivfleet_extractors.methods.tslls.tails import Tails, enter_pairs, fit_pair, orthogonalise_tails
from ivfleet_extractors.points import Points, current_errors, room_for_points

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
    candidates: Singles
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
        workspace(CANDIDATE_ROWS, most_pairs, np.float32),
        SearchOrder(*workspace(len(SearchOrder._fields), MAX_POINTS, np.float32)),
    )


@subroutine
def find_best(search: Search, count: int) -> Best:
    """Race a sample of the lines, for a good bound early, and then all that might still win."""
    points, lines, batch, tails, candidates, search_order = search
    fit_lines(points, count, lines)
    orthogonalise_tails(points, count, tails)
    best = _NO_PAIR
    for stride in (count // WIDTH + 1, 1):
        taken = take_lines(lines, count, stride, best.squared_error, batch)
        size = 0
        for first in range(0, taken, WIDTH):
            size = enter_pairs(points, count, batch, first, tails, candidates, size)
        order_points(best.model, points, count, search_order)
        best = _screen(search, count, size, _slack(batch, taken, count), best)
    return best


@subroutine
def _screen(search: Search, count: int, size: int, slack: float, best: Best) -> Best:
    """The best of `best` and the first `size` candidates."""
    candidates, (voltage, current, _) = search.candidates, search.search_order
    visited = 0
    while size > 0 and visited < count:
        goal = min(visited + max(visited // 2, _SHORTEST_ROUND), count)
        raise_bounds(candidates, size, voltage[visited:goal], current[visited:goal])
        size = drop_excluded(candidates, size, _cutoff(best, slack))
        if size > 0 and (goal == count or size * goal > _COSTLY_ROUND):
            best = _confirm(search, count, find_most_promising(candidates, size), best)
        visited = goal
    for candidate in range(size):
        if candidates[BOUND, candidate] < _cutoff(best, slack):
            best = _confirm(search, count, candidate, best)
    return best


@inlined
def _slack(batch: Lines, taken: int, count: int) -> float:
    """How far rounding at every point could raise the root of a bound, for these lines."""
    size = 1.0
    for line in range(taken):
        size = max(size, abs(batch.K[line]) + abs(batch.E[line]))
    return ROUNDING * size * math.sqrt(count)


@inlined
def _cutoff(best: Best, slack: float) -> float:
    """The greatest bound that might still win."""
    return (math.sqrt(best.squared_error) * (1 + 1e-5) + slack) ** 2


@subroutine
def _confirm(search: Search, count: int, candidate: int, best: Best) -> Best:
    """Evaluate a candidate exactly, and take it out of the search."""
    points, lines, _, tails, candidates, _ = search
    L, M = take_out(candidates, candidate)
    model = fit_pair(points, count, lines, tails, L, M)
    K, E, d = model.K, model.E, model.d
    # A curve that folds back stays within 1/|d| of its line. The screening does not know that.
    if d < 0.0 and error_across_line(K + 1.0 / d, E, ABOVE, points, count) > best.squared_error:
        return best
    squared_error = current_errors(model, points, count, best.squared_error)[0]
    return Best(squared_error, L, M, model) if squared_error < best.squared_error else best
