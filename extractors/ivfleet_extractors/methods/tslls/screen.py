"""Lower bounds on the errors of many pairs, in single precision. They only ever discard.

The table of candidates has a column for each pair that may still win: its coefficients, with
voltage counted from the last point to keep the exponent small, its bound, and a label of L and M.
"""

import math

import numpy as np
from numpy.typing import NDArray

from ivfleet_extractors.coefficients import Model, load_models
from ivfleet_extractors.kernels.elementary import rough_exp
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
    spread,
    store,
)

Singles = NDArray[np.float32]

BOUND, _LABEL = 5, 6
CANDIDATE_ROWS = 7
_LABEL_BASE = 128
# The most by which rounding moves the error at a point, for a curve and a line of unit size.
ROUNDING = 6e-7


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
def raise_bounds(candidates: Singles, size: int, voltage: Singles, current: Singles) -> None:
    """Add these points to every candidate's bound on its squared error."""
    for start in range(0, size, SINGLES_WIDTH):
        models, bound = load_models(candidates, start), load(candidates[BOUND], start)
        for point in range(len(voltage)):
            bound += _error_beyond_line(models, voltage[point], current[point])
        store(candidates[BOUND], start, bound)


@inlined
def _error_beyond_line(models: Model, voltage: Lanes, current: Lanes) -> Lanes:
    """A lower bound on the squared error at a point, less what the line's bound has counted.

    It is Newton's step from the measured current. The equation is concave, so that step falls
    short if the point is above the model; for a point below, a second term shortens it enough.
    """
    K, E, b, c, d = models
    gap = K - current - E * voltage
    diode = rough_exp(b + c * voltage + d * current)
    residual, slope = gap - diode, 1.0 + d * diode
    steepness = slope * slope + d * d * gap * at_least(residual, 0.0)
    counted = at_most(gap, 0.0)
    # Next to a fold the slope vanishes, and would magnify rounding without limit.
    return residual * residual / at_least(steepness, 0.1) - counted * counted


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
    """The candidate with the least bound. There must be one, and no bound may be NaN."""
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
