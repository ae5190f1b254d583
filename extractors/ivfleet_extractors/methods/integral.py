"""The area under the curve (Peng et al. 2013).

Integrating the model removes its exponential. Measure x = V₀ − V and y = I − I₀ from an anchor
(V₀, I₀) on the curve, and let z = x − Rs·y be the fall in the diode's voltage. Then

    ∫ y dx − Rs·y²/2 = p·z + G·z²/2 − a·y

with G = 1/Rsh, a = nNsVth, and p = a·G + the diode's current at the anchor. For each Rs that is a
linear regression. The anchor is open circuit, or the end of a sweep that stops short of it.

    In the paper                           Here
    the integral F(I, V) of (6)            the identity above, which corrects the printed one
    A = Rp of (7) and (11)                 1/g
    B − A = Rs of (8) and (12)             series
    C − A·D = n·Vth of (9) and (13)        a
    D = IL + Io of (10)                    i0 + diode + g·junction
    Io and IL of (14) and (15)             the last lines of `_fit`, taken at the anchor
    the polynomial of (16) to (22)         replaced by the piecewise cubic of `interpolant`
    I(V), V(I), P(V) of (3) to (5)         `current_at`, `voltage_at` and `power_at` of the model
"""

import math

import numpy as np

from ivfleet_extractors.codes import Status
from ivfleet_extractors.curves import Curves, Floats, Integers
from ivfleet_extractors.estimates import Conditions, Estimates, is_diode
from ivfleet_extractors.kernels.jit import inlined, kernel, subroutine
from ivfleet_extractors.methods.interpolant import (
    area_to,
    fill_areas,
    fill_slopes,
    last_crossing,
    merge_repeats,
)
from ivfleet_extractors.regression import COLUMNS, add_point, clear, solve

_MAX_SERIES = 0.5
"""Of Voc/Isc."""
_GRID_STEPS = 32
_BISECTIONS = 36

# The columns of the sums. The first two span z and y whatever Rs is.
_X, _Y, _XX, _XY, _YY, _AREA = range(6)


def estimate(curves: Curves, conditions: Conditions) -> Estimates:
    parameters = np.full((5, len(curves)), np.nan)
    scratch = np.empty((4, curves.lengths.max(initial=0)))
    sums = np.empty((COLUMNS, COLUMNS))
    _fit_all(curves.voltage, curves.current, curves.offsets, scratch, sums, parameters)
    status = np.where(is_diode(parameters), Status.OK, Status.NO_SOLUTION).astype(np.int8)
    return Estimates(parameters, status)


@kernel
def _fit_all(
    voltage: Floats,
    current: Floats,
    offsets: Integers,
    scratch: Floats,
    sums: Floats,
    parameters: Floats,
) -> None:
    for curve in range(len(offsets) - 1):
        points = slice(offsets[curve], offsets[curve + 1])
        count = merge_repeats(voltage[points], current[points], scratch[0], scratch[1])
        if count >= 5:
            v, i = scratch[0, :count], scratch[1, :count]
            for row, value in enumerate(_fit(v, i, scratch[2], scratch[3], sums)):
                parameters[row, curve] = value


@subroutine
def _fit(v: Floats, i: Floats, slopes: Floats, areas: Floats, sums: Floats) -> tuple[float, ...]:
    fill_slopes(v, i, slopes)
    fill_areas(v, i, slopes, areas)
    piece, v0, i0 = last_crossing(v, i, slopes)
    whole_area = areas[piece] + area_to(v, i, slopes, piece, v0)
    clear(sums)
    i_sc = 0.0
    for point in range(len(v)):
        x, y = v0 - v[point], i[point] - i0
        add_point(sums, (x, y, x * x, x * y, y * y, whole_area - areas[point] - i0 * x), 1.0)
        i_sc = max(i_sc, i[point])
    solve(sums, 2)

    series = _best_series(sums, _MAX_SERIES * v0 / i_sc)
    area, square = _area_side(series), _square_side(series)
    g = _product(sums, area, square) / _product(sums, square, square)
    p = _coefficient(sums, _X, area) - g * _coefficient(sums, _X, square)
    a = g * _coefficient(sums, _Y, square) - _coefficient(sums, _Y, area) - p * series
    diode, junction = p - a * g, v0 + series * i0
    saturation = diode * math.exp(-junction / a)
    return i0 + diode + g * junction - saturation, saturation, series, 1.0 / g, a


# Both sides that depend on Rs, as weights of the columns _XX, _XY, _YY and _AREA.
_Weights = tuple[float, float, float, float]


@inlined
def _area_side(series: float) -> _Weights:
    return 0.0, 0.0, -0.5 * series, 1.0


@inlined
def _square_side(series: float) -> _Weights:
    return 0.5, -series, 0.5 * series * series, 0.0


@inlined
def _product(sums: Floats, left: _Weights, right: _Weights) -> float:
    """The sum of products of what x and y leave unexplained in two sides."""
    total = 0.0
    for row in range(4):
        total += left[row] * right[row] * sums[_XX + row, _XX + row]
        for column in range(row + 1, 4):
            both = left[row] * right[column] + left[column] * right[row]
            total += both * sums[_XX + row, _XX + column]
    return total


@inlined
def _coefficient(sums: Floats, term: int, side: _Weights) -> float:
    total = 0.0
    for column in range(4):
        total += side[column] * sums[term, _XX + column]
    return total


@subroutine
def _misfit(sums: Floats, series: float) -> tuple[float, float]:
    """The least sum of squares for one Rs, and half its derivative by Rs."""
    area, square = _area_side(series), _square_side(series)
    g = _product(sums, area, square) / _product(sums, square, square)
    residual = (-g * square[0], -g * square[1], area[2] - g * square[2], 1.0)
    derivative = (0.0, g, -0.5 - g * series, 0.0)
    return _product(sums, residual, residual), _product(sums, residual, derivative)


@subroutine
def _best_series(sums: Floats, limit: float) -> float:
    """The best Rs of a grid from zero to the limit, and then bisection on the derivative."""
    step, best, least = limit / _GRID_STEPS, math.nan, math.inf
    for node in range(_GRID_STEPS + 1):
        squares, _ = _misfit(sums, node * step)
        if squares < least:
            best, least = node * step, squares
    low, high = max(best - step, 0.0), min(best + step, limit)
    for _ in range(_BISECTIONS):
        middle = 0.5 * (low + high)
        if _misfit(sums, middle)[1] < 0.0:
            low = middle
        else:
            high = middle
    return low
