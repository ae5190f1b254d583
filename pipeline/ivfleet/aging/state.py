"""A module's state: the five parameters, in coordinates that can be averaged.

From fit to fit I0 and nNsVth swing together while Voc stands still, and a large shunt resistance
passes through infinity. So a state holds Voc in place of I0, and the shunt's conductance.
"""

import numpy as np
import pandas as pd

from ivfleet.columns import PARAMETERS
from ivfleet_extractors.curves import Floats, Table
from ivfleet_extractors.model import key_points

STATE = ["photocurrent", "v_oc", "resistance_series", "conductance_shunt", "nNsVth"]
QUANTITIES = ["p_mp", "i_sc", "v_oc", "fill_factor", *PARAMETERS]
PROPORTIONAL_TO_LIGHT = ["p_mp", "i_sc", "photocurrent"]
_NEWTON_STEPS = 4
_NO_LEAK = 1e-5
"""A share of the current that no tracer can see."""


@np.errstate(divide="ignore")
def to_state(parameters: Table) -> pd.DataFrame:
    v_oc = key_points(*(parameters[name] for name in PARAMETERS))["v_oc"]
    columns = parameters | {"v_oc": v_oc, "conductance_shunt": 1 / parameters["resistance_shunt"]}
    return pd.DataFrame({name: columns[name] for name in STATE})


@np.errstate(divide="ignore", over="ignore")
def to_parameters(states: pd.DataFrame) -> Table:
    photocurrent, v_oc, series, conductance, a = (states[name].to_numpy() for name in STATE)
    saturation = (photocurrent - v_oc * conductance) / np.expm1(v_oc / a)
    values = photocurrent, saturation, series, 1 / conductance, a
    return dict(zip(PARAMETERS, values, strict=True))


def to_quantities(states: pd.DataFrame) -> pd.DataFrame:
    parameters = to_parameters(states)
    columns = parameters | key_points(*parameters.values())
    columns["fill_factor"] = columns["p_mp"] / (columns["i_sc"] * columns["v_oc"])
    return pd.DataFrame({name: columns[name] for name in QUANTITIES}, states.index)


@np.errstate(invalid="ignore", divide="ignore")
def with_same_diode(states: pd.DataFrame, **changed: Floats) -> pd.DataFrame:
    """Change the photocurrent or the shunt, and let Voc follow as it does when I0 stays."""
    after = states.assign(**changed)
    old, new = (s["photocurrent"] - s["v_oc"] * s["conductance_shunt"] for s in (states, after))
    return after.assign(v_oc=states["v_oc"] + states["nNsVth"] * np.log(new / old))


def natural_scales(states: pd.DataFrame) -> dict[str, float]:
    """For each coordinate, a size of which a hundredth changes the power by about a per cent."""
    current, voltage, _, _, a = states[STATE].median()
    scales = current, voltage, voltage / current, current / voltage, 5 * a
    return dict(zip(STATE, scales, strict=True))


def under_more_light(states: pd.DataFrame, factor: Floats) -> pd.DataFrame:
    """By De Soto's laws, the photocurrent and the shunt's conductance grow with the light."""
    names = "photocurrent", "conductance_shunt"
    return with_same_diode(states, **{name: states[name].to_numpy() * factor for name in names})


def with_power(states: pd.DataFrame, power: Floats, name: str) -> pd.DataFrame:
    """Move one coordinate, by Newton's method, until the maximum power is this."""

    def excess(values: Floats) -> Floats:
        return key_points(*to_parameters(states.assign(**{name: values})).values())["p_mp"] - power

    values, nudge = states[name].to_numpy(), 1e-5 * natural_scales(states)[name]
    for _ in range(_NEWTON_STEPS):
        miss = excess(values)
        values = values - np.nan_to_num(miss * nudge / (excess(values + nudge) - miss))
    return states.assign(**{name: values})


def physical(states: pd.DataFrame) -> pd.DataFrame:
    """The same Isc, Voc and power without negative resistances, which pvlib cannot take."""
    negative = (states["resistance_series"] < 0) | (states["conductance_shunt"] <= 0)
    if not negative.any():
        return states
    found = states[negative]
    points = key_points(*to_parameters(found).values())
    series = found["resistance_series"].clip(lower=0)
    conductance = found["conductance_shunt"].clip(lower=_NO_LEAK * points["i_sc"] / found["v_oc"])
    allowed = found.assign(
        photocurrent=points["i_sc"] * (1 + series * conductance),
        resistance_series=series,
        conductance_shunt=conductance,
    )
    return states.mask(negative, with_power(allowed, points["p_mp"], "nNsVth"), axis=0)
