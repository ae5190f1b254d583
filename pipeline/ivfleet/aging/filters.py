"""Which curves a study takes, and how many each filter removed."""

import numpy as np
import pandas as pd

from ivfleet.aging.options import COLDEST, HOTTEST, StudyOptions
from ivfleet.aging.sensors.faults import FAULTS, sensor_faults
from ivfleet.aging.state import natural_scales, to_quantities
from ivfleet.aging.translation.daily import Times
from ivfleet.aging.trends.robust import Mask, running_median, spread
from ivfleet.analysis.selection import Selection
from ivfleet.columns import PARAMETERS
from ivfleet_extractors.codes import Status
from ivfleet_extractors.curves import Floats

VARIABLES = ["timestamp", "status", "flags", "poa_global", "temp_module", "source", "record"]
VARIABLES += [*PARAMETERS, "rmse", "i_sc", "v_oc", "p_mp"]
VARIABLES += ["i_sc_measured", "v_oc_measured", "p_mp_measured"]

MOST_SOILING = 10.0
"""Per cent. Heavier soiling or snow is seldom even, and cannot be corrected for."""

FILTERS = {
    "outside_period": "lie outside the period",
    "not_fitted": "have no fit",
    **FAULTS,
    "no_irradiance": "have no irradiance (poa_global)",
    "irradiance": "lie outside the irradiance limits",
    "no_temperature": "have no module temperature (temp_module)",
    "temperature": f"have a temperature outside {COLDEST:g} to {HOTTEST:g} °C",
    "flags": "are flagged",
    "fit_error": "fit too poorly",
    "outlier": "are outliers",
    "soiled": f"were taken on days with over {MOST_SOILING:g} % of soiling",
}
"""In the order applied. A curve is counted under the first that removes it."""

_NEIGHBOURS = 25
_LONG_GAP = pd.Timedelta(days=90)
_OUTLIER_SIGMAS = 6
_NEVER_AN_OUTLIER = 0.01


def first_failed(rows: pd.DataFrame, options: StudyOptions) -> "pd.Series[str]":
    """Name the filter that removes each curve before translation, or "" if none does."""
    irradiance, temperature = rows["poa_global"], rows["temp_module"]
    bright = irradiance.between(options.min_irradiance, options.max_irradiance) & (irradiance > 0)
    fits = _fit_checks(rows, options)
    passes = fits | {
        "no_irradiance": irradiance.notna().to_numpy(),
        "irradiance": bright.to_numpy(),
        "no_temperature": temperature.notna().to_numpy(),
        "temperature": temperature.between(COLDEST, HOTTEST).to_numpy(),
    }
    passes |= {name: ~faulty for name, faulty in sensor_faults(rows, _all(fits)).items()}
    names = [name for name in FILTERS if name in passes]
    return pd.Series(np.select([~passes[name] for name in names], names, ""), rows.index)


def trusted_fits(rows: pd.DataFrame, options: StudyOptions) -> Mask:
    """The curves of the period that can be held against the sensors."""
    return _all(_fit_checks(rows, options))


def outliers(states: pd.DataFrame, times: Times) -> Mask:
    """Translated curves far from their neighbours in time, as when only the sensor is shaded."""
    wild = ~(to_quantities(states)["p_mp"].to_numpy() > 0)
    if len(sound := states[~wild]):
        # The curves of another campaign are no neighbours: the module has aged since.
        gaps = np.flatnonzero(times[sound.index].diff() > _LONG_GAP)
        far = np.zeros(len(sound), bool)
        for name, scale in natural_scales(sound).items():
            stretches = np.split(sound[name].to_numpy(), gaps)
            deviation = np.concatenate([part - _usual(part) for part in stretches])
            limit = max(_OUTLIER_SIGMAS * spread(deviation), _NEVER_AN_OUTLIER * scale)
            far |= np.abs(deviation) > limit
        wild[~wild] = far
    return wild


def _usual(values: Floats) -> Floats:
    few = len(values) < _NEIGHBOURS
    return np.full(len(values), np.median(values)) if few else running_median(values, _NEIGHBOURS)


def _fit_checks(rows: pd.DataFrame, options: StudyOptions) -> dict[str, Mask]:
    has_diode = (rows[["p_mp", "saturation_current", "nNsVth"]] > 0).all(axis=1)
    passes = {
        "outside_period": options.period.mask(rows),
        "not_fitted": rows["status"] == Status.OK,
        "flags": Selection.from_words(options.without_flags).mask(rows),
        "fit_error": has_diode & (100 * rows["rmse"] <= options.max_error * rows["i_sc"]),
    }
    return {name: np.asarray(passed) for name, passed in passes.items()}


def _all(checks: dict[str, Mask]) -> Mask:
    return np.asarray(np.logical_and.reduce(list(checks.values())))
