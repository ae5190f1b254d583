"""Every fit as it would be at the reference conditions."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
import pvlib
from scipy import constants

from ivfleet.aging.options import StudyOptions
from ivfleet.aging.state import to_state, with_same_diode
from ivfleet.aging.translation.coefficients import ALPHA_SC, BETA_VOC, Coefficient
from ivfleet.aging.translation.dependence import Dependence, dependence_on
from ivfleet.aging.trends.robust import Mask
from ivfleet.columns import PARAMETERS
from ivfleet_extractors.curves import Floats

_RATED_IRRADIANCE, _RATED_CELSIUS = 1000.0, 25.0
_FULL_SUN_QUANTILE = 0.95
_OPEN_RACK_DELTA_T = 3.0
"""Kelvin between cells and back surface at 1000 W/m², in Sandia's model of an open rack."""


@dataclass(frozen=True)
class Translation:
    states: pd.DataFrame
    alpha_sc: Coefficient
    beta_voc: Coefficient
    delta_t: float
    notes: list[str]


@dataclass(frozen=True)
class _Fits:
    rows: pd.DataFrame
    irradiance: Floats
    temp_cell: Floats

    def at(self, irradiance: float, temp_cell: float, alpha: float, beta: float) -> pd.DataFrame:
        """De Soto's model from each fit's own conditions. `alpha` is a share, `beta` in V/K."""
        photocurrent, saturation, series, shunt, a = self.rows[list(PARAMETERS)].to_numpy().T
        kelvin = self.temp_cell + constants.zero_Celsius
        # The band gap is the one with which Voc follows `beta`. It is set fit by fit, as a fixed
        # one would turn the noise that I0 and nNsVth share into noise in Voc.
        bright_v_oc = self.rows["v_oc"].to_numpy() + a * np.log(_RATED_IRRADIANCE / self.irradiance)
        v_oc_at_zero_kelvin = np.median(bright_v_oc - beta * kelvin - a * (3 - alpha * kelvin))
        values = pvlib.pvsystem.calcparams_desoto(
            irradiance,
            temp_cell,
            alpha_sc=photocurrent * alpha / (1 + alpha * (self.temp_cell - _RATED_CELSIUS)),
            a_ref=a,
            I_L_ref=photocurrent,
            I_o_ref=saturation,
            R_sh_ref=shunt,
            R_s=series,
            EgRef=v_oc_at_zero_kelvin / a * constants.k * kelvin / constants.e,
            dEgdT=0.0,
            irrad_ref=self.irradiance,
            temp_ref=self.temp_cell,
        )
        return to_state(dict(zip(PARAMETERS, values, strict=True))).set_axis(self.rows.index)

    def where(self, keep: "pd.Series[bool]") -> "_Fits":
        return _Fits(self.rows[keep], self.irradiance[keep], self.temp_cell[keep])

    def dependence(self, irradiance: float, temp_cell: float) -> Dependence:
        log_irradiance = np.log(self.irradiance / irradiance)
        return dependence_on(self.rows["timestamp"], log_irradiance, self.temp_cell - temp_cell)


@np.errstate(over="ignore", invalid="ignore")
def translate(
    rows: pd.DataFrame,
    module: str,
    metadata: Mapping[str, Any],
    options: StudyOptions,
    *,
    has_sensor: bool = True,
) -> Translation:
    """Translate fits that have passed the filters. One that has no state there is NaN.

    Without a sensor, the irradiance is that of `irradiance_from_current`.
    """
    delta_t = options.delta_t
    if delta_t is None:
        delta_t = 0.0 if metadata.get("temperature") == "cell" else _OPEN_RACK_DELTA_T
    irradiance = rows["poa_global"].to_numpy()
    temp_cell = pvlib.temperature.sapm_cell_from_module(rows["temp_module"], irradiance, delta_t)
    fits = _Fits(rows, irradiance, temp_cell.to_numpy())

    i_sc, v_oc, alpha_estimate, beta_estimate = _ratings(fits)
    alpha_estimate = alpha_estimate if has_sensor else None
    alpha_sc, alpha_notes = ALPHA_SC.choose(
        i_sc, options.coefficient("alpha_sc", module), metadata.get("alpha_sc"), alpha_estimate
    )
    beta_voc, beta_notes = BETA_VOC.choose(
        v_oc, options.coefficient("beta_voc", module), metadata.get("beta_voc"), beta_estimate
    )
    reference = options.irrad_ref, options.temp_ref
    states = fits.at(*reference, alpha_sc.value / i_sc, beta_voc.value)
    if (sound := states["v_oc"] > 0).any():
        states = fits.where(sound).dependence(*reference).remove(states[sound]).reindex(rows.index)
    if not has_sensor:
        # What is left of a change in the photocurrent is no measurement.
        steady = np.full(len(states), states["photocurrent"].median())
        states, alpha_notes = with_same_diode(states, photocurrent=steady), []
    return Translation(states, alpha_sc, beta_voc, delta_t, alpha_notes + beta_notes)


def irradiance_from_current(rows: pd.DataFrame, trusted: Mask) -> "tuple[pd.Series[float], float]":
    """Let the module be its own sensor. Also give the Isc that is taken for 1000 W/m² and 25 °C."""
    warming = (rows["temp_module"] - _RATED_CELSIUS).clip(-100, 100).fillna(0)
    current = rows["i_sc"] / (1 + ALPHA_SC.typical / 100 * warming)
    rated = float(current[trusted].quantile(_FULL_SUN_QUANTILE))
    return _RATED_IRRADIANCE * current / rated, rated


def _ratings(fits: _Fits) -> tuple[float, float, float | None, float | None]:
    """Isc and Voc at the rated conditions, and their coefficients if the curves can tell."""
    rated = _RATED_IRRADIANCE, _RATED_CELSIUS
    i_sc = float((fits.rows["i_sc"] * _RATED_IRRADIANCE / fits.irradiance).median())
    v_oc = float(fits.rows["v_oc"].median())
    alpha, beta = ALPHA_SC.typical / 100, BETA_VOC.typical / 100 * v_oc
    states = fits.at(*rated, alpha, beta)
    if not (sound := states["v_oc"] > 0).any():
        return i_sc, v_oc, None, None
    photocurrents, voltages = states.loc[sound, ["photocurrent", "v_oc"]].to_numpy().T
    i_sc, v_oc = float(np.median(photocurrents)), float(np.median(voltages))
    dependence = fits.where(sound).dependence(*rated)
    if not dependence.varies_in_temperature:
        return i_sc, v_oc, None, None
    alpha += dependence.temperature_slope(np.log(photocurrents), 1.0)
    voltages = fits.where(sound).at(*rated, alpha, beta)["v_oc"].fillna(v_oc).to_numpy()
    return i_sc, v_oc, alpha * i_sc, beta + dependence.temperature_slope(voltages, v_oc)
