"""The order in which the screening visits the points. It affects only the speed."""

import math
from typing import NamedTuple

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
from ivfleet_extractors.points import Points
from ivfleet_extractors.solve import solve_current


class SearchOrder(NamedTuple):
    """The points in the order of their visits, with voltage counted from the last point."""

    voltage: Singles
    current: Singles
    priority: Singles


@subroutine
def order_points(best: Model, points: Points, count: int, search_order: SearchOrder) -> None:
    """Put first the points that the best model misses most, since its candidates miss them too.

    While there is no best model, spread the first visits along the curve by the golden ratio.
    """
    priority = search_order.priority
    if math.isnan(best.K):
        for point in range(count):
            priority[point] = 1000 - (count - 1 - point) * 618 % 1000
    else:
        for start in range(0, count, WIDTH):
            voltage, current = load(points.voltage, start), load(points.current, start)
            miss = solve_current(best, voltage, current)[0] - current
            counted = at_most(best.K - best.E * voltage - current, 0.0)
            news = miss * miss - counted * counted
            store(priority, start, where(news > 0.0, news, 0.0))
    priority[count:] = -1.0
    for point in range(count):
        rank = _rank(priority, count, point)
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
