"""Which measurements a model is fitted to, and why the others are left out."""

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ivfleet.modelling.equations import CONDITIONS, IRRAD_REF, TEMP_REF
from ivfleet.modelling.options import ModelOptions
from ivfleet_extractors.codes import Flag, Status
from ivfleet_extractors.curves import Floats

Mask = NDArray[np.bool_]

REASONS = {
    "outside_period": "outside the period",
    "no_conditions": "without a possible irradiance and temperature",
    "dim": "dim",
    "shaded": "shaded",
    "unusable": "without sound key points",
    "outlier": "outlying",
}
"""In the order applied. A measurement is counted under the first that leaves it out."""

_BRIGHTEST, _COLDEST, _HOTTEST = 2000.0, -60.0, 120.0
_UNSOUND = Flag.NONPHYSICAL_DIODE | Flag.NOT_CONVERGED | Flag.POOR_FIT
_WILD = np.log(1.4)
_OUTLIER_SIGMAS, _NEVER_AN_OUTLIER = 5, 0.03
_FEWEST_FOR_SURFACE, _ROWS_A_TERM, _MOST_FOR_SURFACE = 10, 3, 2000
_REWEIGHTINGS = 20


def screen(points: pd.DataFrame, options: ModelOptions) -> NDArray[np.str_]:
    """Name the reason for leaving out each measurement, or "" for one that is used."""
    irradiance, temperature = (points[name] for name in CONDITIONS)
    sound = (points["status"] == Status.OK) & (points["flags"] & _UNSOUND.value == 0)
    sound &= (points[["i_sc", "v_oc", "p_mp"]] > 0).all(axis=1) & ~(points["v_mp"] <= 0)
    sound &= points["p_mp"] < points["i_sc"] * points["v_oc"]
    failed = {
        "outside_period": ~options.period.mask(points),
        "no_conditions": ~((irradiance <= _BRIGHTEST) & temperature.between(_COLDEST, _HOTTEST)),
        "dim": (irradiance < options.min_irradiance) | (irradiance <= 0),
        "shaded": points["flags"] & Flag.STEPS.value != 0,
        "unusable": ~sound,
    }
    reasons = np.select([np.asarray(mask) for mask in failed.values()], list(failed), "")
    if len(kept := np.flatnonzero(reasons == "")):
        reasons[kept[_outliers(points.iloc[kept])]] = "outlier"
    return reasons


def _outliers(points: pd.DataFrame) -> Mask:
    """Measurements far from a smooth surface over irradiance and temperature.

    The surface knows no diode, so what a model cannot follow is not mistaken for an outlier.
    """
    irradiance, temperature = (points[name].to_numpy() for name in CONDITIONS)
    suns, warmth = irradiance / IRRAD_REF, (temperature - TEMP_REF) / TEMP_REF
    values = np.log([points["i_sc"] / suns, points["p_mp"] / suns, points["v_oc"]])
    # A shaded sensor puts a bright curve among the dim ones, where it could bend the surface.
    far: Mask = np.abs(values[0] - np.quantile(values[0], 0.5, method="lower")) > _WILD
    sample = np.flatnonzero(~far)
    if len(sample) < _FEWEST_FOR_SURFACE:
        return far
    sample = sample[:: -(-len(sample) // _MOST_FOR_SURFACE)]
    light = np.log(suns)
    terms = np.column_stack([np.ones(len(suns)), light, warmth, light**2, light * warmth, suns])
    terms = terms[:, : max(4, (len(sample) - 1) // _ROWS_A_TERM)]
    errors = np.abs([row - terms @ _least_deviations(terms[sample], row[sample]) for row in values])
    sigmas = 1.4826 * np.median(errors[:, sample], axis=1, keepdims=True)
    off = errors > np.maximum(_OUTLIER_SIGMAS * sigmas, _NEVER_AN_OUTLIER)
    far |= off[0]
    # Where Isc is right but all else at some irradiance is off, the module is like that: a shunted
    # one collapses in dim light faster than the surface can.
    bands = np.rint(np.log2(irradiance / irradiance.min())).astype(np.intp)
    odd, count = np.bincount(bands, off.any(axis=0) & ~far), np.bincount(bands, ~far)
    return np.asarray(far | (off.any(axis=0) & ((odd < count) | (count < 2))[bands]))


def _least_deviations(terms: Floats, values: Floats) -> Floats:
    """The coefficients with the least sum of absolute errors, by reweighted least squares."""
    weights = np.ones(len(values))
    for _ in range(_REWEIGHTINGS):
        weighted = terms.T * weights
        coefficients = np.linalg.lstsq(weighted @ terms, weighted @ values, rcond=1e-10)[0]
        weights = 1 / np.maximum(np.abs(values - terms @ coefficients), 1e-3)
    return np.asarray(coefficients, np.float64)
