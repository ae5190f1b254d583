"""A bound on a pair's error over the whole flat part of a curve, for the price of two points.

There a model is nearly its line less A·exp(g·u), where u ≤ 0 is the voltage counted from the end
of the flat part. Near the g of the best model so far, that is a sum of the four fixed terms 1, V,
exp(g·u) and u·exp(g·u), whose squared error is a quadratic form in their coefficients. What the
four terms leave out is bounded, and taken off the root of that error.
"""

import math
from typing import NamedTuple

from ivfleet_extractors.coefficients import Model, load_models
from ivfleet_extractors.curves import Floats
from ivfleet_extractors.kernels.elementary import LOG2_E, rough_exp2
from ivfleet_extractors.kernels.jit import inlined, subroutine
from ivfleet_extractors.kernels.lanes import (
    SINGLES_WIDTH,
    Lanes,
    at_least,
    load,
    sqrt,
    store,
    where,
)
from ivfleet_extractors.methods.tslls.screen import ADVANCE, BOUND, Singles
from ivfleet_extractors.points import Points
from ivfleet_extractors.regression import TARGET, add_point, clear, solve

_TERMS = 4
# Fewer points are quicker to visit one by one.
_FEWEST_POINTS = 24
# The flat part ends where the series resistance moves the model by this share of the RMS error.
_NEGLIGIBLE = 0.05
# What is left out is bounded for a pair whose A and |d|·A are below this, and whose g is at least
# three quarters of the best model's.
_GREATEST_DIODE = 0.1
# Of single precision: in A, and in each coefficient.
_DIODE_ROUNDING, _ROUNDING = 2e-4, 2e-7


class _Remainder(NamedTuple):
    """The lengths of what is left out: per A·(change in g)², per |d|·A², and from rounding."""

    curvature: float
    series: float
    rounding: float


@subroutine
def count_flat_points(best: Model, squared_error: float, points: Points, count: int) -> int:
    """How many points lie on the flat part of the best model, or zero if too few."""
    K, E, b, c, d = best
    diode = math.sqrt(_NEGLIGIBLE * math.sqrt(squared_error / count) / max(abs(d), 0.3))
    end = (math.log(min(diode, 0.2 * _GREATEST_DIODE)) - b - d * K) / (c - d * E)
    flat = 0
    while flat < count - 1 and points.voltage[flat] < end:
        flat += 1
    return flat if flat >= _FEWEST_POINTS and c > d * E else 0


@subroutine
def advance_flat_part(
    candidates: Singles, size: int, best: Model, points: Points, flat: int, count: int, sums: Floats
) -> None:
    """Raise the bounds by what the first `flat` points will add, until `withdraw_advance`."""
    remainder = _regress(best, points, flat, count, sums)
    end, best_growth = points.voltage[flat - 1] - points.voltage[count - 1], _growth(best)
    for start in range(0, size, SINGLES_WIDTH):
        models, bound = load_models(candidates, start), load(candidates[BOUND], start)
        K, E, b, _, d = models
        growth = _growth(models)
        A, change = rough_exp2((b + d * K + growth * end) * LOG2_E), growth - best_growth
        # From the coefficients with the least squared error.
        x0, x1 = K - sums[0, TARGET], -E - sums[1, TARGET]
        x2, x3 = A - sums[2, TARGET], A * change - sums[3, TARGET]
        y0 = sums[0, 0] * x0 + sums[0, 1] * x1 + sums[0, 2] * x2 + sums[0, 3] * x3
        y1 = sums[1, 1] * x1 + sums[1, 2] * x2 + sums[1, 3] * x3
        y2, y3 = sums[2, 2] * x2 + sums[2, 3] * x3, sums[3, 3] * x3
        root = sqrt(sums[TARGET, TARGET] + y0 * y0 + y1 * y1 + y2 * y2 + y3 * y3)
        left_out = remainder.curvature * change * change + remainder.series * abs(d) * A
        root -= A * (left_out + _DIODE_ROUNDING * math.sqrt(flat)) + remainder.rounding
        bounded = (A * at_least(abs(d), 1.0) < _GREATEST_DIODE) & (growth > 0.75 * best_growth)
        advance = at_least(0.0, where(bounded, root * abs(root) - bound, 0.0))
        store(candidates[ADVANCE], start, advance)
        store(candidates[BOUND], start, bound + advance)


@subroutine
def withdraw_advance(candidates: Singles, size: int) -> None:
    """Lower the bounds again, before the flat points are visited one by one."""
    for start in range(0, size, SINGLES_WIDTH):
        bound = load(candidates[BOUND], start) - load(candidates[ADVANCE], start)
        store(candidates[BOUND], start, bound)


@inlined
def _growth(model: Model) -> Lanes:
    """g, the slope of the exponent along the line."""
    return model.c - model.d * model.E


@subroutine
def _regress(best: Model, points: Points, flat: int, count: int, sums: Floats) -> _Remainder:
    """Fit the four terms to the current. `sums` gets the Cholesky factor beside the result."""
    last, end = points.voltage[count - 1], points.voltage[flat - 1]
    curvature = series = 0.0
    clear(sums)
    for point in range(flat):
        voltage = points.voltage[point]
        u = voltage - end
        quarter = math.exp(0.25 * _growth(best) * u)
        slowest = quarter * quarter * quarter
        diode = slowest * quarter
        # From the best line, so that the sums keep their digits.
        current = points.current[point] - (best.K - best.E * voltage)
        add_point(sums, (1.0, voltage - last, -diode, -u * diode, 0.0, current), 1.0)
        curvature += (u * u * slowest) * (u * u * slowest)
        series += (slowest * slowest) * (slowest * slowest)
    solve(sums, _TERMS)
    sums[0, TARGET] += best.K - best.E * last
    sums[1, TARGET] -= best.E
    size = 1.0
    for row in range(_TERMS):
        size += abs(sums[row, TARGET])
        scale = 1.0 / math.sqrt(sums[row, row])
        for column in range(row, _TERMS):
            sums[row, column] *= scale
    # Taylor's remainder in g, and |exp(−d·y) − 1| ≤ 1.2·|d|·z for a diode current y near z.
    return _Remainder(
        0.5 * math.sqrt(curvature), 1.2 * math.sqrt(series), _ROUNDING * size * math.sqrt(flat)
    )
