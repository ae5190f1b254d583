"""The second step of TSLLS: ln(K − E·V − I) = b + c·V + d·I over the last M points.

Only the left side depends on the line, so a pair (L, M) costs three running sums.
"""

import math
from typing import NamedTuple

from ivfleet_extractors.coefficients import Model
from ivfleet_extractors.curves import Floats
from ivfleet_extractors.kernels.elementary import log
from ivfleet_extractors.kernels.jit import inlined, subroutine
from ivfleet_extractors.kernels.lanes import WIDTH, Lanes, bits, load, spread, store, total, where
from ivfleet_extractors.methods.tslls.lines import MIN_EXPONENTIAL, MIN_LINEAR, Lines
from ivfleet_extractors.methods.tslls.screen import Singles, enter
from ivfleet_extractors.points import Points

# Limits on a curve of unit size, past which a fit would rest on rounding errors alone.
MIN_GAP = 1e-12
_MIN_INDEPENDENCE = 1e-10


class Tails(NamedTuple):
    """1, V and I made orthogonal over the last M points, at index M.

    The means are counted from the last point. `slope` is that of I on V, and the weights are the
    inverse squared lengths of the three. That of I is NaN where the points lie on one line.
    """

    mean_v: Floats
    mean_i: Floats
    slope: Floats
    weight_1: Floats
    weight_v: Floats
    weight_i: Floats


@subroutine
def orthogonalise_tails(points: Points, count: int, tails: Tails) -> None:
    voltage, current = points.voltage, points.current
    sum_v = sum_i = sum_vv = sum_vi = sum_ii = 0.0
    for M in range(1, count - MIN_LINEAR + 1):
        v, i = voltage[count - M] - voltage[count - 1], current[count - M] - current[count - 1]
        sum_v, sum_i = sum_v + v, sum_i + i
        sum_vv, sum_vi, sum_ii = sum_vv + v * v, sum_vi + v * i, sum_ii + i * i
        mean_v, mean_i = sum_v / M, sum_i / M
        vv, vi, ii = sum_vv - mean_v * sum_v, sum_vi - mean_v * sum_i, sum_ii - mean_i * sum_i
        rest = ii - vi * (vi / vv)
        tails.mean_v[M], tails.mean_i[M], tails.slope[M] = mean_v, mean_i, vi / vv
        tails.weight_1[M], tails.weight_v[M] = 1.0 / M, 1.0 / vv
        tails.weight_i[M] = 1.0 / rest if rest > _MIN_INDEPENDENCE * ii else math.nan


@inlined
def _exponent(
    tails: Tails, M: int, sums: tuple[Lanes, Lanes, Lanes], last_v: float, last_i: float
) -> tuple[Lanes, Lanes, Lanes]:
    """b, c and d from the sums of the logarithm, times 1, V and I counted from the last point."""
    sum_log, sum_log_v, sum_log_i = sums
    mean_v, mean_i, slope = tails.mean_v[M], tails.mean_i[M], tails.slope[M]
    along_v = sum_log_v - mean_v * sum_log
    d = (sum_log_i - mean_i * sum_log - slope * along_v) * tails.weight_i[M]
    c = along_v * tails.weight_v[M] - slope * d
    return sum_log * tails.weight_1[M] - c * (last_v + mean_v) - d * (last_i + mean_i), c, d


@subroutine
def fit_pair(points: Points, count: int, lines: Lines, tails: Tails, L: int, M: int) -> Model:
    """The model of one pair whose logarithms are defined."""
    K, E = lines.K[L], lines.E[L]
    last_v, last_i = points.voltage[count - 1], points.current[count - 1]
    sum_log = sum_log_v = sum_log_i = spread(0.0)
    for start in range(count - M, count, WIDTH):
        v, i = load(points.voltage, start), load(points.current, start)
        log_gap = log(K - E * v - i) * load(points.weight, start)
        sum_log += log_gap
        sum_log_v += log_gap * (v - last_v)
        sum_log_i += log_gap * (i - last_i)
    sums = total(sum_log), total(sum_log_v), total(sum_log_i)
    b, c, d = _exponent(tails, M, sums, last_v, last_i)
    return Model(K, E, b, c, d)


@subroutine
def take_logarithms(points: Points, count: int, batch: Lines, first: int, logs: Floats) -> int:
    """ln(K − E·V − I) of WIDTH lines, at the M-th point from the end, for each M that has any.

    It is NaN where the pair has no model. Returns the greatest M.
    """
    K, E, L = load(batch.K, first), load(batch.E, first), load(batch.L, first)
    defined = load(batch.bound, first) < math.inf
    for M in range(1, count):
        gap = K - E * points.voltage[count - M] - points.current[count - M]
        defined = defined & (gap > MIN_GAP) & (count - M >= L)
        if not bits(defined):
            return M - 1
        store(logs, M * WIDTH, where(defined, log(gap), math.nan))
    return count - 1


@subroutine
def enter_pairs(
    points: Points,
    count: int,
    batch: Lines,
    first: int,
    tails: Tails,
    logs: Floats,
    candidates: Singles,
    size: int,
) -> int:
    """Complete WIDTH lines with every M, append them to the candidates, and return how many.

    A pair that has no model gets a bound of NaN.
    """
    last_v, last_i = points.voltage[count - 1], points.current[count - 1]
    K, E, L = load(batch.K, first), load(batch.E, first), load(batch.L, first)
    bound = load(batch.bound, first)
    sum_log = sum_log_v = sum_log_i = spread(0.0)
    for M in range(1, take_logarithms(points, count, batch, first, logs) + 1):
        log_gap = load(logs, M * WIDTH)
        sum_log += log_gap
        sum_log_v += log_gap * (points.voltage[count - M] - last_v)
        sum_log_i += log_gap * (points.current[count - M] - last_i)
        if M >= MIN_EXPONENTIAL and not math.isnan(tails.weight_i[M]):
            b, c, d = _exponent(tails, M, (sum_log, sum_log_v, sum_log_i), last_v, last_i)
            # The product carries a NaN into the bound.
            enter(candidates, size, Model(K, E, b, c, d), bound + 0.0 * sum_log, L, M, last_v)
            size += WIDTH
    return size
