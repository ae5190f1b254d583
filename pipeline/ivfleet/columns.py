"""One vocabulary for results, exports and the store."""

from dataclasses import dataclass
from math import nan

_PER_AREA_UNITS = {"A": "A cm-2", "W": "W cm-2", "ohm": "ohm cm2"}


@dataclass(frozen=True)
class Column:
    description: str
    units: str = "1"
    dtype: str = "float64"
    missing: float | str = nan

    def units_if(self, per_area: bool) -> str:
        """The units for a curve whose currents are, or are not, densities."""
        return _PER_AREA_UNITS.get(self.units, self.units) if per_area else self.units


def _count(description: str) -> Column:
    return Column(description, dtype="int32", missing=0)


PARAMETERS = {
    "photocurrent": Column("light-generated current", "A"),
    "saturation_current": Column("diode saturation current", "A"),
    "resistance_series": Column("series resistance", "ohm"),
    "resistance_shunt": Column("shunt resistance", "ohm"),
    "nNsVth": Column("ideality factor times cells in series times thermal voltage", "V"),
}

ERRORS = {
    "rmse": Column("root mean square current error of the final fit", "A"),
    "mae": Column("mean absolute current error of the final fit", "A"),
    "initial_rmse": Column("root mean square current error before refinement", "A"),
    "initial_mae": Column("mean absolute current error before refinement", "A"),
}

KEY_POINTS = {
    "i_sc": Column("short-circuit current of the fitted curve", "A"),
    "v_oc": Column("open-circuit voltage of the fitted curve", "V"),
    "i_mp": Column("current at maximum power of the fitted curve", "A"),
    "v_mp": Column("voltage at maximum power of the fitted curve", "V"),
    "p_mp": Column("maximum power of the fitted curve", "W"),
}

MEASURED_KEY_POINTS = {
    "i_sc_measured": Column("short-circuit current from the measured points", "A"),
    "v_oc_measured": Column("open-circuit voltage from the measured points", "V"),
    "i_mp_measured": Column("current at maximum power from the measured points", "A"),
    "v_mp_measured": Column("voltage at maximum power from the measured points", "V"),
    "p_mp_measured": Column("maximum power from the measured points", "W"),
    "fill_factor_measured": Column("fill factor from the measured points"),
}

FIT_COLUMNS = {
    "status": Column("ok, or why the curve has no fit", dtype="int8", missing=0),
    "flags": Column("repairs made and reasons for caution", dtype="int32", missing=0),
    **PARAMETERS,
    "ideality_factor": Column("diode ideality factor per cell"),
    **ERRORS,
    **KEY_POINTS,
    **{
        f"{name}_stderr": Column(f"standard error of {name}", column.units)
        for name, column in PARAMETERS.items()
    },
    "points": _count("points fitted"),
    "missing_points": _count("points left out as blank or not a number"),
    "clipped_points": _count("points left out as clipped at a compliance limit"),
    "doubled_back_points": _count("points left out as a tail that doubles back"),
    "linear_points": _count("L, the searched points in the linear range"),
    "exponential_points": _count("M, the searched points in the exponential range"),
    "v_linear_end": Column("voltage at which the linear range ends", "V"),
    "i_linear_end": Column("current at which the linear range ends", "A"),
    "v_exponential_start": Column("voltage at which the exponential range starts", "V"),
    "i_exponential_start": Column("current at which the exponential range starts", "A"),
    "refinement_steps": _count("steps that the refinement took"),
    **MEASURED_KEY_POINTS,
    "fill_factor": Column("fill factor of the fitted curve"),
    "efficiency": Column("measured maximum power over the power of the light"),
    "sweep_direction": Column("forward is from short to open circuit", dtype="int8", missing=0),
    "out_of_range_points": _count("points left out as beyond the voltage range"),
    "spike_points": _count("points left out as single bad readings"),
}

CONDITIONS = {
    "poa_global": Column("plane-of-array irradiance", "W m-2"),
    "temp_module": Column("module temperature", "degC"),
    "cells_in_series": Column("cells in series"),
}
