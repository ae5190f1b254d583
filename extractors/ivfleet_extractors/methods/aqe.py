"""The analytical and quasi-explicit method (Toledo and Blanes 2016): any four points with slopes.

In I = K − E·V − exp(b + c·V + d·I), three points with their slopes give K as a function of E. The
first three and the last three must agree, which fixes E. The rest is explicit.

    In the paper                                  Here
    A + B, E, ln B, ln C, ln D of (2)             K, E, b, c, d
    Vj, Ij, I′j of (5)                            a Point's voltage, current and slope
    p2 − p4, p1 − p3 and q2 − q4, q1 − q3 of (7)  `_intercept` of the first and of the last three
    the quintic p of (8) and (9)                  `disagreement`
    the bound (15) on E, and section 2.2          `_asymptote_conductance`
    K, D, C and B from (10) to (13)               `solve`
    the α-power point of (17) to (19)             `alpha_power` of `find_key_points`
"""

from collections.abc import Sequence

import numpy as np

from ivfleet_extractors.coefficients import to_parameters
from ivfleet_extractors.curves import Curves, Floats
from ivfleet_extractors.estimates import Conditions, Estimates, with_status
from ivfleet_extractors.key_points import Point, find_key_points

# Where a cubic is sampled, and the weights that turn those samples into its coefficients.
_NODES = -np.arange(4.0)
_TO_COEFFICIENTS = np.linalg.inv(np.vander(_NODES, increasing=True))


def estimate(curves: Curves, conditions: Conditions) -> Estimates:
    return solve(find_key_points(curves))


@np.errstate(all="ignore")
def solve(points: Sequence[Point]) -> Estimates:
    """The points come by ascending voltage."""
    E = _asymptote_conductance(points)
    numerator, denominator = _intercept(E, *points[:3])
    K = numerator / denominator
    third, last = points[2:]
    diode3, diode4 = (K - E * point.voltage - point.current for point in (third, last))
    g3, g4 = (third.slope + E) / diode3, (last.slope + E) / diode4
    d = -(g3 - g4) / (third.slope - last.slope)
    c = -last.slope * d - g4
    b = np.log(diode4) - c * last.voltage - d * last.current
    return with_status(to_parameters(np.array([K, E, b, c, d])), points)


def disagreement(E: Floats, points: Sequence[Point]) -> Floats:
    """The paper's quintic, which is zero where both triples give the same K."""
    first_numerator, first_denominator = _intercept(E, *points[:3])
    last_numerator, last_denominator = _intercept(E, *points[1:])
    return first_numerator * last_denominator - last_numerator * first_denominator


def _intercept(E: Floats, a: Point, b: Point, c: Point) -> tuple[Floats, Floats]:
    """The numerator and the denominator of K."""
    ua, ub, uc = (point.current + E * point.voltage for point in (a, b, c))
    sa, sb, sc = (point.slope + E for point in (a, b, c))
    d1, d2 = a.slope - b.slope, b.slope - c.slope
    m1, m2 = ub * sc - uc * sb, ua * sb - ub * sa
    return d1 * ua * m1 - d2 * uc * m2, d1 * (m1 - ua * d2) - d2 * (m2 - uc * d1)


def _asymptote_conductance(points: Sequence[Point]) -> Floats:
    """The least positive root, or the first point's conductance where that is less.

    The conductances of the two middle points are always roots and never the answer. Dividing
    them out leaves a cubic, whose least positive root is the greatest root of its reverse.
    """
    first, second, third, _ = points
    unit = -second.slope
    samples = [
        disagreement(E, points) / ((E + second.slope) * (E + third.slope))
        for E in np.multiply.outer(_NODES, unit)
    ]
    # Not a matrix product, whose rounding would depend on how many curves there are.
    c0, c1, c2, c3 = (_TO_COEFFICIENTS[:, :, np.newaxis] * samples).sum(axis=1)
    root = unit / _greatest_root(c1 / c0, c2 / c0, c3 / c0)
    return np.where((root > 0) & (root <= -first.slope), root, -first.slope)


def _greatest_root(b: Floats, c: Floats, d: Floats) -> Floats:
    """Of x³ + b·x² + c·x + d: by Viète's formula if all three are real, or else by Cardano's."""
    q, r = (b * b - 3 * c) / 9, (b * (2 * b * b - 9 * c) + 27 * d) / 54
    cube = q * q * q
    viete = 2 * np.sqrt(q) * np.cos(np.arccos(-r / np.sqrt(cube)) / 3)
    u = -np.cbrt(r + np.copysign(np.sqrt(r * r - cube), r))
    return np.where(r * r < cube, viete, u + q / u) - b / 3
