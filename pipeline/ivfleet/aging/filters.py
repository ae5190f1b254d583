"""Which curves a study takes, and how many each filter removed."""

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ivfleet.aging.options import COLDEST, HOTTEST, StudyOptions
from ivfleet.aging.state import natural_scales, to_quantities
from ivfleet.aging.trends.robust import running_median, spread
from ivfleet.analysis.selection import Selection
from ivfleet.columns import PARAMETERS
from ivfleet_extractors.codes import Status

Mask = NDArray[np.bool_]

VARIABLES = ["timestamp", "status", "flags", "poa_global", "temp_module", "source", "record"]
VARIABLES += [*PARAMETERS, "rmse", "i_sc", "v_oc", "p_mp"]

MOST_SOILING = 10.0
"""Per cent. Heavier soiling or snow is seldom even, and cannot be corrected for."""

FILTERS = {
    "outside_period": "lie outside the period",
    "not_fitted": "have no fit",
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
_OUTLIER_SIGMAS = 6
_NEVER_AN_OUTLIER = 0.01


def first_failed(rows: pd.DataFrame, options: StudyOptions) -> "pd.Series[str]":
    """Name the filter that removes each curve before translation, or "" if none does."""
    irradiance, temperature = rows["poa_global"], rows["temp_module"]
    bright = irradiance.between(options.min_irradiance, options.max_irradiance) & (irradiance > 0)
    has_diode = (rows[["p_mp", "saturation_current", "nNsVth"]] > 0).all(axis=1)
    passes = {
        "outside_period": options.period.mask(rows),
        "not_fitted": rows["status"] == Status.OK,
        "no_irradiance": irradiance.notna(),
        "irradiance": bright,
        "no_temperature": temperature.notna(),
        "temperature": temperature.between(COLDEST, HOTTEST),
        "flags": Selection.from_words(options.without_flags).mask(rows),
        "fit_error": has_diode & (100 * rows["rmse"] <= options.max_error * rows["i_sc"]),
    }
    failures = [~np.asarray(passed) for passed in passes.values()]
    return pd.Series(np.select(failures, list(passes), ""), rows.index)


def outliers(states: pd.DataFrame) -> Mask:
    """Translated curves far from their neighbours in time, as when only the sensor is shaded."""
    wild = ~(to_quantities(states)["p_mp"].to_numpy() > 0)
    if len(sound := states[~wild]):
        far = np.zeros(len(sound), bool)
        for name, scale in natural_scales(sound).items():
            values = sound[name].to_numpy()
            deviation = values - running_median(values, _NEIGHBOURS)
            limit = max(_OUTLIER_SIGMAS * spread(deviation), _NEVER_AN_OUTLIER * scale)
            far |= np.abs(deviation) > limit
        wild[~wild] = far
    return wild
