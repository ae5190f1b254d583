"""pvlib's three single-diode models: their arguments, and what they predict."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
from pvlib import pvsystem
from scipy import constants

from ivfleet_extractors.curves import Table
from ivfleet_extractors.model import key_points

CONDITIONS = ("effective_irradiance", "temp_cell")
IRRAD_REF, TEMP_REF = 1000.0, 25.0
DIM, WARM = 200.0, 50.0
"""Where the efficiency in low light is rated, and where the slopes of temperature end."""
KELVIN_REF = TEMP_REF + constants.zero_Celsius
THERMAL_VOLTAGE = constants.k * KELVIN_REF / constants.e
SILICON_BAND_GAP, BAND_GAP_SLOPE = 1.121, -0.0002677
"""pvlib's defaults for `EgRef` and `dEgdT`. De Soto's model depends on one mix of the two only."""
LEAST_SHUNT = 2e-4
"""Of `Unknowns.shunt`. A larger resistance changes no key point, and costs pvlib digits."""
LEAST_THERMAL = 1 / 60
"""Of `Unknowns.thermal`: an ideality factor of 0.4 for a silicon cell."""

_SHARED = ("alpha_sc", "I_L_ref", "I_o_ref", "R_s", "R_sh_ref")
_REFERENCE = ("irrad_ref", "temp_ref")
_PVSYST = ("R_sh_0", "R_sh_exp", "gamma_ref", "mu_gamma", "cells_in_series", "EgRef")
ARGUMENTS = {
    "pvsyst": (*_SHARED, *_PVSYST, *_REFERENCE),
    "desoto": (*_SHARED, "a_ref", "EgRef", "dEgdT", *_REFERENCE),
    "cec": (*_SHARED, "a_ref", "Adjust", "EgRef", "dEgdT", *_REFERENCE),
}


class Unknowns(NamedTuple):
    """What the fits solve for, at STC. Each is a number, or an array that broadcasts.

    Unlike pvlib's arguments, these hardly trade off against each other, and all but the first two
    have the same range for every size of module. The defaults are typical of silicon.
    """

    photocurrent: Any
    v_oc: Any
    thermal: Any = 0.04
    """nNsVth / Voc."""
    series: Any = 0.05
    """Rs · photocurrent / Voc."""
    shunt: Any = 0.02
    """The share of the photocurrent that the shunt takes at open circuit."""
    alpha: Any = 0.0005
    beta: Any = -0.0032
    """The temperature coefficients of the photocurrent and of Voc, as shares per kelvin."""
    mu: Any = 0.0
    """PVsyst only: mu_gamma / gamma_ref."""
    dark_shunt: Any = np.log(4) / 5.5
    """PVsyst only: ln(R_sh_0 / R_sh_ref) / R_sh_exp. Above 1, the shunt misses R_sh_ref at STC."""
    shunt_exponent: Any = 5.5
    """PVsyst only: R_sh_exp."""
    adjust: Any = 0.0
    """CEC only: Adjust / 100."""


def to_arguments(model: str, unknowns: Unknowns, cells_in_series: Any) -> dict[str, Any]:
    """The keywords of pvlib's `calcparams_` function for that model."""
    u = unknowns
    resistance, nNsVth = u.v_oc / u.photocurrent, u.thermal * u.v_oc
    ideality = nNsVth / (cells_in_series * THERMAL_VOLTAGE)
    # d ln(I0) / dT, from differentiating the diode equation at open circuit.
    growth = (u.alpha * (1 - u.adjust) - u.beta * u.shunt) / (1 - u.shunt)
    growth = growth + (1 / KELVIN_REF + u.mu - u.beta) / u.thermal
    activation = THERMAL_VOLTAGE * (growth * KELVIN_REF - 3)
    band_gap = activation * (
        ideality if model == "pvsyst" else 1 / (1 - BAND_GAP_SLOPE * KELVIN_REF)
    )
    values = {
        "alpha_sc": u.alpha * u.photocurrent,
        "I_L_ref": u.photocurrent,
        "I_o_ref": u.photocurrent * (1 - u.shunt) / np.expm1(1 / u.thermal),
        "R_s": u.series * resistance,
        "R_sh_ref": resistance / u.shunt,
        "R_sh_0": resistance / u.shunt * np.exp(u.dark_shunt * u.shunt_exponent),
        "R_sh_exp": u.shunt_exponent,
        "gamma_ref": ideality,
        "mu_gamma": u.mu * ideality,
        "cells_in_series": cells_in_series,
        "a_ref": nNsVth,
        "Adjust": 100 * u.adjust,
        "EgRef": band_gap,
        "dEgdT": BAND_GAP_SLOPE,
        "irrad_ref": IRRAD_REF,
        "temp_ref": TEMP_REF,
    }
    return {name: values[name] for name in ARGUMENTS[model]}


def predict(model: str, arguments: Mapping[str, Any], irradiance: Any, temperature: Any) -> Table:
    """The key points at an effective irradiance above zero and a cell temperature."""
    calcparams = getattr(pvsystem, f"calcparams_{model}")
    return key_points(*calcparams(np.asarray(irradiance), np.asarray(temperature), **arguments))


def ratings(model: str, arguments: Mapping[str, Any]) -> Table:
    """What a datasheet would print. The arguments may have one axis, of modules."""
    irradiance = np.array([[IRRAD_REF], [IRRAD_REF], [DIM]])
    points = predict(model, arguments, irradiance, np.array([[TEMP_REF], [WARM], [TEMP_REF]]))
    (p_mp, warm, dim), v_oc = points["p_mp"], points["v_oc"]
    return {
        **{f"{name}_ref": values[0] for name, values in points.items()},
        "beta_voc": (v_oc[1] - v_oc[0]) / (WARM - TEMP_REF),
        "gamma_pmp": 100 * (warm / p_mp - 1) / (WARM - TEMP_REF),
        "relative_efficiency_200": dim / p_mp * IRRAD_REF / DIM,
    }
