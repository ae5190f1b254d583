"""Short circuit, open circuit and maximum power from the points alone, after ASTM E1036-15.

As in the standard, a point on an axis is taken as it is, a line is drawn through the nearest points
otherwise, and maximum power is the top of a quartic in voltage. Unlike it, nothing is read far from
the points, and the quartic's window narrows where it cannot follow them, as beside a bypass step.
"""

import math

from ivfleet_extractors.curves import Floats
from ivfleet_extractors.kernels.jit import inlined, subroutine
from ivfleet_extractors.regression import TARGET, solve

MEASURED_NAMES = ("i_sc", "v_oc", "i_mp", "v_mp", "p_mp")
I_SC, V_OC, I_MP, V_MP, P_MP = range(len(MEASURED_NAMES))

# Distances from an axis, as shares of Voc and of Isc. The first two are the standard's.
_AT_SHORT_CIRCUIT = 0.005
_AT_OPEN_CIRCUIT = 0.001
_NEAR = 0.1
_LINE_LENGTH = 0.04

# The standard's window, as shares of the voltage and the current of the highest point.
_BELOW_PEAK, _ABOVE_PEAK = 0.25, 0.15
_TERMS = 5
_MISFIT = 0.002
"""Of the power. A quartic whose residuals exceed this and twice the noise is too wide."""
_GREATEST_GAIN = 0.01
"""Of the power. A top that lies further from the highest point is the polynomial's own."""
_NARROWEST = 1 / 16
_NEWTON_STEPS = 4


@subroutine
def measure_key_points(
    voltage: Floats, current: Floats, noise: float, v_oc: float, sums: Floats, found: Floats
) -> None:
    """Write the values of MEASURED_NAMES for sorted points in generator signs; NaN if not shown.

    `noise` is the current's standard deviation, `v_oc` a reading made apart from the sweep or NaN,
    and `sums` room for a regression.
    """
    peak = _highest_point(voltage, current)
    short = 0
    while short < peak and abs(voltage[short + 1]) < abs(voltage[short]):
        short += 1
    amperes = current[short]
    # From the end, because a dropped reading further up is no open circuit.
    open_ = point = len(voltage) - 1
    while point > peak and current[point] < _NEAR * amperes:
        point -= 1
        if abs(current[point]) <= abs(current[open_]):
            open_ = point
    volts = voltage[open_]
    found[I_SC] = _intercept(voltage, current, short, volts, _AT_SHORT_CIRCUIT)
    if math.isnan(v_oc):
        v_oc = _intercept(current, voltage, open_, amperes, _AT_OPEN_CIRCUIT)
    found[V_OC] = v_oc
    found[V_MP], found[P_MP] = _maximum_power(voltage, current, peak, noise, sums)
    found[I_MP] = found[P_MP] / found[V_MP]


@inlined
def _highest_point(voltage: Floats, current: Floats) -> int:
    """The point of most power. A current counts no higher than the one before, lest a spike win."""
    peak, greatest, before = 0, 0.0, current[0]
    for point in range(len(voltage)):
        power = voltage[point] * min(current[point], before)
        if power > greatest and voltage[point] > 0:
            peak, greatest = point, power
        before = current[point]
    return peak


@subroutine
def _intercept(x: Floats, y: Floats, nearest: int, size: float, on_axis: float) -> float:
    """The y at which x is zero. `size` is the curve's extent in x."""
    distance, end = abs(x[nearest]), len(x) - 1
    if distance <= on_axis * size:
        return float(y[nearest])
    first = last = nearest
    if nearest > 0 and x[nearest - 1] * x[nearest] < 0:
        first -= 1
    elif nearest < end and x[nearest + 1] * x[nearest] < 0:
        last += 1
    crosses = first < last and abs(y[last] - y[first]) <= _NEAR * y[nearest]
    if distance > _NEAR * size and not crosses:
        return math.nan
    # A line is carried on no further than it is long.
    while abs(x[last] - x[first]) < max(_LINE_LENGTH * size, distance) and last - first < end:
        if last == end or (first > 0 and abs(x[first - 1]) < abs(x[last + 1])):
            first -= 1
        else:
            last += 1
    sum_x = sum_y = sum_xx = sum_xy = 0.0
    for point in range(first, last + 1):
        sum_x += x[point]
        sum_y += y[point]
        sum_xx += x[point] * x[point]
        sum_xy += x[point] * y[point]
    intercept = (sum_y * sum_xx - sum_x * sum_xy) / ((last + 1 - first) * sum_xx - sum_x * sum_x)
    return intercept if 0 < intercept < math.inf else math.nan


