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
