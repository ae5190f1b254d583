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
    quick_at_least,
    quick_at_most,
)

EXP_RANGE = 700.0
_ROUGH_EXP2_RANGE = 36.0

_LN2 = math.log(2)
LOG2_E = 1 / _LN2
# ln 2 in two parts, the first so short that its multiples are exact.
_LN2_HIGH, _LN2_LOW = 0.693145751953125, 1.4286068203094173e-06
_EXPONENT_BIAS = 1023
# Adding this rounds to an integer, and leaves it in the lowest bits as a biased exponent.
_ROUNDER = 1.5 * 2.0**52 + _EXPONENT_BIAS
_SINGLE_ROUNDER = 1.5 * 2.0**23 + 127

# Taylor series, shortened by Chebyshev's economisation for the range that each is given.
_exp_near_zero = polynomial(
    [
        1.0,
        1.0,
        0.5000000000000019,
        0.16666666666666702,
        0.041666666666487974,
        0.00833333333330951,
        0.001388888895234707,
        0.00019841269909250933,
        2.4801485448150653e-05,
        2.7557224927351636e-06,
        2.763265216954066e-07,
        2.511487979608608e-08,
    ]
)
_atanh_ratio = polynomial(
    [
        1.0000000000000002,
        0.3333333333327615,
        0.20000000030995813,
        0.1428570799215114,
        0.11111718497783965,
        0.09060929705316245,
        0.08419260912197933,
    ]
)
# The Chebyshev interpolant of 2**x on [-1/2, 1/2].
_EXP2_NEAR_ZERO = (
    1.0000000754548972,
    0.6931471880262287,
    0.24022107485308208,
    0.05550357114219461,
    0.009676031918326564,
    0.0013390863364533504,
)


@inlined
def exp(x: Lanes) -> Lanes:
    """e**x to a few units in the last place, with x clamped to EXP_RANGE."""
    x = at_most(at_least(x, -EXP_RANGE), EXP_RANGE)
    rounded = x * LOG2_E + _ROUNDER
    twos = rounded - _ROUNDER
    return _exp_near_zero(x - twos * _LN2_HIGH - twos * _LN2_LOW) * into_exponent(rounded)


@inlined
def rough_exp2(x: Lanes) -> Lanes:
    """2**x for singles, to 3e-7 of itself, for x within _ROUGH_EXP2_RANGE, and level beyond."""
    rounded = x + _SINGLE_ROUNDER
    x -= rounded - _SINGLE_ROUNDER
    rounded = quick_at_least(rounded, _SINGLE_ROUNDER - _ROUGH_EXP2_RANGE)
    rounded = quick_at_most(rounded, _SINGLE_ROUNDER + _ROUGH_EXP2_RANGE)
    # Horner's scheme has the fewest operations, and its callers keep many vectors in flight.
    c0, c1, c2, c3, c4, c5 = _EXP2_NEAR_ZERO
    return (c0 + x * (c1 + x * (c2 + x * (c3 + x * (c4 + x * c5))))) * into_exponent(rounded)


@inlined
def log(x: Lanes) -> Lanes:
    """ln x to a few units in the last place, for x between 1e-300 and 1e300 only."""
    twos = from_exponent(x * math.sqrt(2.0)) - (2.0**52 + _EXPONENT_BIAS)
    mantissa = x * into_exponent(_ROUNDER - twos)
    ratio = (mantissa - 1.0) / (mantissa + 1.0)
    return twos * _LN2 + 2.0 * ratio * _atanh_ratio(ratio * ratio)
