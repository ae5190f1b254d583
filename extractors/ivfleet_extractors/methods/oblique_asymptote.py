"""The oblique-asymptote method, "OA" in Toledo and Blanes 2016, whose equations are cited here.

In I = K − E·V − exp(b + c·V + d·I), the line is the tangent at short circuit. The logarithm of
the distance from it is then linear in b, c and d, which three more points fix.

    In the paper                           Here
    A + B, E, ln B, ln C, ln D of (2)      K, E, b, c, d
    the bound (16), taken as an equality   E = −first.slope
    (3) at three points                    `exponent`, solved by Cramer's rule
"""

from collections.abc import Sequence

import numpy as np

from ivfleet_extractors.coefficients import to_parameters
from ivfleet_extractors.curves import Curves
from ivfleet_extractors.estimates import Conditions, Estimates, with_status
from ivfleet_extractors.key_points import Point, find_key_points


def estimate(curves: Curves, conditions: Conditions) -> Estimates:
    return solve(find_key_points(curves))


@np.errstate(all="ignore")
def solve(points: Sequence[Point]) -> Estimates:
    """The first of the four points lies on the flat part, and only its slope is used."""
    first, *others = points
    E = -first.slope
    K = first.current + E * first.voltage
    v, i = np.array([p.voltage for p in others]), np.array([p.current for p in others])
    exponent = np.log(K - E * v - i)
    dv, di, de = (values[:2] - values[2] for values in (v, i, exponent))
    determinant = dv[0] * di[1] - dv[1] * di[0]
    c = (de[0] * di[1] - de[1] * di[0]) / determinant
    d = (dv[0] * de[1] - dv[1] * de[0]) / determinant
    b = exponent[2] - c * v[2] - d * i[2]
    return with_status(to_parameters(np.array([K, E, b, c, d])), [*first, *v, *i])
