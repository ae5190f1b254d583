"""Fit a model to key points that were measured at several conditions."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.optimize import least_squares

from ivfleet.modelling.equations import (
    CONDITIONS,
    IRRAD_REF,
    LEAST_SHUNT,
    LEAST_THERMAL,
    TEMP_REF,
    Unknowns,
    predict,
    to_arguments,
)
from ivfleet_extractors.curves import Floats

WEIGHTS = {"i_sc": 1.0, "v_oc": 1.0, "v_mp": 1.0, "p_mp": 2.5}
"""Of the relative errors. Where a model cannot follow everything, power comes first."""


class Range(NamedTuple):
    lowest: float
    highest: float
    tolerance: float
    """The standard error beyond which the default is as good as an estimate."""


RANGES = {
    "photocurrent": Range(0, np.inf, np.inf),
    "v_oc": Range(0, np.inf, np.inf),
    "series": Range(0, 0.5, 0.03),
    "shunt": Range(LEAST_SHUNT, 0.7, 0.03),
    "thermal": Range(LEAST_THERMAL, 0.15, 0.008),
    "beta": Range(-0.009, -0.0005, 0.0005),
    "alpha": Range(-0.001, 0.003, 0.0003),
    "mu": Range(-0.003, 0.003, 0.001),
    "dark_shunt": Range(0, 1, 0.15),
    "shunt_exponent": Range(1, 10, 1.5),
}
"""In the order of importance: the last is the first to be held."""
_PVSYST_ONLY = ("mu", "dark_shunt", "shunt_exponent")

_BINS_BELOW_STC, _BIN_KELVIN = 40, 5.0
_HALF_WEIGHT_COUNT = 4
_LINEAR_LOSS_FROM = 0.05
_ISC_TEMPERATURE_WEIGHT = 4.0
"""Of the errors of Isc that are no smooth function of irradiance.

Dim measurements are mostly cool ones. Without this, alpha_sc would bend to mimic a thin film's loss
of current in dim light.
"""
_STEP = 1e-6
_LEAST_TEMPERATURE_SPREAD, _LEAST_SPREAD_IN_ONE_DAY = 2.5, 8.0
_ONE_DAY = pd.Timedelta(hours=16)
_LEAST_IRRADIANCE_RATIO, _LEAST_RATIO_FOR_SHUNT = 1.4, 2.4
_FEWEST_SPARE_VALUES, _ASSUMED_ERROR = 6, 0.003


class Bins(NamedTuple):
    """Means of the measurements that have nearly the same conditions."""

    irradiance: Floats
    temperature: Floats
    logarithms: Floats
    weights: Floats
    """These two have one row for each of WEIGHTS."""


class Fit(NamedTuple):
    unknowns: Unknowns
    held: tuple[str, ...]
    at_limit: tuple[str, ...]


def fit_model(model: str, points: pd.DataFrame, stated: Mapping[str, float]) -> Fit:
    """Fit what the points determine, and hold the rest at typical values.

    `stated` may have better ones for `alpha` in A/K and `beta` in V/K.
    """
    bins = _binned(points)
    default = _with_stated(_start(bins), stated)
    names = [name for name in RANGES if model == "pvsyst" or name not in _PVSYST_ONLY]
    lacking = _without_spread(bins, points["timestamp"])
    free = [name for name in names if name not in lacking]
    unknowns = default
    while True:
        fixed = {name: value for name, value in stated.items() if name not in free}
        unknowns, errors = _solve(model, bins, unknowns, free, fixed)
        vague = [
            name
            for name in free
            if errors[name] > RANGES[name].tolerance
            and abs(getattr(unknowns, name) - getattr(default, name)) < 2 * errors[name]
        ]
        if not vague:
            break
        free.remove(vague[-1])
        unknowns = unknowns._replace(**{vague[-1]: getattr(default, vague[-1])})
    held = tuple(name for name in names if name not in free)
    return Fit(unknowns, held, tuple(name for name in free if _at_limit(name, unknowns)))


def _binned(points: pd.DataFrame) -> Bins:
    """A bin's weight levels off with its count, so that common conditions drown no rare ones."""
    irradiance, temperature = (points[name].to_numpy() for name in CONDITIONS)
    # Narrower in dim light, where the key points change faster.
    across = np.rint(_BINS_BELOW_STC * np.sqrt(irradiance / IRRAD_REF))
    members = np.unique(across + 1000 * np.rint(temperature / _BIN_KELVIN), return_inverse=True)[1]
    values = np.vstack(
        [temperature, np.log(irradiance), np.log(points[list(WEIGHTS)].to_numpy().T)]
    )
    counts = np.array([np.bincount(members, np.isfinite(row)) for row in values])
    sums = np.array([np.bincount(members, np.nan_to_num(row)) for row in values], np.float64)
    means = sums / np.maximum(counts, 1)
    shares = counts[2:] / (counts[2:] + _HALF_WEIGHT_COUNT)
    weights = np.sqrt(shares / shares.max()) * np.array([*WEIGHTS.values()])[:, None]
    return Bins(np.exp(means[1]), means[0], means[2:], weights)


