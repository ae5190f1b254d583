"""Key points and their slopes from a noisy curve, by local regression.

Each is read from a weighted fit to the points around it, in coordinates in which that part of a
curve is nearly straight. Windows are shares of the curve's own size, so units do not matter.
"""

import math
from typing import NamedTuple

import numpy as np

from ivfleet_extractors.curves import Curves, Floats, Integers
from ivfleet_extractors.kernels.jit import inlined, kernel, subroutine
from ivfleet_extractors.regression import COLUMNS, TARGET, fit_locally
from ivfleet_extractors.spikes import copy_without_spikes

ALPHA = 10

# Half-widths of the windows: of Vmp, of the position V/Vmp − I/Imp, and twice of Isc.
_SHORT_CIRCUIT_WINDOW = 0.6
_MAXIMUM_POWER_WINDOW = 0.23
_ALPHA_POWER_WINDOW = 0.3
_OPEN_CIRCUIT_WINDOW = 0.6
_LEAST_FALL = 0.2
"""Of Isc. A sweep that falls less says too little about what lies beyond the knee."""
_STEEPEST_TILT = 0.9
"""Of the chord from short circuit to maximum power. Only a step makes the start steeper."""
_SCATTER = 0.003
"""Of Imp or Vmp. A window whose residuals exceed this and three times the noise is too wide."""
_NEWTON_STEPS = 5

_Found = tuple[float, float, float]
_NOT_FOUND = (math.nan, math.nan, math.nan)


class Point(NamedTuple):
    """One value a curve. The slope is dI/dV."""

    voltage: Floats
    current: Floats
    slope: Floats


class KeyPoints(NamedTuple):
    """By ascending voltage. A point that the sweep does not show is NaN."""

    short_circuit: Point
    maximum_power: Point
    alpha_power: Point
    """Where V**ALPHA · I is greatest."""
    open_circuit: Point


class _Scratch(NamedTuple):
    voltage: Floats
    current: Floats
    rows: Floats
    sums: Floats


def find_key_points(curves: Curves) -> KeyPoints:
    found = np.full((len(KeyPoints._fields), len(Point._fields), len(curves)), np.nan)
    longest = curves.lengths.max(initial=0)
    scratch = _Scratch(
        np.empty(longest),
        np.empty(longest),
        np.ones((longest, COLUMNS)),
        np.empty((COLUMNS, COLUMNS)),
    )
    _find_all(curves.voltage, curves.current, curves.offsets, scratch, found)
    return KeyPoints(*(Point(*point) for point in found))


@kernel
def _find_all(
    voltage: Floats, current: Floats, offsets: Integers, scratch: _Scratch, found: Floats
) -> None:
    v, i, rows, sums = scratch
    for curve in range(len(offsets) - 1):
        points = slice(offsets[curve], offsets[curve + 1])
        count, noise = copy_without_spikes(voltage[points], current[points], v, i)
        peak = _greatest_power(v[:count], i[:count], 1)
        if peak < 0:
            continue
        volts, amperes = v[peak], i[peak]
        for point in range(count):
            v[point] /= volts
            i[point] /= amperes
        scatter, knee = _SCATTER + 3.0 * noise / amperes, slice(max(peak - 1, 0), count)
        short = _short_circuit(v[:count], i[:count], rows[:count], sums)
        maximum = _maximum_power(v[:count], i[:count], scatter, rows[:count], sums)
        i_sc, tilt = short[1], _tilt(short, v[0])
        alpha, open_ = _beyond_knee(v[knee], i[knee], i_sc, tilt, scatter, rows, sums)
        for row, (x, y, slope) in enumerate((short, maximum, alpha, open_)):
            found[row, 0, curve] = x * volts
            found[row, 1, curve] = y * amperes
            found[row, 2, curve] = slope * amperes / volts


@subroutine
def _greatest_power(v: Floats, i: Floats, alpha: int) -> int:
    """The measured point with the greatest V**alpha · I, or −1 if none generates."""
    best, greatest = -1, 0.0
    for point in range(len(v)):
        power = v[point] ** alpha * i[point]
        if power > greatest and v[point] > 0.0:
            best, greatest = point, power
    return best


@subroutine
def _short_circuit(v: Floats, i: Floats, rows: Floats, sums: Floats) -> _Found:
    """A line. Its window never shrinks, because the slope is too slight for a narrow one."""
    for point in range(len(v)):
        # From the first current, so that a level start has a slope of exactly zero.
        rows[point, 1], rows[point, TARGET] = v[point], i[point] - i[0]
    centre = max(v[0], 0.0)
    fit_locally(rows, 2, centre, _SHORT_CIRCUIT_WINDOW * (1.0 - centre), math.inf, sums)
    i_sc = i[0] + sums[0, TARGET]
    return (0.0, i_sc, sums[1, TARGET]) if i_sc > 0.0 else _NOT_FOUND


