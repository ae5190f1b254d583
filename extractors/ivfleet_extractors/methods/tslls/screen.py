"""Lower bounds on the errors of many pairs, in single precision. They only ever discard.

The table of candidates has a column for each pair that may still win: its coefficients, with
voltage counted from the last point to keep the exponent small, its bound, a label of L and M, and
the part of the bound that `flat_part` has advanced.
"""

import math

import numpy as np
from numpy.typing import NDArray

from ivfleet_extractors.coefficients import Model, load_models
from ivfleet_extractors.kernels.elementary import LOG2_E, rough_exp2
from ivfleet_extractors.kernels.jit import inlined, subroutine
from ivfleet_extractors.kernels.lanes import (
    SINGLES_WIDTH,
    WIDTH,
    Lanes,
    at_least,
    at_most,
    bits,
    count_bits,
    least,
    load,
    move_selected,
    quick_at_least,
    quick_at_most,
    spread,
    store,
    where,
)

Singles = NDArray[np.float32]

BOUND, _LABEL, ADVANCE = 5, 6, 7
CANDIDATE_ROWS = 8
_LABEL_BASE = 128
# The most by which rounding moves the error at a point, for a curve and a line of unit size.
ROUNDING = 6e-7
# The share of that which is left on the flat part, where the exponential adds none.
FLAT_ROUNDING = 0.25
# Lambert's W has no value below −1/e. The margin is for rounding.
_FOLD = -1.001 / math.e
# The slope of the chord of W(−w)/−w, which is convex and rises from 1 to e at the fold.
_FOLD_GAIN = math.e * (math.e - 1)


@inlined
def enter(
    candidates: Singles,
    column: int,
    models: Model,
    bound: Lanes,
    L: Lanes,
    M: int,
    last_voltage: float,
) -> None:
    """Write WIDTH pairs into the table."""
    K, E, b, c, d = models
    entries = (K - E * last_voltage, E, b + c * last_voltage, c, d, bound, L * _LABEL_BASE + M)
    for row in range(len(entries)):
        store(candidates[row], column, entries[row])


@inlined
def take_out(candidates: Singles, candidate: int) -> tuple[int, int]:
    """Take a candidate out of the search, and return its L and M."""
    candidates[BOUND, candidate] = math.inf
    return divmod(int(candidates[_LABEL, candidate]), _LABEL_BASE)


@subroutine
def exclude_folded(candidates: Singles, size: int) -> None:
    """Exclude the pairs whose model turns back short of the last point."""
    for start in range(0, size, SINGLES_WIDTH):
        K, _, b, _, d = load_models(candidates, start)
        solvable = d * rough_exp2((b + d * K) * LOG2_E) > _FOLD
        store(candidates[BOUND], start, where(solvable, load(candidates[BOUND], start), math.inf))


@subroutine
def raise_bounds(
    candidates: Singles, size: int, voltage: Singles, current: Singles, diodes: Singles
) -> None:
    """Add these points to every candidate's bound on its squared error.

    `diodes` has room for a vector a point. In two short loops the processor overlaps more points.
    """
    for start in range(0, size, SINGLES_WIDTH):
        models, bound = load_models(candidates, start), load(candidates[BOUND], start)
        b, c, d = models.b * LOG2_E, models.c * LOG2_E, models.d * LOG2_E
        for point in range(len(voltage)):
            diode = rough_exp2(b + c * voltage[point] + d * current[point])
            store(diodes, point * SINGLES_WIDTH, diode)
        for point in range(len(voltage)):
            diode = load(diodes, point * SINGLES_WIDTH)
            bound += _error_beyond_line(models, voltage[point], current[point], diode)
        store(candidates[BOUND], start, bound)


@inlined
def _error_beyond_line(models: Model, voltage: Lanes, current: Lanes, diode: Lanes) -> Lanes:
    """A lower bound on the squared error at a point, less what the line's bound has counted.

    It is Newton's step from the measured current, with a second term that keeps it short of the
    solved current although the equation is curved.
    """
    K, E, _, _, d = models
    gap = K - current - E * voltage
    residual, slope = gap - diode, 1.0 + d * diode
    steepness = slope * slope + (d * d) * (gap * residual)
    counted = quick_at_most(gap, 0.0)
    # Next to a fold the slope vanishes, and would magnify rounding without limit.
    return residual * residual / quick_at_least(steepness, 0.1) - counted * counted


@subroutine
def exclude_above_points(
    candidates: Singles, size: int, voltage: Singles, current: Singles, limit: float
) -> None:
    """Exclude the pairs that stay too far above the points, whatever their exponential comes to.

    This catches a folded model whose lower branch follows the points, which Newton's step does not.
    """
    for start in range(0, size, SINGLES_WIDTH):
        K, E, b, c, d = load_models(candidates, start)
        squares = at_most(0.0, abs(K))
        for point in range(len(voltage)):
            line = K - E * voltage[point]
            on_line = rough_exp2((b + c * voltage[point] + d * line) * LOG2_E)
            greatest = on_line * (1.001 + _FOLD_GAIN * at_least(0.0, -d * on_line))
            error = at_least(0.0, line - current[point] - greatest)
            squares += error * error
        bound = where(squares < limit, load(candidates[BOUND], start), math.inf)
        store(candidates[BOUND], start, bound)


@subroutine
def drop_excluded(candidates: Singles, size: int, limit: float) -> int:
    """Move the candidates whose bound is under the limit to the front, and return their number."""
    _close(candidates, size)
    kept = 0
    for start in range(0, size, WIDTH):
        survivors = bits(load(candidates[BOUND], start) < limit) & (2**WIDTH - 1)
        for row in range(CANDIDATE_ROWS):
            move_selected(candidates[row], start, kept, survivors)
        kept += count_bits(survivors)
    return kept


@subroutine
def find_most_promising(candidates: Singles, size: int) -> int:
    """The candidate with the least bound. There must be one. A NaN may hide it."""
    _close(candidates, size)
    lowest = load(candidates[BOUND], 0)
    for start in range(SINGLES_WIDTH, size, SINGLES_WIDTH):
        lowest = at_most(lowest, load(candidates[BOUND], start))
    bound = least(lowest)
    for start in range(0, size, SINGLES_WIDTH):
        lowest_lanes = bits(load(candidates[BOUND], start) <= bound)
        if lowest_lanes:
            return int(start + count_bits((lowest_lanes & -lowest_lanes) - 1))
    return 0


@inlined
def _close(candidates: Singles, size: int) -> None:
    """Keep what lies past the last candidate out of the search."""
    for start in range(size, size + SINGLES_WIDTH, WIDTH):
        store(candidates[BOUND], start, spread(math.inf))
