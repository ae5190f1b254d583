"""How much light soiling took on each day.

The photocurrent is a trend, a season and steps, less soiling that gathers by degrees and is washed
off at once. Single cleanings are mostly lost in the noise, so none is picked out: soiling is the
hidden state of a Markov chain, and each day takes its expected value.
"""

from dataclasses import replace
from functools import cache
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.polynomial.chebyshev import chebvander
from scipy.optimize import minimize

from ivfleet.aging.trends.calendar import YEAR, Calendar
from ivfleet.aging.trends.regression import day_precision
from ivfleet.aging.trends.robust import jitter
from ivfleet_extractors.curves import Floats, Integers
from ivfleet_extractors.kernels.jit import kernel

_LEVELS = np.arange(150)
"""Of soiling, in units of what a usual day adds."""
_CHANCE_OF_RAIN = 0.14
_EACH_DRY_STEP = (1 - _CHANCE_OF_RAIN) / 3
_MOST_LEFT_BY_RAIN = 0.3
_FREEDOM = 7
"""Of the noise, which follows Student's t."""
_LEAST_NOISE = 0.02
_LEAST_DAYS = 30
_BENDS_A_YEAR = 1.7
_LEAST_EVIDENCE = 5.0
_LEAST_EVIDENCE_OF_A_STEP = 12.0
"""Differences of log likelihood."""
_PACE_UNIT = 0.05
"""The search goes fastest when one unit of each unknown is about its standard error."""


class _Fit(NamedTuple):
    soiling: Floats
    log_likelihood: float


def estimate_soiling(calendar: Calendar, photocurrent: Floats, curves: Floats) -> Floats:
    """Per cent by which cleaning would have raised each day's photocurrent."""
    clean = np.zeros(len(photocurrent))
    if len(photocurrent) < _LEAST_DAYS:
        return clean
    days, values = calendar.days, 100 * np.log(photocurrent)
    # The trend may bend, or a loss that speeds up would be taken for soiling.
    bends = chebvander(2 * days / days[-1] - 1, int(_BENDS_A_YEAR * days[-1] / YEAR))[:, 2:]
    design = np.hstack([calendar.design, bends])
    forwards = _fit(days, design, values, curves)
    if forwards.soiling.max() < _LEAST_NOISE:
        return clean
    # Weather and sensors look the same with time running backwards. Soiling does not.
    backwards = _fit(days[-1] - days[::-1], design[::-1], values[::-1], curves[::-1])
    evidence = forwards.log_likelihood - backwards.log_likelihood
    return 100 * np.expm1(forwards.soiling / 100) if evidence >= _LEAST_EVIDENCE else clean


def is_cleaning(calendar: Calendar, rise: pd.Timestamp, percent: Floats) -> bool:
    """Whether soiling explains one of the calendar's changes nearly as well as a step does.

    The season is held to one harmonic. With more, a step and a steep trend mimic any dry spell.
    """
    others = tuple(change for change in calendar.changes if change != rise)
    step, no_step = (
        _fit(
            calendar.days,
            replace(calendar, changes=changes, harmonics=1).design,
            percent,
            np.ones(len(percent)),
        )
        for changes in (calendar.changes, others)
    )
    return step.log_likelihood - no_step.log_likelihood < _LEAST_EVIDENCE_OF_A_STEP