@inlined
def _maximum_power(
    voltage: Floats, current: Floats, peak: int, noise: float, sums: Floats
) -> tuple[float, float]:
    """Vmp and Pmp, if the sweep has points close to the highest and loses power on both sides."""
    end = len(voltage) - 1
    if peak in (0, end):
        return math.nan, math.nan
    volts, amperes = voltage[peak], min(current[peak], current[peak - 1])
    watts = volts * amperes
    at_ends = max(voltage[0] * current[0], voltage[end] * current[end])
    if (
        at_ends >= watts - 3 * noise * volts
        or voltage[peak - 1] < (1 - _BELOW_PEAK) * volts
        or voltage[peak + 1] > (1 + _ABOVE_PEAK) * volts
    ):
        return math.nan, math.nan

    tolerance = _MISFIT + 2 * noise / amperes
    share, terms = 1.0, _TERMS
    while terms == _TERMS:
        below, above = 1 - share * _BELOW_PEAK, 1 + share * _ABOVE_PEAK
        first, last = peak - 1, peak + 1
        while first > 0 and (
            voltage[first - 1] >= below * volts and current[first - 1] <= above * amperes
        ):
            first -= 1
        while last < end and (
            voltage[last + 1] <= above * volts and current[last + 1] >= below * amperes
        ):
            last += 1
        if last - first < _TERMS or share < _NARROWEST:
            first, last, terms = peak - 1, peak + 1, 3
        window = slice(first, last + 1)
        misfit = _fit_power(voltage[window], current[window], volts, watts, terms, sums)
        x, height = _top(sums, terms)
        is_inside = voltage[first] <= (1 + x) * volts <= voltage[last]
        if is_inside and misfit <= tolerance and abs(height) <= tolerance + _GREATEST_GAIN:
            return (1 + x) * volts, (1 + height) * watts
        share /= 2
    return volts, watts


@inlined
def _fit_power(
    voltage: Floats, current: Floats, volts: float, watts: float, terms: int, sums: Floats
) -> float:
    """Fit P/watts − 1 as a polynomial in V/volts − 1. Returns the residuals' root mean square."""
    # Sums in named variables stay in registers, which makes this several times as fast.
    x1 = x2 = x3 = x4 = x5 = x6 = x7 = x8 = y0 = y1 = y2 = y3 = y4 = yy = 0.0
    per_volt, per_watt = 1 / volts, 1 / watts
    for point in range(len(voltage)):
        x, y = voltage[point] * per_volt - 1, voltage[point] * current[point] * per_watt - 1
        square = x * x
        cube, fourth = square * x, square * square
        x1, x2, x3, x4 = x1 + x, x2 + square, x3 + cube, x4 + fourth
        x5, x6, x7, x8 = x5 + fourth * x, x6 + cube * cube, x7 + fourth * cube, x8 + fourth * fourth
        y0, y1, y2, y3, y4 = y0 + y, y1 + y * x, y2 + y * square, y3 + y * cube, y4 + y * fourth
        yy += y * y
    powers = (float(len(voltage)), x1, x2, x3, x4, x5, x6, x7, x8)
    products = (y0, y1, y2, y3, y4, yy)
    for row in range(_TERMS + 1):
        for column in range(row, _TERMS):
            sums[row, column] = powers[row + column]
        sums[row, TARGET] = products[row]
    solve(sums, terms)
    return math.sqrt(abs(sums[TARGET, TARGET]) / len(voltage))


@inlined
def _top(sums: Floats, terms: int) -> tuple[float, float]:
    """The place and height of the fitted polynomial's maximum next to zero, by Newton's method."""
    c0, c1, c2 = sums[0, TARGET], sums[1, TARGET], sums[2, TARGET]
    c3, c4 = (sums[3, TARGET], sums[4, TARGET]) if terms == _TERMS else (0.0, 0.0)
    x = 0.0
    for _ in range(_NEWTON_STEPS):
        x += (c1 + x * (2 * c2 + x * (3 * c3 + x * 4 * c4))) / abs(
            2 * c2 + x * (6 * c3 + x * 12 * c4)
        )
    return x, c0 + x * (c1 + x * (c2 + x * (c3 + x * c4)))
