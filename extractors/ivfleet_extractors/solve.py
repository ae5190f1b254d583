"""The implicit model solved for current or voltage. No lane's result depends on another lane."""

import math

from ivfleet_extractors.coefficients import Model
from ivfleet_extractors.kernels.elementary import EXP_RANGE, exp, log
from ivfleet_extractors.kernels.jit import inlined, subroutine
from ivfleet_extractors.kernels.lanes import Lanes, at_least, at_most, bits, spread, sqrt, where

# A correction is exact to the fifth power of its size, so one this small is the last.
_LAST_CORRECTION = 2e-3
_LAST_REMAINDER = _LAST_CORRECTION**4
_LARGEST_CORRECTION = 0.3
_MAX_CORRECTIONS = 6
_MAX_NEWTON_STEPS = 60
_TINY = 1e-300


@inlined
def solve_current(model: Model, voltage: Lanes, guess: Lanes) -> tuple[Lanes, Lanes]:
    """The current at a voltage, and its exponential part. A good guess only makes it quicker.

    With d < 0 the curve folds back: the answer is on the upper branch, and NaN past the fold.
    """
    return correct_current(model, voltage, guess, diode_current(model, voltage, guess))


@inlined
def diode_current(model: Model, voltage: Lanes, current: Lanes) -> Lanes:
    """The exponential part of the model at a point, which need not lie on its curve."""
    return exp(model.b + model.c * voltage + model.d * current)


@inlined
def correct_current(
    model: Model, voltage: Lanes, guess: Lanes, diode_at_guess: Lanes
) -> tuple[Lanes, Lanes]:
    """The second half of `solve_current`."""
    line = model.K - model.E * voltage
    diode, size, settled = _correct(model.d, line - guess, diode_at_guess)
    if bits(~settled):
        exponent = model.b + model.c * voltage + model.d * line
        diode = _converge(exponent, spread(model.d), diode, size, ~settled)
    return line - diode, diode


@inlined
def _correct(d: Lanes, diode: Lanes, value: Lanes) -> tuple[Lanes, Lanes, Lanes]:
    """A step from y = `diode` towards the root of y = exp(exponent − d·y), now `value`.

    Newton's step is extended by reverting the series of the exponential. Returns the new y, the
    step's size in the exponent, and whether it is the last.
    """
    slope = 1.0 + d * value
    inverse = 1.0 / slope
    newton = (diode - value) * inverse
    n, q = d * newton, d * value * inverse
    third = q * (1 / 2) - 1 / 6
    fourth = q * (5 / 12 - q * (5 / 8)) - 1 / 24
    step = newton * (1.0 + q * n * (n * (third + n * fourth) - 1 / 2))
    size = where((slope > 0.0) & (slope < math.inf), abs(n) * at_least(inverse, 1.0), math.inf)
    # The terms left out grow with q, which is tiny on the flat part of a curve.
    remainder = (size * size) * (size * size) * at_most(abs(q), 1.0)
    return diode - step, size, (size < _LARGEST_CORRECTION) & (remainder < _LAST_REMAINDER)


@subroutine
def _converge(exponent: Lanes, d: Lanes, diode: Lanes, size: Lanes, moving: Lanes) -> Lanes:
    lost = ~(size < _LARGEST_CORRECTION)
    if bits(lost):
        diode = where(lost, _estimate(exponent, d), diode)
    for _ in range(_MAX_CORRECTIONS):
        corrected, size, settled = _correct(d, diode, exp(exponent - d * diode))
        # Only within rounding of the fold is a correction large, and there the estimate is exact.
        moving = moving & (size < 1.0)
        diode = where(moving, corrected, diode)
        moving = moving & ~settled
        if not bits(moving):
            break
    return diode


@inlined
def _estimate(exponent: Lanes, d: Lanes) -> Lanes:
    """W(d·exp(exponent))/d to a few per cent, by Winitzki's approximations of Lambert's W."""
    log_argument = exponent + log(at_least(abs(d), _TINY))
    argument = exp(log_argument)
    soft = where(log_argument > 40.0, log_argument, log(1.0 + argument))
    rising = soft * (1.0 - log(1.0 + soft) / (2.0 + soft))
    root = sqrt(2.0 - 2.0 * math.e * argument)
    offset = 1 / (math.e - 1) - 1 / math.sqrt(2.0)
    folding = -math.e * argument / (1.0 + root / (1.0 + offset * root))
    return where(argument < 1e-8, exp(exponent), where(d > 0.0, rising, folding) / d)


@subroutine
def solve_voltage(model: Model, current: Lanes) -> tuple[Lanes, Lanes]:
    """The voltage at which the current falls through a value, and the exponential part there.

    It is NaN where the curve never gets so high. The exponent u solves exp(u) + k·u = m. That is
    convex, so Newton's method converges from the outer side of a root without overshooting.
    """
    k = spread(model.E / model.c)
    at_zero_volts = model.b + model.d * current
    m = model.K - current + k * at_zero_volts
    above = log(at_least(at_least(m, 0.0) + EXP_RANGE * abs(k), _TINY))
    above = where(k > 0.0, at_most(above, m / k), above)
    u = where(spread(model.c) > 0.0, above, m / k)
    moving = abs(u) >= 0.0
    for _ in range(_MAX_NEWTON_STEPS):
        diode = exp(u)
        step = where((diode + k) * model.c > 0.0, (diode + k * u - m) / (diode + k), math.nan)
        u = where(moving, u - step, u)
        moving = moving & (abs(step) > 1e-9 * at_least(abs(u), 1.0))
        if not bits(moving):
            break
    u = where(moving, math.nan, u)
    return (u - at_zero_volts) / model.c, exp(u)
