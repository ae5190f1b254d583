"""Standard errors of refined parameters.

Voltage noise makes the steep part of a curve far noisier in current than the flat part, so the
textbook σ²(JᵀJ)⁻¹ is wrong. The HC3 sandwich lets each point's own residual stand for its noise.
Noise that neighbouring points share does not average out, and adds to that.
"""

import math

from ivfleet_extractors.coefficients import Model, load_models
from ivfleet_extractors.curves import Floats
from ivfleet_extractors.kernels.jit import inlined, subroutine
from ivfleet_extractors.kernels.lanes import WIDTH, Lanes, load, spread, store, total, where
from ivfleet_extractors.refinement.correlated_noise import (
    CorrelatedNoise,
    added_variance,
    estimate_correlated_noise,
)
from ivfleet_extractors.refinement.levenberg_marquardt import Scratch
from ivfleet_extractors.refinement.normal_equations import UNKNOWNS, accumulate, factorise, solve
from ivfleet_extractors.refinement.residuals import RESIDUAL, residual_per_ampere


@subroutine
def standard_errors(
    model: Model, scratch: Scratch, count: int
) -> tuple[float, float, float, float, float]:
    """Those of Iph, ln I0, Rs, Rsh and nNsVth, from the Jacobian that the scratch holds.

    They are NaN where the points do not determine them.
    """
    noise = estimate_correlated_noise(model, scratch, count)
    _, jacobian, influences, normal, factor, _ = scratch
    accumulate(jacobian, count, normal)
    factorise(normal, 0.0, 0, factor)
    inverse = normal
    for row in range(UNKNOWNS):
        for column in range(UNKNOWNS):
            inverse[row, column] = row == column
        solve(factor, inverse[row])

    K, E, b, c, d = model
    gain, amplitude = c / (c - E * d), math.exp(b)
    for start in range(0, count, WIDTH):
        slopes = load_models(jacobian, start)
        # How the coefficients, and then the parameters, follow an error in each point's current.
        dK, dE, db = _dot(inverse[0], slopes), _dot(inverse[1], slopes), _dot(inverse[2], slopes)
        dc, dd = _dot(inverse[3], slopes), _dot(inverse[4], slopes)
        d_series = (dd - dc * (d / c)) * (1.0 / c)
        d_log_gain = gain * (E * d_series + (d / c) * dE)
        changes = (
            gain * (dK - amplitude * db + (K - amplitude) * d_log_gain),
            db + d_log_gain,
            d_series,
            dE * (1.0 / (E * E)) + d_series,
            dc * (1.0 / (c * c)),
        )
        scale = residual_per_ampere(model, slopes)
        for row in range(UNKNOWNS):
            store(influences[row], start, changes[row] * scale)
        # The error in current that each point would have, were it left out of the fit.
        freedom = 1.0 - _dot(Model(dK, dE, db, dc, dd), slopes)
        miss = where(freedom > 1e-6, load(jacobian[RESIDUAL], start) / (freedom * scale), math.nan)
        store(influences[RESIDUAL], start, where(abs(scale) > 0.0, miss, 0.0))
    return (
        _standard_error(influences, 0, count, noise),
        _standard_error(influences, 1, count, noise),
        _standard_error(influences, 2, count, noise),
        _standard_error(influences, 3, count, noise),
        _standard_error(influences, 4, count, noise),
    )


@subroutine
def _standard_error(influences: Floats, row: int, count: int, noise: CorrelatedNoise) -> float:
    squares = spread(0.0)
    for start in range(0, count, WIDTH):
        change = load(influences[row], start) * load(influences[RESIDUAL], start)
        squares += change * change
    return math.sqrt(total(squares) + added_variance(noise, influences[row], count))


@inlined
def _dot(a: Floats | Model, b: Model) -> Lanes:
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2] + a[3] * b[3] + a[4] * b[4]