@subroutine
def _maximum_power(v: Floats, i: Floats, scatter: float, rows: Floats, sums: Floats) -> _Found:
    """A quartic in x = V − I, which runs along the knee. The second pass is centred on the peak."""
    for point in range(len(v)):
        for power in range(1, 5):
            rows[point, power] = rows[point, power - 1] * (v[point] - i[point])
        rows[point, TARGET] = i[point]
    x = 0.0
    for _ in range(2):
        reach = fit_locally(rows, 5, x, _MAXIMUM_POWER_WINDOW, scatter, sums)
        x, current = _climb_quartic(sums, x, reach / _NEWTON_STEPS)
    voltage = x + current
    if not (rows[0, 1] < x < rows[-1, 1] and voltage > 0.0 and current > 0.0):
        return _NOT_FOUND
    return voltage, current, -current / voltage


@inlined
def _climb_quartic(sums: Floats, x: float, stride: float) -> tuple[float, float]:
    """Newton's method, always uphill in power. Returns x and the current at the top."""
    c0, c1, c2 = _three_coefficients(sums)
    c3, c4 = sums[3, TARGET], sums[4, TARGET]
    for _ in range(_NEWTON_STEPS):
        i = c0 + x * (c1 + x * (c2 + x * (c3 + x * c4)))
        di = c1 + x * (2.0 * c2 + x * (3.0 * c3 + x * 4.0 * c4))
        ddi = 2.0 * c2 + x * (6.0 * c3 + x * 12.0 * c4)
        v, dv = x + i, 1.0 + di
        step = (dv * i + v * di) / abs(ddi * (v + i) + 2.0 * dv * di)
        x += min(max(step, -stride), stride)
    return x, c0 + x * (c1 + x * (c2 + x * (c3 + x * c4)))


@inlined
def _tilt(short: _Found, first_voltage: float) -> float:
    """The shunt's conductance, as far as the slope at short circuit shows it."""
    _, i_sc, slope = short
    if first_voltage > 0.5 * _SHORT_CIRCUIT_WINDOW:  # then it is partly the knee's
        return 0.0
    return min(max(-slope, 0.0), _STEEPEST_TILT * (i_sc - 1.0))


@subroutine
def _beyond_knee(
    v: Floats, i: Floats, i_sc: float, tilt: float, scatter: float, rows: Floats, sums: Floats
) -> tuple[_Found, _Found]:
    """The α-power point and open circuit, each from its own fit of V to 1, J and ln(Isc − J).

    J = I + tilt·V is the current without the shunt's share. Unlike a polynomial, this follows the
    bend with three terms, and can be carried on from a sweep that stops short.
    """
    count, lowest = 0, math.inf
    for point in range(len(v)):
        j = i[point] + tilt * v[point]
        if j < i_sc:
            rows[count, 1], rows[count, 2], rows[count, TARGET] = j, math.log(i_sc - j), v[point]
            count, lowest = count + 1, min(lowest, j)
    if lowest > (1.0 - _LEAST_FALL) * i_sc:
        return _NOT_FOUND, _NOT_FOUND

    peak = _greatest_power(v, i, ALPHA)
    j = i[peak] + tilt * v[peak]
    fit_locally(rows[:count], 3, j, _ALPHA_POWER_WINDOW * i_sc, scatter, sums)
    alpha = _power_point(sums, 1 / ALPHA, i_sc, tilt, j)
    j = tilt * v[-1]
    fit_locally(rows[:count], 3, max(lowest, j), _OPEN_CIRCUIT_WINDOW * i_sc, scatter, sums)
    v_oc, _, slope_oc = _power_point(sums, 0.0, i_sc, tilt, j)
    return alpha, (v_oc, 0.0, slope_oc)


@subroutine
def _power_point(sums: Floats, exponent: float, i_sc: float, tilt: float, j: float) -> _Found:
    """Where V · I**exponent is greatest, by Newton's method. At zero that is open circuit."""
    c0, c1, c2 = _three_coefficients(sums)
    step = 0.0
    for _ in range(1 + _NEWTON_STEPS):
        j += min(max(step, -0.25 * i_sc), 0.5 * (i_sc - j))
        v, dv = c0 + c1 * j + c2 * math.log(i_sc - j), c1 - c2 / (i_sc - j)
        i, di = j - tilt * v, 1.0 - tilt * dv
        curvature = -c2 / (i_sc - j) ** 2 * (i - exponent * tilt * v) + (1.0 + exponent) * dv * di
        step = (dv * i + exponent * v * di) / abs(curvature)
    return (v, i, di / dv) if v > 0.0 > dv else _NOT_FOUND


@inlined
def _three_coefficients(sums: Floats) -> tuple[float, float, float]:
    return sums[0, TARGET], sums[1, TARGET], sums[2, TARGET]
