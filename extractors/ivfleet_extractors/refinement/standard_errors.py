"""Standard errors of refined parameters.

Voltage noise makes the steep part of a curve far noisier in current than the flat part, so the
textbook σ²(JᵀJ)⁻¹ is wrong. The HC3 sandwich lets each point's own residual stand for its noise.
"""

import math

from ivfleet_extractors.coefficients import Model, load_models
from ivfleet_extractors.curves import Floats
from ivfleet_extractors.kernels.jit import inlined, subroutine
from ivfleet_extractors.kernels.lanes import WIDTH, Lanes, load, spread, total, where
from ivfleet_extractors.refinement.levenberg_marquardt import Scratch
from ivfleet_extractors.refinement.normal_equations import UNKNOWNS, accumulate, factorise, solve
from ivfleet_extractors.refinement.residuals import RESIDUAL, linearise


@subroutine
def standard_errors(
    model: Model, scratch: Scratch, count: int, objective: int
) -> tuple[float, float, float, float, float]:
    """Those of Iph, ln I0, Rs, Rsh and nNsVth. NaN where the points do not determine them."""
    points, jacobian, normal, factor, _ = scratch
    linearise(model, points, count, objective, jacobian)
    accumulate(jacobian, count, normal)
    factorise(normal, 0.0, 0, factor)
    inverse = normal
    for row in range(UNKNOWNS):
        for column in range(UNKNOWNS):
            inverse[row, column] = row == column
        solve(factor, inverse[row])

    K, E, b, c, d = model
    gain, amplitude = c / (c - E * d), math.exp(b)
    photocurrent = log_saturation = series = shunt = thermal = spread(0.0)
    for start in range(0, count, WIDTH):
        dK, dE, db, dc, dd = _effect_of_omission(jacobian, start, inverse)
        d_series = (dd - dc * (d / c)) * (1.0 / c)
        d_log_gain = gain * (E * d_series + (d / c) * dE)
        photocurrent += _square(gain * (dK - amplitude * db + (K - amplitude) * d_log_gain))
        log_saturation += _square(db + d_log_gain)
        series += _square(d_series)
        shunt += _square(dE * (1.0 / (E * E)) + d_series)
        thermal += _square(dc * (1.0 / (c * c)))
    return _norm(photocurrent), _norm(log_saturation), _norm(series), _norm(shunt), _norm(thermal)


@inlined
def _effect_of_omission(jacobian: Floats, start: int, inverse: Floats) -> Model:
    """How the coefficients would move if each of WIDTH points were left out."""
    slopes = load_models(jacobian, start)
    dK, dE, db = _dot(inverse[0], slopes), _dot(inverse[1], slopes), _dot(inverse[2], slopes)
    dc, dd = _dot(inverse[3], slopes), _dot(inverse[4], slopes)
    freedom = 1.0 - _dot(Model(dK, dE, db, dc, dd), slopes)
    miss = where(freedom > 1e-6, load(jacobian[RESIDUAL], start) / freedom, math.nan)
    return Model(dK * miss, dE * miss, db * miss, dc * miss, dd * miss)


@inlined
def _dot(a: Floats | Model, b: Model) -> Lanes:
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2] + a[3] * b[3] + a[4] * b[4]


@inlined
def _square(value: Lanes) -> Lanes:
    return value * value


@inlined
def _norm(squares: Lanes) -> float:
    return math.sqrt(total(squares))