def _start(bins: Bins) -> Unknowns:
    """A typical module of this size."""
    typical, suns = Unknowns(1.0, 1.0), bins.irradiance / IRRAD_REF
    i_sc, v_oc = np.exp(bins.logarithms[:2])
    shift = typical.beta * (bins.temperature - TEMP_REF) + typical.thermal * np.log(suns)
    return Unknowns(np.median(i_sc / suns), np.median(v_oc / (1 + shift)))


def _with_stated(unknowns: Unknowns, stated: Mapping[str, float]) -> Unknowns:
    sizes = {"alpha": unknowns.photocurrent, "beta": unknowns.v_oc}
    return unknowns._replace(**{name: value / sizes[name] for name, value in stated.items()})


def _without_spread(bins: Bins, times: "pd.Series[pd.Timestamp]") -> set[str]:
    """The unknowns that these conditions cannot determine, however exact the measurements."""
    suns, weights = bins.irradiance / IRRAD_REF, bins.weights[0]
    # Sunlight warms a module, and only the rest of its temperature tells the two effects apart.
    terms = np.column_stack([weights, weights * suns])
    rest = weights * bins.temperature
    rest -= terms @ np.linalg.lstsq(terms, rest, rcond=0.02)[0]
    spread = np.linalg.norm(rest) / np.linalg.norm(weights)
    # Within a day, temperature also moves with the spectrum and the angle of the sun.
    one_day = times.max() - times.min() < _ONE_DAY
    lacking = set()
    if spread < (_LEAST_SPREAD_IN_ONE_DAY if one_day else _LEAST_TEMPERATURE_SPREAD):
        lacking |= {"alpha", "beta", "mu"}
    if suns.max() < _LEAST_IRRADIANCE_RATIO * suns.min():
        lacking |= {"thermal"}
    if suns.max() < _LEAST_RATIO_FOR_SHUNT * suns.min():
        lacking |= {"dark_shunt", "shunt_exponent"}
    return lacking


def _solve(
    model: str, bins: Bins, start: Unknowns, free: list[str], fixed: Mapping[str, float]
) -> tuple[Unknowns, dict[str, float]]:
    """Bounded least squares on the free unknowns. Also gives their standard errors."""
    first = np.array([getattr(start, name) for name in free])
    lowest, highest, tolerance = np.array([RANGES[name] for name in free]).T
    scale = np.where(np.isfinite(tolerance), tolerance, 0.02 * first)
    powers = np.vander(np.log(bins.irradiance / IRRAD_REF), 3)
    trends = np.linalg.qr(bins.weights[0, :, None] * powers).Q

    def filled(values: Floats) -> Unknowns:
        return _with_stated(start._replace(**dict(zip(free, values, strict=True))), fixed)

    def residuals(trials: Floats) -> Floats:
        """One row, in per cent, for each row of scaled unknowns."""
        unknowns = filled((trials * scale).T[..., None])
        # The cell count cancels out of every prediction.
        points = predict(model, to_arguments(model, unknowns, 1), bins.irradiance, bins.temperature)
        errors = np.log(np.stack([points[name] for name in WEIGHTS], axis=1)) - bins.logarithms
        # Least squares on these is the soft L1 loss on the errors.
        errors *= np.sqrt(2 / (1 + np.hypot(1, errors / _LINEAR_LOSS_FROM)))
        errors = 100 * bins.weights * np.nan_to_num(errors, nan=1)
        trend = errors[:, 0] @ trends @ trends.T
        errors[:, 0] = trend + _ISC_TEMPERATURE_WEIGHT * (errors[:, 0] - trend)
        return np.asarray(errors).reshape(len(trials), -1)

    def jacobian(trial: Floats) -> Floats:
        rows = residuals(np.vstack([trial, trial + _STEP * np.eye(len(free))]))
        return np.asarray((rows[1:] - rows[0]).T / _STEP)

    found = least_squares(
        lambda trial: residuals(trial[None])[0],
        np.clip(first, lowest, highest) / scale,
        jacobian,
        (lowest / scale, highest / scale),
        ftol=1e-6,
        xtol=1e-6,
        max_nfev=200,
    )
    spare = np.count_nonzero(bins.weights) - len(free)
    noise = np.sqrt(2 * found.cost / max(spare, 1))
    noise = max(noise, 100 * _ASSUMED_ERROR if spare < _FEWEST_SPARE_VALUES else 1e-4)
    _, strengths, directions = np.linalg.svd(
        np.vstack([found.jac, 1e-7 * np.eye(len(free))]), full_matrices=False
    )
    errors = noise * scale * np.linalg.norm(directions.T / strengths, axis=1)
    return filled(found.x * scale), dict(zip(free, errors, strict=True))


def _at_limit(name: str, unknowns: Unknowns) -> bool:
    lowest, highest, tolerance = RANGES[name]
    value = getattr(unknowns, name)
    return bool(min(value - lowest, highest - value) < 1e-3 * tolerance < np.inf)
