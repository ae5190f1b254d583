"""The model that meets a datasheet, for any number of datasheets at once.

The key points at STC fix four parameters for any ideality factor, so that is chosen by De Soto's
rule. The temperature coefficients fix the rest.
"""

from typing import Any

import numpy as np
import pandas as pd
from scipy.optimize.elementwise import find_root

from ivfleet.modelling.equations import (
    BAND_GAP_SLOPE,
    KELVIN_REF,
    LEAST_SHUNT,
    LEAST_THERMAL,
    SILICON_BAND_GAP,
    THERMAL_VOLTAGE,
    Unknowns,
    ratings,
    to_arguments,
)
from ivfleet.modelling.regression import RANGES
from ivfleet_extractors.curves import Floats

_MOST_MU, _MOST_ADJUST = 0.002, 0.5
_TOLERANCES = {"xatol": 1e-10}
_STEP, _PASSES = 1e-6, 4


@np.errstate(all="ignore")
def solve_datasheets(model: str, sheets: pd.DataFrame) -> Unknowns:
    """`sheets` has the key points, and `alpha`, `beta` and `gamma` per kelvin or NaN."""
    i_sc, v_oc, i_mp, v_mp, alpha, beta, gamma = (
        sheets[name].to_numpy(np.float64)
        for name in ("i_sc", "v_oc", "i_mp", "v_mp", "alpha", "beta", "gamma")
    )
    current, voltage = i_mp / i_sc, v_mp / v_oc
    typical = Unknowns(i_sc, v_oc)
    stated = typical._replace(
        alpha=np.where(np.isnan(alpha), typical.alpha, alpha),
        beta=np.where(np.isnan(beta), typical.beta, beta),
    )
    highest = _highest_thermal(current, voltage)
    found, bend = stated, np.zeros(len(sheets))
    # Meeting the coefficient of power can move that of Voc, and with it De Soto's rule.
    for _ in range(_PASSES):
        thermal = np.minimum(_desoto_thermal(found), highest)
        series, diode, shunt = _through_key_points(thermal, current, voltage)
        shunt = np.maximum(shunt, LEAST_SHUNT)
        light = diode * -np.expm1(-1 / thermal) + shunt
        at_stc = stated._replace(
            photocurrent=light * i_sc,
            thermal=thermal,
            series=np.maximum(series, 0) * light,
            shunt=shunt / light,
            alpha=stated.alpha / light,
            beta=stated.beta - bend,
        )
        found = _with_power_coefficient(model, at_stc, gamma, beta)
        # A datasheet gives the slope over a range of temperature, and `beta` is that at STC.
        bend = ratings(model, to_arguments(model, found, 1))["beta_voc"] / v_oc - found.beta
    return found


def _desoto_thermal(unknowns: Unknowns) -> Floats:
    """The nNsVth / Voc that gives Voc its temperature coefficient with silicon's band gap."""
    band_gap = SILICON_BAND_GAP * (1 - BAND_GAP_SLOPE * KELVIN_REF)
    alpha = unknowns.alpha * (1 - unknowns.adjust)
    return np.asarray(
        (1 - unknowns.beta * KELVIN_REF) / (3 + band_gap / THERMAL_VOLTAGE - alpha * KELVIN_REF)
    )


def _highest_thermal(current: Floats, voltage: Floats) -> Floats:
    """Both the series resistance and the shunt's current fall as the ideality factor rises."""

    def margin(thermal: Floats, current: Floats, voltage: Floats) -> Floats:
        series, _, shunt = _through_key_points(thermal, current, voltage)
        return np.minimum(series, shunt - LEAST_SHUNT)

    limits = LEAST_THERMAL, RANGES["thermal"].highest
    found = find_root(margin, limits, args=(current, voltage), tolerances=_TOLERANCES)
    return np.where(found.success, found.x, np.where(found.f_bracket[0] > 0, limits[1], limits[0]))


def _through_key_points(
    thermal: Floats, current: Floats, voltage: Floats
) -> tuple[Floats, Floats, Floats]:
    """Rs, and the currents of diode and shunt at open circuit, in units of Isc and Voc.

    `current` and `voltage` are those at maximum power. Where the shunt's current comes out below
    LEAST_SHUNT, the other two go with that least value, and Isc gives way.
    """

    def solved(series: Floats, thermal: Floats, current: Floats, voltage: Floats) -> list[Floats]:
        # From open circuit to each other point, the fall in the junction's voltage and in the
        # diode's share of its current. The model is linear in the two unknown currents.
        drop_sc, drop_mp = 1 - series, 1 - voltage - series * current
        fall_sc, fall_mp = -np.expm1(-drop_sc / thermal), -np.expm1(-drop_mp / thermal)
        shunt = (current * fall_sc - fall_mp) / (drop_mp * fall_sc - drop_sc * fall_mp)
        allowed = np.maximum(shunt, LEAST_SHUNT)
        diode = (current - allowed * drop_mp) / fall_mp
        conductance = diode * (1 - fall_mp) / thermal + allowed
        return [conductance * (voltage - series * current) - current, diode, shunt]

    point = thermal, current, voltage
    limits = np.full_like(current, -0.5), 0.999 * (1 - voltage) / current
    series = find_root(lambda *args: solved(*args)[0], limits, args=point, tolerances=_TOLERANCES).x
    _, diode, shunt = solved(series, *point)
    return series, diode, shunt


def _with_power_coefficient(
    model: str, unknowns: Unknowns, gamma: Floats, beta: Floats
) -> Unknowns:
    """Use the model's own means to meet `gamma`. Where they do not suffice, Voc gives way."""

    def moved(start: Unknowns, name: str, value: Floats) -> Unknowns:
        if name == "adjust":  # as the CEC defines it
            return start._replace(adjust=value, beta=unknowns.beta * (1 + value))
        return start._replace(**{name: value})

    def excess(trial: Unknowns, name: str) -> Floats:
        rated = ratings(model, to_arguments(model, trial, 1))
        # `mu` also bends Voc against temperature, which the next pass takes out again.
        of_voc = rated["beta_voc"] / trial.v_oc - beta if name == "mu" else 0
        return np.nan_to_num(rated["gamma_pmp"] / 100 - gamma - of_voc)

    beta_stated = ~np.isnan(beta)
    own = {"pvsyst": [("mu", _MOST_MU)], "cec": [("adjust", _MOST_ADJUST)], "desoto": []}[model]
    means: list[tuple[str, Any, Any]] = [
        (name, -most * beta_stated, most * beta_stated) for name, most in own
    ]
    found = unknowns
    for name, lowest, highest in [*means, ("beta", *RANGES["beta"][:2])]:
        # The coefficient is all but linear in each of these, so two Newton steps are enough.
        for _ in range(2):
            value, error = getattr(found, name), excess(found, name)
            slope = (excess(moved(found, name, value + _STEP), name) - error) / _STEP
            value = np.clip(value - np.nan_to_num(error / slope), lowest, highest)
            found = moved(found, name, value)
    return found
