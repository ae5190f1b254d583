"""A module's true parameters in any weather and at any age, from its ratings."""

from functools import cache

import numpy as np
import pvlib
from scipy import constants
from scipy.optimize import brentq

from ivfleet.columns import PARAMETERS
from ivfleet.simulation.fleet import Aging, Module
from ivfleet_extractors.curves import Floats, Table

_RATED_KELVIN = 298.15
_THERMAL_VOLTAGE = constants.k * _RATED_KELVIN / constants.e


def true_parameters(module: Module, irradiance: Floats, temperature: Floats) -> Table:
    """The five parameters, by De Soto's model."""
    values = pvlib.pvsystem.calcparams_desoto(irradiance, temperature, **_reference(module))
    return dict(zip(PARAMETERS, map(np.array, np.broadcast_arrays(*values)), strict=True))


def aged(parameters: Table, aging: Aging, times: np.ndarray, first_day: str) -> Table:
    """The parameters that a module has at `times`, given those that it had when new."""
    days = (times - np.datetime64(first_day)) / np.timedelta64(1, "D")
    changed = {
        name: parameters[name] * (1 + getattr(aging, name) * days / 365.25)
        for name in ("photocurrent", "resistance_series", "saturation_current")
    }
    if aging.step_day:
        changed["photocurrent"] *= 1 + aging.step * (times >= np.datetime64(aging.step_day))
    return parameters | changed


@cache
def _reference(module: Module) -> dict[str, float]:
    """The model that meets the ratings exactly with its technology's ideality factor."""
    technology = module.technology
    a = technology.ideality_factor * module.cells * _THERMAL_VOLTAGE
    voltage = np.array([0, module.v_mp, module.v_oc])
    current = np.array([module.i_sc, module.i_mp, 0])

    def through_ratings(series: float) -> Floats:
        """Photocurrent, saturation current and shunt conductance: the model is linear in them."""
        junction = voltage + series * current
        terms = np.column_stack([np.ones(3), -np.expm1(junction / a), -junction])
        return np.asarray(np.linalg.solve(terms, current), dtype=np.float64)

    def power_slope(series: float) -> float:
        _, saturation, shunt = through_ratings(series)
        conductance = saturation / a * np.exp((module.v_mp + series * module.i_mp) / a) + shunt
        return float(module.i_mp - module.v_mp * conductance / (1 + series * conductance))

    series = brentq(power_slope, 0, 0.9 * (module.v_oc - module.v_mp) / module.i_mp)
    photocurrent, saturation, shunt = through_ratings(series)
    # An effective band gap: the one that gives Voc its temperature coefficient.
    v_oc_at_zero_kelvin = module.v_oc * (1 - technology.v_oc_coefficient * _RATED_KELVIN)
    return {
        "alpha_sc": technology.i_sc_coefficient * module.i_sc,
        "a_ref": a,
        "I_L_ref": photocurrent,
        "I_o_ref": saturation,
        "R_sh_ref": 1 / shunt,
        "R_s": series,
        "EgRef": _THERMAL_VOLTAGE * (v_oc_at_zero_kelvin / a - 3),
        "dEgdT": 0.0,
    }
