"""Noise in the current that neighbouring points share, as from flickering light.

It is taken as first-order autoregressive: points k apart have a covariance of
variance·exp(−k·decay). The fit absorbs the slowest part of such noise, so the residuals show a
quicker decay and a smaller variance than the noise has, and both are corrected for that.
"""

import math
from typing import NamedTuple

import numpy as np

from ivfleet_extractors.coefficients import Model, load_models
from ivfleet_extractors.curves import Floats
from ivfleet_extractors.kernels.elementary import exp
from ivfleet_extractors.kernels.jit import subroutine
from ivfleet_extractors.kernels.lanes import (
    WIDTH,
    at_most,
    least,
    load,
    spread,
    sqrt,
    store,
    total,
    where,
)
from ivfleet_extractors.refinement.levenberg_marquardt import Scratch
from ivfleet_extractors.refinement.normal_equations import UNKNOWNS, accumulate, descend
from ivfleet_extractors.refinement.residuals import JACOBIAN_ROWS, RESIDUAL, residual_per_ampere

# In e-foldings over the whole sweep: the decays that are tried, what the fit adds to a decay, and
# the least that is assumed. A slower noise is a calibration error, which no single curve shows.
_TRIED_DECAYS = 17.5 * 1.43 ** np.arange(WIDTH)
_DECAY_FROM_FIT, _SLOWEST_DECAY = 35.0, 0.7
# From one point to the next. A quicker decay cannot be told from white noise.
_QUICKEST_DECAY = 1.5
# In standard deviations of the autocovariance. White noise passes it on a few curves in a hundred.
_SIGNIFICANT = 1.8
# On a curve of unit size, the slope past which the noise of the voltage is taken to dominate.
_STEEP = 0.5


class CorrelatedNoise(NamedTuple):
    variance: float
    correlation: float
    """Of neighbouring points."""
    variance_seen: float
    """The part that the residuals hold."""


_NONE = CorrelatedNoise(0.0, 0.0, 0.0)


@subroutine
def estimate_correlated_noise(model: Model, scratch: Scratch, count: int) -> CorrelatedNoise:
    """Fit an exponential to the autocovariance of the residuals, with one decay in each lane."""
    squared_weights = _weigh_residuals(model, scratch, count)
    residuals = scratch.spare_rows[RESIDUAL]
    decays = at_most(load(_TRIED_DECAYS, 0) / count, _QUICKEST_DECAY)
    correlations = exp(-decays)
    earlier = products = spread(0.0)
    scatter = 0.0
    for point in range(1, count):
        here, before = residuals[point], residuals[point - 1]
        earlier = correlations * earlier + before
        products += earlier * here
        scatter += (here * before) * (here * before)

    memory = 1.0 / (1.0 - correlations * correlations)
    shortfall = -products / sqrt(memory * scatter)
    if not -least(shortfall) > _SIGNIFICANT:
        return _NONE
    best = shortfall <= least(shortfall)
    seen = least(where(best, products / (correlations * memory * squared_weights), math.inf))
    decay_seen = least(where(best, decays, math.inf))
    decay = max(decay_seen - _DECAY_FROM_FIT / count, _SLOWEST_DECAY / count)
    # The change from point to point, variance·decay, is what the fit leaves as it was.
    return CorrelatedNoise(seen * decay_seen / decay, math.exp(-decay), seen)


@subroutine
def _weigh_residuals(model: Model, scratch: Scratch, count: int) -> float:
    """Put in the spare rows the errors in current of a fit that gives the steep part less weight.

    Voltage noise there bends the ordinary fit, and the bend would pass for correlated noise on
    the flat part. Returns the sum of the squared weights.
    """
    _, jacobian, weighted, normal, factor, step = scratch
    squares = spread(0.0)
    for start in range(0, count, WIDTH):
        slopes = load_models(jacobian, start)
        scale = residual_per_ampere(model, slopes)
        inverse = where(abs(scale) > 0.0, 1.0 / scale, 0.0)
        steepness = (model.E * slopes.K - model.c * slopes.b) * inverse * (1.0 / _STEEP)
        weight = inverse / sqrt(1.0 + steepness * steepness)
        squares += (weight * scale) * (weight * scale)
        for row in range(JACOBIAN_ROWS):
            store(weighted[row], start, weight * load(jacobian[row], start))
    accumulate(weighted, count, normal)
    descend(normal, 0.0, 0, factor, step)
    for start in range(0, count, WIDTH):
        residual = load(weighted[RESIDUAL], start)
        for row in range(UNKNOWNS):
            residual += step[row] * load(weighted[row], start)
        store(weighted[RESIDUAL], start, residual)
    return float(total(squares))


@subroutine
def added_variance(noise: CorrelatedNoise, influence: Floats, count: int) -> float:
    """Of a parameter that follows each point's current by its influence, beyond that of HC3."""
    if noise.variance == 0.0:
        return 0.0
    earlier = squares = products = 0.0
    for point in range(count):
        squares += influence[point] * influence[point]
        products += influence[point] * earlier
        earlier = noise.correlation * (earlier + influence[point])
    return max(noise.variance * (squares + 2.0 * products) - noise.variance_seen * squares, 0.0)
