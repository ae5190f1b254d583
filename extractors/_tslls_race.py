"""Find the pair with the least error without evaluating most of them.

Every pair carries a lower bound on its squared error, which grows as more points are visited.
Now and then the leader is evaluated exactly, and the pairs that cannot beat the best drop out.
So the winner is that of an exhaustive search.
"""

import math
from typing import NamedTuple

from ivfleet.extractors._coefficients import Model, read_model
from ivfleet.extractors._curves import Floats
from ivfleet.extractors._jit import inlined, subroutine
from ivfleet.extractors._lanes import (
    SINGLES_WIDTH,
    WIDTH,
    at_most,
    bits,
    load,
    store,
    tally,
    where,
)
from ivfleet.extractors._points import Points, current_errors
from ivfleet.extractors._solve import solve_current
from ivfleet.extractors._tslls_pairs import LABEL
from ivfleet.extractors._tslls_screen import (
    BOUND,
    PLACE,
    ROUNDING,
    Singles,
    drop_losers,
    find_leader,
    raise_bounds,
)

_SHORTEST_ROUND = 3
# In visits of one pair to one point. With less work in sight, a leader is not worth evaluating.
_COSTLY_ROUND = 3000


class Best(NamedTuple):
    squared_error: float
    label: float
    model: Model


class Itinerary(NamedTuple):
    """The points in the order of their visits, and room to rank them."""

    voltage: Singles
    current: Singles
    priority: Singles


@subroutine
def plan_visits(best: Best, points: Points, count: int, itinerary: Itinerary) -> None:
    """Put first the points that the best pair misses most, since its rivals miss them too.

    Without a best pair, spread the first visits along the curve.
    """
    priority = itinerary.priority
    if best.squared_error < math.inf:
        for start in range(0, count, WIDTH):
            voltage, current = load(points.voltage, start), load(points.current, start)
            miss = solve_current(best.model, voltage, current)[0] - current
            counted = at_most(best.model.K - best.model.E * voltage - current, 0.0)
            news = miss * miss - counted * counted
            store(priority, start, where(news > 0.0, news, 0.0))
    else:
        for point in range(count):
            priority[point] = 1.0 - (count - 1 - point) * 618 % 1000 / 1000
    priority[count:] = -1.0
    for point in range(count):
        # Equals are ranked by their position.
        rank = 0
        for start in range(0, count, SINGLES_WIDTH):
            others, earlier = load(priority, start), (1 << min(max(point - start, 0), 16)) - 1
            rank += tally(
                bits(others > priority[point]) | bits(others >= priority[point]) & earlier
            )
        itinerary.voltage[rank] = points.voltage[point] - points.voltage[count - 1]
        itinerary.current[rank] = points.current[point]


@subroutine
def race(
    pairs: Floats,
    rivals: Singles,
    size: int,
    line_size: float,
    points: Points,
    count: int,
    itinerary: Itinerary,
    best: Best,
) -> Best:
    """The best of `best` and the first `size` pairs. `line_size` is their greatest |K| + |E|."""
    for pair in range(size):
        rivals[PLACE, pair] = pair
    voltage, current, _ = itinerary
    visited = 0
    while size > 0 and visited < count:
        goal = min(visited + max(visited // 2, _SHORTEST_ROUND), count)
        raise_bounds(rivals, size, voltage[visited:goal], current[visited:goal])
        size = drop_losers(rivals, size, _cutoff(best, count, line_size))
        if size > 0 and (goal == count or size * goal > _COSTLY_ROUND):
            best = _confirm(pairs, rivals, find_leader(rivals, size), points, count, best)
        visited = goal
    for rival in range(size):
        if rivals[BOUND, rival] < _cutoff(best, count, line_size):
            best = _confirm(pairs, rivals, rival, points, count, best)
    return best


@inlined
def _cutoff(best: Best, count: int, line_size: float) -> float:
    """The greatest bound that might still win, allowing for rounding at every point."""
    slack = ROUNDING * max(line_size, 1.0) * math.sqrt(count)
    return (math.sqrt(best.squared_error) * (1 + 1e-5) + slack) ** 2


@subroutine
def _confirm(
    pairs: Floats, rivals: Singles, rival: int, points: Points, count: int, best: Best
) -> Best:
    """Evaluate a rival exactly, and take it out of the race."""
    pair = int(rivals[PLACE, rival])
    rivals[BOUND, rival] = math.inf
    model = read_model(pairs, pair)
    squared_error, _ = current_errors(model, points, count)
    if squared_error < best.squared_error:
        return Best(squared_error, pairs[LABEL, pair], model)
    return best
