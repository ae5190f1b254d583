"""The first step of TSLLS: a line through the first L points, for every L."""

import math
from typing import NamedTuple

from ivfleet_extractors.curves import Floats
from ivfleet_extractors.kernels.jit import inlined, subroutine
from ivfleet_extractors.kernels.lanes import WIDTH, load, quick_at_most, spread, store, total
from ivfleet_extractors.points import Points

MIN_LINEAR, MIN_EXPONENTIAL = 2, 3


class Lines(NamedTuple):
    """K − E·V through the first L points, and a lower bound on the squared error of its pairs."""

    K: Floats
    E: Floats
    L: Floats
    bound: Floats


@subroutine
def fit_lines(points: Points, count: int, lines: Lines) -> None:
    """Put each line at index L. Points of one voltage have none, and get an infinite bound."""
    voltage, current = points.voltage, points.current
    sum_v = sum_i = sum_vv = sum_vi = 0.0
    for L in range(MIN_LINEAR, count - MIN_EXPONENTIAL + 1):
        v, i = voltage[L - 1] - voltage[0], current[L - 1] - current[0]
        sum_v, sum_i, sum_vv, sum_vi = sum_v + v, sum_i + i, sum_vv + v * v, sum_vi + v * i
        mean_v, mean_i = sum_v / L, sum_i / L
        E = (mean_v * sum_i - sum_vi) / (sum_vv - mean_v * sum_v)
        lines.K[L], lines.E[L], lines.L[L] = current[0] + mean_i + E * (voltage[0] + mean_v), E, L
        # Whatever M is, the model lies below its line.
        bound = _error_above_line(lines.K[L], E, points, count)
        lines.bound[L] = bound if v > 0.0 else math.inf


@inlined
def _error_above_line(K: float, E: float, points: Points, count: int) -> float:
    """The least squared error of any model below a line, from the points above it."""
    squares = spread(0.0)
    for start in range(0, count, WIDTH):
        gap = K - E * load(points.voltage, start) - load(points.current, start)
        excess = quick_at_most(gap, 0.0) * load(points.weight, start)
        squares += excess * excess
    return float(total(squares))


@subroutine
def take_lines(lines: Lines, count: int, stride: int, limit: float, batch: Lines) -> int:
    """Move every `stride`-th line whose bound is under the limit to the batch; say how many."""
    taken = 0
    for L in range(MIN_LINEAR + stride // 2, count - MIN_EXPONENTIAL + 1, stride):
        if lines.bound[L] < limit:
            batch.K[taken], batch.E[taken], batch.L[taken] = lines.K[L], lines.E[L], L
            batch.bound[taken], lines.bound[L] = lines.bound[L], math.inf
            taken += 1
    store(batch.bound, taken, spread(math.inf))
    return taken
