"""The order in which the screening visits the points. It affects only the speed."""

import math
from typing import NamedTuple

import numpy as np

from ivfleet_extractors.coefficients import Model
from ivfleet_extractors.kernels.jit import inlined, subroutine
from ivfleet_extractors.kernels.lanes import (
    SINGLES_WIDTH,
    WIDTH,
    at_most,
    bits,
    count_bits,
    load,
    store,
    where,
)
from ivfleet_extractors.methods.tslls.screen import Singles
from ivfleet_extractors.points import Points, solve_at_points

# 0, 64, 32, 96, 16 and so on: the numbers below 128 with their bits reversed.
_EVER_FINER = np.array([int(f"{number:07b}"[::-1], 2) for number in range(128)])


class SearchOrder(NamedTuple):
    """The points in the order of their visits, with voltage counted from the last point."""

    voltage: Singles
    current: Singles
    priority: Singles


@subroutine
def order_points(
    best: Model, points: Points, count: int, flat: int, search_order: SearchOrder
) -> None:
    """Put first the points that the best model misses most, since its candidates miss them too.

    The first `flat` points come last. While there is no best model, the visits are spread evenly.
    """
    if math.isnan(best.K):
        rank = 0
        for from_end in _EVER_FINER:
            if from_end < count:
                _place(points, count, count - 1 - from_end, rank, search_order)
                rank += 1
        return
    priority = search_order.priority
    solve_at_points(best, points, count, points.current)
    for start in range(0, count, WIDTH):
        voltage, current = load(points.voltage, start), load(points.current, start)
        miss = load(points.solved, start) - current
        counted = at_most(best.K - best.E * voltage - current, 0.0)
        gain = miss * miss - counted * counted
        store(priority, start, where(gain > 0.0, gain, 0.0))
    for point in range(flat):
        priority[point] = -1.0 / (priority[point] + 1e-20)  # Below zero, in the same order.
    for point in range(count, len(priority)):
        priority[point] = -math.inf
    for point in range(count):
        _place(points, count, point, _rank(priority, count, point), search_order)


@inlined
def _place(points: Points, count: int, point: int, rank: int, search_order: SearchOrder) -> None:
    search_order.voltage[rank] = points.voltage[point] - points.voltage[count - 1]
    search_order.current[rank] = points.current[point]


@inlined
def _rank(priority: Singles, count: int, point: int) -> int:
    """How many points have a higher priority, or an equal one and an earlier place."""
    rank = 0
    for start in range(0, count, SINGLES_WIDTH):
        others = load(priority, start)
        earlier = (1 << min(max(point - start, 0), SINGLES_WIDTH)) - 1
        rank += count_bits(
            bits(others > priority[point]) | (bits(others >= priority[point]) & earlier)
        )
    return rank
