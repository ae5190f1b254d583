"""The exponential and the logarithm on lanes, which the C library does not offer."""

import math

from ivfleet_extractors.kernels.jit import inlined
from ivfleet_extractors.kernels.lanes import (
    Lanes,
    at_least,
    at_most,
    from_exponent,
    into_exponent,
    polynomial,
)

EXP_RANGE = 700.0
_ROUGH_EXP_RANGE = 25.0

_LN2 = math.log(2)
# ln 2 in two parts, the first so short that its multiples are exact.
_LN2_HIGH, _LN2_LOW = 0.693145751953125, 1.4286068203094173e-06
_EXPONENT_BIAS = 1023
# Adding this rounds to an integer, and leaves it in the lowest bits as a biased exponent.
_ROUNDER = 1.5 * 2.0**52 + _EXPONENT_BIAS
_SINGLE_ROUNDER = 1.5 * 2.0**23 + 127

_exp_near_zero = polynomial([1 / math.factorial(power) for power in range(14)])
_atanh_ratio = polynomial([1 / (2 * power + 1) for power in range(10)])
# The Chebyshev interpolant of 2**x on [-1/2, 1/2].
_rough_exp2_near_zero = polynomial(
    [
        1.0000000754548972,
        0.6931471880262287,
        0.24022107485308208,
        0.05550357114219461,
        0.009676031918326564,
        0.0013390863364533504,
    ]
)


@inlined
def exp(x: Lanes) -> Lanes:
    """e**x to a few units in the last place, with x clamped to EXP_RANGE."""
    x = at_most(at_least(x, -EXP_RANGE), EXP_RANGE)
    rounded = x * (1 / _LN2) + _ROUNDER
    twos = rounded - _ROUNDER
    return _exp_near_zero(x - twos * _LN2_HIGH - twos * _LN2_LOW) * into_exponent(rounded)


@inlined
def rough_exp(x: Lanes) -> Lanes:
    """e**x for singles, to 3e-7 of itself near zero, with x clamped to _ROUGH_EXP_RANGE."""
    twos = at_most(at_least(x, -_ROUGH_EXP_RANGE), _ROUGH_EXP_RANGE) * (1 / _LN2)
    rounded = twos + _SINGLE_ROUNDER
    return _rough_exp2_near_zero(twos - (rounded - _SINGLE_ROUNDER)) * into_exponent(rounded)


@inlined
def log(x: Lanes) -> Lanes:
    """ln x to a few units in the last place, for x between 1e-300 and 1e300 only."""
    twos = from_exponent(x * math.sqrt(2.0)) - (2.0**52 + _EXPONENT_BIAS)
    mantissa = x * into_exponent(_ROUNDER - twos)
    ratio = (mantissa - 1.0) / (mantissa + 1.0)
    return twos * _LN2 + 2.0 * ratio * _atanh_ratio(ratio * ratio)
