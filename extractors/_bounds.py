"""Where the refinement may go, on a curve of unit size."""

import math

from ivfleet.extractors._coefficients import MAX_LOG_AMPLITUDE, Model
from ivfleet.extractors._jit import subroutine
from ivfleet.extractors._points import Points

# Keeps a physical Rsh finite, at about 1e8 times Voc/Isc.
MIN_CONDUCTANCE = 1e-8
# An ordinary module: the start for a curve whose own estimate leads nowhere.
TYPICAL_MODEL = Model(K=1.0, E=0.01, b=-15.0, c=15.0, d=0.5)
_E_BIT, _D_BIT = 1 << 1, 1 << 4


@subroutine
def clipped(model: Model) -> Model:
    """The model with neither resistance negative."""
    return Model(model.K, max(model.E, MIN_CONDUCTANCE), model.b, model.c, max(model.d, 0.0))


@subroutine
def held_at_bounds(model: Model, descent_e: float, descent_d: float) -> int:
    """The bit set of the coefficients that lie on a physical bound and are headed past it."""
    held_e = model.E <= MIN_CONDUCTANCE and descent_e <= 0.0
    held_d = model.d <= 0.0 and descent_d <= 0.0
    return _E_BIT * held_e + _D_BIT * held_d


@subroutine
def has_forward_diode(model: Model) -> bool:
    """Whether Iph, I0 and nNsVth are all positive."""
    K, E, b, c, d = model
    return bool(c > max(E * d, 0.0) and math.exp(b) < K)


@subroutine
def is_allowed(model: Model, points: Points, count: int, physical: bool) -> bool:
    """Whether the model has parameters that a double can hold, and a current at every point."""
    K, E, b, c, d = model
    if not abs(b) < MAX_LOG_AMPLITUDE:
        return False
    if physical:
        return has_forward_diode(model)
    if d >= 0.0:
        return True
    growth = c - d * E
    highest = max(growth * points.voltage[0], growth * points.voltage[count - 1])
    return bool(math.log(-d) + b + d * K + highest < -1.0 - 1e-9)
