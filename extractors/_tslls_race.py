"""Find the pair with the least error without evaluating most of them.

Every pair carries a lower bound on its squared error, which grows as more points are visited.
After each round the leader is evaluated exactly, and the pairs that cannot beat the best drop out.
So the winner is that of an exhaustive search.
"""

import math
from typing import NamedTuple

from ivfleet.extractors._coefficients import Model, read_model
from ivfleet.extractors._curves import Floats, Integers
from ivfleet.extractors._elementary import ROUGH_EXP_ERROR, rough_exp
from ivfleet.extractors._jit import inlined, subroutine
from ivfleet.extractors._lanes import (
    WIDTH,
    Lanes,
    at_least,
    at_most,
    bits,
    first_lane,
    load,
    spread,
    store,
    where,
)
from ivfleet.extractors._model import load_models
from ivfleet.extractors._points import Points, current_errors
from ivfleet.extractors._tslls_pairs import LABEL, LOWER_BOUND, PAIR_ROWS

_FIRST_ROUND = 2


class Best(NamedTuple):
    squared_error: float
    label: float
    model: Model


@inlined
def cutoff(best: Best) -> float:
    """The greatest lower bound that might still win, allowing for the rough exponential."""
    return (math.sqrt(best.squared_error) * (1 + 1e-5) + 40 * ROUGH_EXP_ERROR) ** 2


@subroutine
def race(pairs: Floats, size: int, points: Points, order: Integers, best: Best) -> Best:
    """The best of `best` and the first `size` pairs, which it overwrites."""
    count = len(order)
    visited = 0
    while size > 0 and visited < count:
        goal = min(max(2 * visited, _FIRST_ROUND), count)
        leader = _raise_bounds(pairs, size, points, order[visited:goal])
        visited = goal
        best = _confirm(pairs, leader, points, count, best)
        size = _drop_losers(pairs, size, cutoff(best))
    for pair in range(size):
        best = _confirm(pairs, pair, points, count, best)
    return best


@subroutine
def _raise_bounds(pairs: Floats, size: int, points: Points, visits: Integers) -> int:
    """Add these points to every pair's lower bound, and return the pair that has the least."""
    for start in range(0, size, WIDTH):
        models, bound = load_models(pairs, start), load(pairs[LOWER_BOUND], start)
        for point in visits:
            bound += _error_beyond_line(models, points.voltage[point], points.current[point])
        store(pairs[LOWER_BOUND], start, bound)
    leader, least = 0, math.inf
    for pair in range(size):
        if pairs[LOWER_BOUND, pair] < least:
            leader, least = pair, pairs[LOWER_BOUND, pair]
    return leader


@inlined
def _error_beyond_line(models: Model, voltage: float, current: float) -> Lanes:
    """A lower bound on the squared error at a point, less what its line has already counted.

    The residual of the implicit equation is divided by the steepest slope that the equation can
    have between the measured current and the solved one.
    """
    K, E, b, c, d = models
    gap = K - E * voltage - current
    diode = rough_exp(b + c * voltage + d * current)
    error = (gap - diode) / at_least(1.0 + d * at_least(diode, gap), 1.0)
    # A point on the far side of a fold says little about the near side.
    error = where(d * diode > -0.999, error, 0.0)
    counted = at_most(gap, 0.0)
    return at_least(error * error - counted * counted, 0.0)


@subroutine
def _confirm(pairs: Floats, pair: int, points: Points, count: int, best: Best) -> Best:
    """Evaluate a pair exactly if it might win, and take it out of the race."""
    bound, label = pairs[LOWER_BOUND, pair], pairs[LABEL, pair]
    pairs[LOWER_BOUND, pair] = math.inf
    if not bound < cutoff(best):
        return best
    model = read_model(pairs, pair)
    squared_error, _ = current_errors(model, points, count)
    return Best(squared_error, label, model) if squared_error < best.squared_error else best


@subroutine
def _drop_losers(pairs: Floats, size: int, limit: float) -> int:
    """Move the pairs whose bound is under the limit to the front, and return their number."""
    kept = 0
    for start in range(0, size, WIDTH):
        survivors = bits(load(pairs[LOWER_BOUND], start) < limit)
        while survivors:
            pair = start + first_lane(survivors)
            survivors &= survivors - 1
            for row in range(PAIR_ROWS):
                pairs[row, kept] = pairs[row, pair]
            kept += 1
    store(pairs[LOWER_BOUND], kept, spread(math.inf))
    return kept
