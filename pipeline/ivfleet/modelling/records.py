"""The fields of a module's record, and the sentences of its note."""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
import pandas as pd

from ivfleet.modelling.equations import ARGUMENTS, Unknowns
from ivfleet.modelling.screening import REASONS

JUDGED = ("p_mp", "i_sc", "v_oc")
AT_STC = ("p_mp_ref", "i_sc_ref", "v_oc_ref", "i_mp_ref", "v_mp_ref")
RATINGS = (*AT_STC, "beta_voc", "gamma_pmp", "relative_efficiency_200")
COVERAGE = ("irradiance_min", "irradiance_max", "temp_cell_min", "temp_cell_max", "delta_t")
ERRORS = tuple(f"rmse_{name}" for name in JUDGED)
COUNTS = ("measurements", "used", *(f"left_out_{reason}" for reason in REASONS))
OVERVIEW = ("module", "site", "status", *AT_STC[:3], "gamma_pmp", "rmse_p_mp", "used")

UNITS = {
    name: unit
    for unit, names in {
        "A": "I_L_ref I_o_ref i_sc_ref i_mp_ref",
        "V": "a_ref v_oc_ref v_mp_ref",
        "W": "p_mp_ref",
        "ohm": "R_s R_sh_ref R_sh_0",
        "eV": "EgRef",
        "A/K": "alpha_sc",
        "V/K": "beta_voc",
        "%/K": "gamma_pmp",
        "1/K": "mu_gamma dEgdT",
        "%": " ".join(["Adjust", *ERRORS]),
        "W/m²": "irrad_ref irradiance_min irradiance_max",
        "°C": "temp_ref temp_cell_min temp_cell_max",
        "K": "delta_t",
    }.items()
    for name in names.split()
}

_VOLTS_A_CELL = 0.65
ASSUMED_CELLS = (
    f"cells_in_series is not stated and is taken as one for each {_VOLTS_A_CELL} V, "
    "which changes gamma_ref, mu_gamma and EgRef but no prediction (give --cells)"
)
_ARGUMENT_OF = {
    "series": "R_s",
    "shunt": "R_sh_ref",
    "alpha": "alpha_sc",
    "beta": "EgRef",
    "mu": "mu_gamma",
    "dark_shunt": "R_sh_0",
    "shunt_exponent": "R_sh_exp",
    "adjust": "Adjust",
}
_TYPICAL = Unknowns(1.0, 1.0)
_DEFAULTS = {
    "series": f"{_TYPICAL.series} Voc/Isc",
    "shunt": f"{1 / _TYPICAL.shunt:g} Voc/Isc",
    "thermal": f"the value for an nNsVth of {_TYPICAL.thermal} Voc",
    "alpha": f"{100 * _TYPICAL.alpha:g} %/K",
    "beta": f"the value for a beta_voc of {100 * _TYPICAL.beta:g} %/K",
    "mu": "0",
    "dark_shunt": "4 R_sh_ref",
    "shunt_exponent": f"{_TYPICAL.shunt_exponent}",
    "adjust": "0",
}


def as_table(model: str, records: Any) -> pd.DataFrame:
    """Every field of the model in one order, from rows or columns that may lack some."""
    numbers = [*ARGUMENTS[model], "cells_in_series", *RATINGS, *COVERAGE, *ERRORS]
    flags = ("held_out", "simulated")
    names = ["module", "site", "model", "status", *numbers, flags[0], *COUNTS, flags[1], "note"]
    table = pd.DataFrame(records).assign(model=model).reindex(columns=list(dict.fromkeys(names)))
    table = table.fillna(dict.fromkeys([*flags, *COUNTS], 0))
    kinds = dict.fromkeys(numbers, "float64") | dict.fromkeys(COUNTS, "int64")
    return table.astype(kinds | dict.fromkeys(flags, "bool") | {"cells_in_series": "Int64"})


def assumed_cells(v_oc: Any) -> Any:
    return np.maximum(np.rint(v_oc / _VOLTS_A_CELL), 1)


def argument_of(model: str, unknown: str) -> str:
    """The argument of pvlib's that an unknown settles."""
    if unknown == "thermal":
        return "gamma_ref" if model == "pvsyst" else "a_ref"
    return _ARGUMENT_OF[unknown]


def held_note(model: str, held: Iterable[str], defaults: Mapping[str, str]) -> str:
    """`defaults` words those that are not the typical ones."""
    words = _DEFAULTS | dict(defaults)
    listed = ", ".join(f"{argument_of(model, name)} at {words[name]}" for name in held)
    return listed and f"not determined by the data, and held: {listed}"


def joined(notes: Iterable[str]) -> str:
    return "; ".join(dict.fromkeys(filter(None, notes)))