def _fit(days: Integers, design: Floats, percent: Floats, curves: Floats) -> _Fit:
    """Find the likeliest coefficients of the design, and the likeliest pace of soiling."""
    noise = max(jitter(percent), _LEAST_NOISE)
    residuals = percent - design @ np.linalg.lstsq(design, percent)[0]
    precision = (day_precision(curves) / (_FREEDOM * noise**2))[:, None]
    basis = 2 * noise * np.linalg.qr(design)[0]
    _, usual = _chain()
    above_usual = _LEVELS - usual @ _LEVELS
    first_pace = np.sqrt(max(residuals.var() - noise**2, noise**2 / 4) / (usual @ above_usual**2))

    def evaluate(unknowns: Floats) -> tuple[float, Floats, Floats]:
        """The pace; by day and level, the likelihood; and the slope of its negative logarithm."""
        pace = first_pace * np.exp(_PACE_UNIT * unknowns[-1])
        misfit = (residuals - basis @ unknowns[:-1])[:, None] + pace * above_usual
        closeness = 1 / (1 + precision * misfit**2)
        likelihoods = np.ones((days[-1] + 1, len(_LEVELS)))
        likelihoods[days] = closeness ** ((_FREEDOM + 1) // 2)
        return pace, likelihoods, (_FREEDOM + 1) * precision * misfit * closeness

    def cost(unknowns: Floats) -> tuple[float, Floats]:
        pace, likelihoods, pull = evaluate(unknowns)
        chances, log_likelihood = _smooth(likelihoods)
        pull *= chances[days]
        by_pace = (pull @ above_usual).sum() * pace * _PACE_UNIT
        return -log_likelihood, np.append(-basis.T @ pull.sum(axis=1), by_pace)

    start = np.zeros(basis.shape[1] + 1)
    best = minimize(cost, start, jac=True, method="L-BFGS-B", options={"gtol": 0.05, "maxfun": 30})
    pace, likelihoods, _ = evaluate(best.x)
    return _Fit(pace * (_smooth(likelihoods)[0][days] @ _LEVELS), -best.fun)


@cache
def _chain() -> tuple[Integers, Floats]:
    """For each level: the highest level that rain leaves of it, and its chance in the long run."""
    washed = np.greater_equal.outer(_MOST_LEFT_BY_RAIN * _LEVELS, _LEVELS)
    dry = _EACH_DRY_STEP * sum(np.eye(len(_LEVELS), k=added) for added in range(3))
    moves = dry + washed * ((1 - np.sum(dry, axis=1)) / washed.sum(axis=1))[:, None]
    return washed.sum(axis=1) - 1, np.linalg.matrix_power(moves, 256)[0]


def _smooth(likelihoods: Floats) -> tuple[Floats, float]:
    """The forward-backward algorithm: each day's chances of each level, and the log likelihood.

    A dry day adds none, one or two levels. The last levels force a cleaning, so that a loss which
    lasts is never taken for soiling.
    """
    left, usual = _chain()
    dry = _EACH_DRY_STEP * np.minimum(len(_LEVELS) - _LEVELS, 3)
    washing = (1 - dry) / (left + 1)
    first = (usual + (_LEVELS == 0)) / 2  # many records begin with a clean module
    chances, totals = np.empty(likelihoods.shape), np.zeros(len(likelihoods))
    _forwards(likelihoods, left, washing, first, chances, totals)
    _backwards(likelihoods, left, washing, np.ones((3, len(_LEVELS))), chances, totals)
    return chances, float(np.log(totals).sum())


@kernel
def _forwards(
    likelihoods: Floats,
    left: Integers,
    washing: Floats,
    expected: Floats,
    chances: Floats,
    totals: Floats,
) -> None:
    """Fill in the chances given the days so far, and each day's likelihood given those before."""
    days, levels = likelihoods.shape
    for day in range(days):
        known = chances[day]
        for level in range(levels):
            known[level] = expected[level] * likelihoods[day, level]
            totals[day] += known[level]
            expected[level] = 0.0
        for level in range(levels):
            known[level] /= totals[day]
            expected[left[level]] += known[level] * washing[level]
        for level in range(levels - 2, -1, -1):
            expected[level] += expected[level + 1]
        for level in range(levels):
            for reached in range(level, min(level + 3, levels)):
                expected[reached] += _EACH_DRY_STEP * known[level]


@kernel
def _backwards(
    likelihoods: Floats,
    left: Integers,
    washing: Floats,
    work: Floats,
    chances: Floats,
    totals: Floats,
) -> None:
    """Weigh each day's chances by how well each level explains the days after it."""
    days, levels = likelihoods.shape
    future, from_today, up_to = work[0], work[1], work[2]
    for day in range(days - 1, -1, -1):
        total = 0.0
        for level in range(levels):
            chances[day, level] *= future[level]
            from_today[level] = future[level] * likelihoods[day, level] / totals[day]
            total += from_today[level]
            up_to[level] = total
        for level in range(levels):
            future[level] = washing[level] * up_to[left[level]]
            for reached in range(level, min(level + 3, levels)):
                future[level] += _EACH_DRY_STEP * from_today[reached]
