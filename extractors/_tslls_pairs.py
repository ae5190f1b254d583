"""The two linear steps of TSLLS, for every pair (L, M) at a constant cost each."""

import math

from ivfleet.extractors._coefficients import Model
from ivfleet.extractors._curves import Floats
from ivfleet.extractors._elementary import exp, log
from ivfleet.extractors._jit import inlined, subroutine
from ivfleet.extractors._lanes import WIDTH, Lanes, at_most, bits, load, spread, store, total, where
from ivfleet.extractors._points import Points
from ivfleet.extractors._tslls_screen import Singles, enter

MAX_POINTS = 100
MIN_LINEAR, MIN_EXPONENTIAL = 2, 3

# Limits on a curve of unit size, past which a step would rest on rounding errors alone.
MIN_GAP = 1e-12
MIN_INDEPENDENCE = 1e-10

# A table of pairs holds the five coefficients, and then a label.
LABEL = 5
PAIR_ROWS = 6
LABEL_BASE = 128  # A pair's label is L * LABEL_BASE + M.

# Rows of a table of lines.
INTERCEPT, CONDUCTANCE, LINE_BOUND, LINE_POINTS = range(4)
LINE_ROWS = 4
TAIL_COLUMNS = 5


@subroutine
def fit_lines(points: Points, count: int, lines: Floats) -> int:
    """Fit K − E·V to the first L points for every L that has a line. Returns how many do."""
    voltage, current, _ = points
    found = 0
    sum_v = sum_i = sum_vv = sum_vi = 0.0
    for size in range(MIN_LINEAR, count - MIN_EXPONENTIAL + 1):
        v, i = voltage[size - 1] - voltage[0], current[size - 1] - current[0]
        sum_v, sum_i, sum_vv, sum_vi = sum_v + v, sum_i + i, sum_vv + v * v, sum_vi + v * i
        if v > 0.0:
            mean_v, mean_i = sum_v / size, sum_i / size
            E = (mean_v * sum_i - sum_vi) / (sum_vv - mean_v * sum_v)
            K = current[0] + mean_i + E * (voltage[0] + mean_v)
            lines[INTERCEPT, found], lines[CONDUCTANCE, found] = K, E
            lines[LINE_BOUND, found] = _error_above_line(K, E, points, count)
            lines[LINE_POINTS, found] = size
            found += 1
    return found


@subroutine
def _error_above_line(K: float, E: float, points: Points, count: int) -> float:
    """A model lies below its line, so the points above the line bound its error, whatever M."""
    squares = spread(0.0)
    for start in range(0, count, WIDTH):
        gap = K - E * load(points.voltage, start) - load(points.current, start)
        excess = at_most(gap, 0.0) * load(points.weight, start)
        squares += excess * excess
    return float(total(squares))


@subroutine
def factorise_tails(points: Points, count: int, tails: Floats) -> None:
    """Orthogonalise 1, V and I over the last M points for every M, since no line affects them.

    Row M holds the mean V and I from the last point, the slope of I on V, and the inverse squared
    lengths of V and of the rest of I. The last is NaN where the points lie on one line.
    """
    voltage, current, _ = points
    sum_v = sum_i = sum_vv = sum_vi = sum_ii = 0.0
    for size in range(1, count - MIN_LINEAR + 1):
        v = voltage[count - size] - voltage[count - 1]
        i = current[count - size] - current[count - 1]
        sum_v, sum_i = sum_v + v, sum_i + i
        sum_vv, sum_vi, sum_ii = sum_vv + v * v, sum_vi + v * i, sum_ii + i * i
        mean_v, mean_i = sum_v / size, sum_i / size
        vv, vi, ii = sum_vv - mean_v * sum_v, sum_vi - mean_v * sum_i, sum_ii - mean_i * sum_i
        rest = ii - vi * (vi / vv)
        tails[size, 0], tails[size, 1], tails[size, 2] = mean_v, mean_i, vi / vv
        tails[size, 3] = 1.0 / vv
        tails[size, 4] = 1.0 / rest if rest > MIN_INDEPENDENCE * ii else math.nan


@subroutine
def fit_exponentials(
    points: Points,
    count: int,
    lines: Floats,
    first_line: int,
    tails: Floats,
    pairs: Floats,
    rivals: Singles,
    filled: int,
) -> int:
    """Complete WIDTH lines with every M, and append the pairs. Returns the columns now filled.

    A pair that has no model gets an infinite bound.
    """
    voltage, current, _ = points
    last_v, last_i = voltage[count - 1], current[count - 1]
    K, E = load(lines[INTERCEPT], first_line), load(lines[CONDUCTANCE], first_line)
    line_bound, line_points = (
        load(lines[LINE_BOUND], first_line),
        load(lines[LINE_POINTS], first_line),
    )
    defined = line_bound < math.inf
    sum_log = sum_log_v = sum_log_i = spread(0.0)
    for size in range(1, count):
        v, i = voltage[count - size], current[count - size]
        gap = K - E * v - i
        defined = defined & (gap > MIN_GAP) & (line_points <= count - size)
        if not bits(defined):
            break
        log_gap = log(gap)
        sum_log += log_gap
        sum_log_v += log_gap * (v - last_v)
        sum_log_i += log_gap * (i - last_i)
        if size < MIN_EXPONENTIAL:
            continue
        mean_v, mean_i, slope = tails[size, 0], tails[size, 1], tails[size, 2]
        along_v = sum_log_v - mean_v * sum_log
        d = (sum_log_i - mean_i * sum_log - slope * along_v) * tails[size, 4]
        c = along_v * tails[size, 3] - slope * d
        b = sum_log * (1.0 / size) - c * (last_v + mean_v) - d * (last_i + mean_i)
        models = Model(K, E, b, c, d)
        bound = where(defined & (abs(b) < math.inf), line_bound, math.inf)
        if bits(d < 0.0):
            bound = where(_folds_before(models, last_v), math.inf, bound)
        enter(rivals, filled, models, bound, last_v)
        column = (K, E, b, c, d, line_points * LABEL_BASE + size)
        for row in range(PAIR_ROWS):
            store(pairs[row], filled, column[row])
        filled += WIDTH
    return filled


@inlined
def _folds_before(models: Model, voltage: float) -> Lanes:
    """Whether the curve turns back short of a voltage, and so has no current there."""
    K, E, b, c, d = models
    return -d * exp(b + c * voltage + d * (K - E * voltage)) > 1.000001 / math.e
