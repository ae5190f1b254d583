"""Datasheet values only (Tong and Pora 2016).

For any a = nNsVth, one model passes through the three key points with dP/dV = 0 at the middle one.
The method takes the one in which −dV/dI = Rsh − Rs at short circuit.

As a grows, Rs and 1/Rsh fall and the diode conducts more at short circuit. The condition is met
just before either reaches zero, so bisection finds it without a starting value.

    In the paper, for C cells              Here, in units of Voc and Isc
    VM, IM                                 v, i
    n·C·VT, C·Rs, 1/(C·Rp)                 thermal (or a), series, conductance (or g)
    ln A and B of (18)                     span and ratio
    Rs from (20), by Newton's method (21)  the loop of `_through_key_points`
    Rp and Is from (4), (6) and (9)        its last lines; diode_oc is Is·exp(Voc/a)
    Iph from (4)                           photocurrent, in `solve`
    the cost ε of (15)                     `_is_below_root`, as ε itself never crosses zero
    the scan of section 3.5.4              the bisection of `_find_roots`
"""

import math
from typing import NamedTuple

import numpy as np

from ivfleet_extractors.codes import Status
from ivfleet_extractors.curves import Curves, Floats
from ivfleet_extractors.estimates import Conditions, Estimates, with_status
from ivfleet_extractors.kernels.jit import kernel, subroutine
from ivfleet_extractors.key_points import find_key_points
from ivfleet_extractors.model import thermal_voltage

IDEALITY_RANGE = (0.5, 5.0)
"""Wider than the paper's 1 to 2, for thin films, stacked cells and rounded datasheets."""

# Of a/Voc. Below the first, the saturation current would leave the range of a double.
_BRACKET = (1 / 600, 1.0)
_BISECTIONS = 32
_MAX_NEWTON_STEPS = 20


class _Trial(NamedTuple):
    """A model with Isc = Voc = 1."""

    thermal: float
    series: float
    conductance: float
    diode_oc: float
    span: float
    """The diode's exponent at open circuit less that at maximum power."""


def estimate(curves: Curves, conditions: Conditions) -> Estimates:
    short, peak, _, open_ = find_key_points(curves)
    found = solve(short.current, open_.voltage, peak.current, peak.voltage, conditions)
    return Estimates(found.parameters, found.status)


@np.errstate(all="ignore")
def solve(
    i_sc: Floats,
    v_oc: Floats,
    i_mp: Floats,
    v_mp: Floats,
    conditions: Conditions,
    ideality_range: tuple[float, float] = IDEALITY_RANGE,
) -> Estimates:
    """`details` has the ideality factor of the root, even where that is out of range."""
    roots = np.full((4, len(i_sc)), np.nan)
    _find_roots(v_mp / v_oc, i_mp / i_sc, roots)
    thermal, series, conductance, diode_oc = roots
    saturation = diode_oc * np.exp(-1 / thermal)
    photocurrent, ohms = diode_oc - saturation + conductance, v_oc / i_sc
    found = with_status(
        [photocurrent * i_sc, saturation * i_sc, series * ohms, ohms / conductance, thermal * v_oc],
        [i_sc, v_oc, i_mp, v_mp],
    )
    ideal = thermal_voltage(*conditions)
    ideality, (lowest, highest) = thermal * v_oc / ideal, ideality_range
    status = found.status
    outside = (ideality < lowest) | (ideality > highest)
    status[outside & (status == Status.OK)] = Status.IDEALITY_OUT_OF_RANGE
    status[np.isnan(ideal)] = Status.NO_CONDITIONS
    parameters = np.where(status == Status.OK, found.parameters, np.nan)
    return Estimates(parameters, status, {"ideality_factor": ideality})


@kernel
def _find_roots(v_mp: Floats, i_mp: Floats, roots: Floats) -> None:
    for curve in range(len(v_mp)):
        v, i = v_mp[curve], i_mp[curve]
        # A concave curve has its maximum power beyond half of both Voc and Isc.
        if not (0.5 < v < 1.0 and 0.5 < i < 1.0):
            continue
        below, above = _through_key_points(_BRACKET[0], v, i, math.inf), _BRACKET[1]
        if not _is_below_root(below):
            continue
        for _ in range(_BISECTIONS):
            trial = _through_key_points(math.sqrt(below.thermal * above), v, i, below.span)
            if _is_below_root(trial):
                below = trial
            else:
                above = trial.thermal
        if above < _BRACKET[1]:
            for row in range(len(roots)):
                roots[row, curve] = below[row]


@subroutine
def _is_below_root(trial: _Trial) -> bool:
    a, series, g, diode_oc, _ = trial
    diode_conductance = diode_oc * math.exp((series - 1.0) / a) / a
    return series > 0.0 and g > 0.0 and diode_conductance < 2 * series * g * (diode_conductance + g)


@subroutine
def _through_key_points(a: float, v: float, i: float, span: float) -> _Trial:
    """The model for one a, or one without a positive Rs if there is none.

    With t the span, the paper's equation 20 is exp(t) = level(t). Its logarithm is nearly linear
    in t. Newton's method starts above the root: from the span of a smaller a, or from Rs = 0.
    """
    spare, lift = 1.0 - i - v, v * (2.0 * i - 1.0)
    span = min(span, (1.0 - v) / a)
    for _ in range(_MAX_NEWTON_STEPS):
        series = (1.0 - v - a * span) / i
        # The diode's current at short circuit over that at maximum power.
        ratio = math.exp((series * (1.0 - i) - v) / a)
        leak = i * (2.0 * v - 1.0) * ratio
        level = spare * ((1.0 - 2.0 * v) / a - span) + i - v + leak
        step = (span - math.log(level / lift)) / (1.0 + (spare + leak * (1.0 - i) / i) / level)
        span -= step
        if not abs(step) > 1e-6 or span * a > 1.0 - v:
            break
    series = (1.0 - v - a * span) / i
    diode_share = math.exp(-span)
    # From the maximum power point and its slope.
    total_conductance = i / (v - i * series)
    diode_oc = (i - total_conductance * a * span) / (1.0 - diode_share * (1.0 + span))
    return _Trial(a, series, total_conductance - diode_oc * diode_share / a, diode_oc, span)
