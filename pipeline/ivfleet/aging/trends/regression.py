"""Trend, season and steps of daily series, under noise that has a memory.

The noise is white, plus a part that forgets its past exponentially. A year or two of days cannot
fix the size and memory of that part, so every pair on a grid counts by its restricted
likelihood. That doubt is what keeps the intervals of short series honest.
"""

from dataclasses import dataclass
from itertools import product

import numpy as np
from scipy.linalg import cho_solve_banded, cholesky_banded
from scipy.signal import lfilter
from scipy.special import logsumexp, softmax

from ivfleet.aging.trends.calendar import Calendar
from ivfleet.aging.trends.robust import jitter, running_median, spread
from ivfleet_extractors.curves import Floats, Integers

DRAWS = 500
_CONFIDENCE = 0.95
_MEMORIES = (2, 5, 12, 30, 75, 180)
"""Days."""
_VARIANCE_RATIOS = (0.01, 0.03, 0.1, 0.3, 1, 3, 10, 30, 100)
"""Of the part with a memory to the white part."""
_GRID = list(product(_MEMORIES, _VARIANCE_RATIOS))
_CLIP_SIGMAS = 4
_CLIP_DAYS = 11
_TINY = 1e-200


@dataclass(frozen=True)
class Regression:
    """One series. Arrays have a first axis over the grid of noise models."""

    days: Integers
    precision: Floats
    """Of each day's white noise, relative to a usual day's."""
    probabilities: Floats
    estimates: Floats
    covariances: Floats
    """Of the estimates, for a white variance of one."""
    squares: Floats

    @property
    def coefficients(self) -> Floats:
        return np.asarray(self.probabilities @ self.estimates)

    def draw_errors(self, columns: list[int], seed: int) -> Floats:
        """Errors that the sum of some coefficients may have."""
        random = np.random.default_rng(seed)
        models, sigmas = self._draw_models(random)
        variances = self.covariances[:, columns][:, :, columns].sum(axis=(1, 2))
        errors = sigmas * np.sqrt(variances[models])
        by_model = (self.estimates - self.coefficients)[:, columns].sum(axis=1)[models]
        return np.asarray(by_model + errors * random.standard_normal(DRAWS))

    def draw_noise(self, seed: int) -> Floats:
        """Series of noise like this one's, one a row."""
        random = np.random.default_rng(seed)
        models, sigmas = self._draw_models(random)
        noise = random.standard_normal((DRAWS, len(self.days))) / np.sqrt(self.precision)
        for model in np.unique(models):
            memory, ratio = _GRID[model]
            kept, rows = np.exp(-1 / memory), models == model
            shocks = random.standard_normal((rows.sum(), self.days[-1] + 1))
            shocks[:, 1:] *= np.sqrt(1 - kept**2)
            noise[rows] += np.sqrt(ratio) * lfilter([1], [1, -kept], shocks)[:, self.days]
        return np.asarray(noise * sigmas[:, None])

    def _draw_models(self, random: np.random.Generator) -> tuple[Integers, Floats]:
        models = random.choice(len(_GRID), DRAWS, p=self.probabilities)
        freedom = len(self.days) - self.estimates.shape[1]
        return models, np.sqrt(self.squares[models] / random.chisquare(freedom, DRAWS))


def with_interval(estimate: float, errors: Floats) -> list[float]:
    margin = float(np.quantile(np.abs(errors), _CONFIDENCE))
    return [estimate, estimate - margin, estimate + margin]


def day_precision(curves: Floats) -> Floats:
    """Curves of one day share much of their error, so four count as two."""
    return np.asarray(np.sqrt(curves / np.median(curves)))


def regress(calendar: Calendar, series: Floats, curves: Floats) -> list[Regression]:
    """Fit the calendar's design to each column of `series`, whose days have so many `curves`."""
    precision = day_precision(curves)
    series = np.column_stack([_clip_spikes(calendar, values) for values in series.T])
    estimates, covariances, products, determinants = _fit_grid(calendar, series, precision)
    squares = np.maximum(products.diagonal(axis1=1, axis2=2), _TINY)
    freedom = np.subtract(*calendar.design.shape)
    chances = softmax(-(freedom * np.log(squares) + determinants[:, None]) / 2, axis=0)
    return [
        Regression(
            calendar.days, precision, chances[:, k], estimates[..., k], covariances, squares[:, k]
        )
        for k in range(series.shape[1])
    ]


def weigh_terms(
    calendar: Calendar, series: Floats, curves: Floats, terms: Floats, size: float
) -> Floats:
    """By term and series, the log Bayes factor for adding that one term to the design.

    A term's coefficient is expected to be of about this `size`.
    """
    count = terms.shape[1]
    *_, products, determinants = _fit_grid(
        calendar, np.hstack([terms, series]), day_precision(curves)
    )
    diagonal = np.maximum(products.diagonal(axis1=1, axis2=2), _TINY)
    own, squares = diagonal[:, :count, None], diagonal[:, None, count:]
    freedom = np.subtract(*calendar.design.shape)
    prior = squares / freedom / size**2
    left = np.maximum(squares - products[:, :count, count:] ** 2 / (own + prior), _TINY)
    without = freedom * np.log(squares) + determinants[:, None, None]
    with_term = without + freedom * np.log(left / squares) + np.log(own + prior) - np.log(prior)
    return np.asarray(logsumexp(-with_term / 2, axis=0) - logsumexp(-without / 2, axis=0))


def _fit_grid(
    calendar: Calendar, series: Floats, precision: Floats
) -> tuple[Floats, Floats, Floats, Floats]:
    """By noise model: estimates, their covariances, the residuals' products, log determinants."""
    design, width = calendar.design, calendar.design.shape[1]
    # Taking out a plain fit first keeps the sums of squares from cancelling.
    plain = np.linalg.lstsq(design, series)[0]
    columns = np.hstack([design, series - design @ plain])
    whitened = [_whiten(calendar.days, precision, *model, columns) for model in _GRID]
    products, determinants = map(np.array, zip(*whitened, strict=True))
    gram, cross = products[:, :width, :width], products[:, :width, width:]
    covariances = np.linalg.pinv(gram, rtol=1e-14, hermitian=True)
    shifts = covariances @ cross
    residual = products[:, width:, width:] - cross.mT @ shifts
    return plain + shifts, covariances, residual, determinants + np.linalg.slogdet(gram)[1]


def _clip_spikes(calendar: Calendar, values: Floats) -> Floats:
    residuals = calendar.residuals(values)
    spikes = residuals - running_median(residuals, _CLIP_DAYS)
    limit = _CLIP_SIGMAS * max(spread(spikes), jitter(residuals))
    return np.asarray(values - spikes + spikes.clip(-limit, limit))


def _whiten(
    days: Integers, precision: Floats, memory: float, ratio: float, columns: Floats
) -> tuple[Floats, float]:
    """C'Σ⁻¹C, and log det Σ up to a constant, in time linear in the days.

    The part with a memory has a tridiagonal inverse covariance, so Woodbury's identity applies.
    """
    kept = np.exp(-np.diff(days) / memory)
    fresh = ratio * (1 - kept**2)
    bands = np.zeros((2, len(days)))
    bands[0] = precision + 1 / np.append(ratio, fresh) + np.append(kept**2 / fresh, 0)
    bands[1, :-1] = -kept / fresh
    factor = cholesky_banded(bands, lower=True)
    weighted = columns * precision[:, None]
    products = weighted.T @ (columns - cho_solve_banded((factor, True), weighted))
    return products, float(2 * np.log(factor[0]).sum() + np.log(fresh).sum() + np.log(ratio))
