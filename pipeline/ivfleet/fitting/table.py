"""Curves as they were read in, every column of the results out."""

import numpy as np
import pandas as pd

from ivfleet.cleaning import Prepared, prepare, prepare_batch
from ivfleet.columns import FIT_COLUMNS
from ivfleet.fitting.conditions import Conditions
from ivfleet.fitting.hysteresis import labelled_directions
from ivfleet.fitting.plausibility import implausible_conditions, implausible_ideality, light_power
from ivfleet.readers.types import Batch
from ivfleet_extractors.codes import Flag, Status
from ivfleet_extractors.compile_ahead import compile_ahead
from ivfleet_extractors.curves import Curves, Floats, Table
from ivfleet_extractors.extract import extract
from ivfleet_extractors.model import thermal_voltage
from ivfleet_extractors.options import FitOptions

_POOR_FIT = 0.02
"""RMSE as a share of the current near short circuit."""
_NOT_REPEATED = ["status", "flags", "area", "current_limit"]


def fit_batch(batch: Batch, options: FitOptions) -> pd.DataFrame:
    """Return the batch's rows with every column of FIT_COLUMNS, none of them in words."""
    compile_ahead()
    rows, unknown = batch.rows, np.full(len(batch.rows), np.nan)
    flags, status = rows["flags"].to_numpy(np.int32), rows["status"].to_numpy(np.int8)
    given = Conditions(*(np.asarray(rows.get(name, unknown), float) for name in Conditions._fields))
    area = np.where(flags & Flag.PER_AREA.value, 1.0, given.area)
    table = _fit_prepared(prepare_batch(batch, options), options, given._replace(area=area))
    table["status"] = np.where(status == Status.OK, table["status"], status)
    table["flags"] |= flags
    if "curve_id" in rows:
        labels = rows["curve_id"].tolist()
        table["sweep_direction"] = labelled_directions(labels, table["sweep_direction"])
    fits = pd.DataFrame(table, index=rows.index, copy=False)
    return pd.concat([rows.drop(columns=_NOT_REPEATED, errors="ignore"), fits], axis="columns")


def fit_curves(
    curves: Curves,
    options: FitOptions,
    cells_in_series: Floats,
    temp_module: Floats,
    poa_global: Floats | None = None,
    area: Floats | None = None,
) -> Table:
    """Prepare and fit each curve. The conditions have one value a curve, NaN if unknown."""
    compile_ahead()
    unknown = np.full(len(curves), np.nan)
    light = (unknown if values is None else values for values in (poa_global, area))
    conditions = Conditions(cells_in_series, temp_module, *light)
    return _fit_prepared(prepare(curves, options), options, conditions)


def _fit_prepared(prepared: Prepared, options: FitOptions, conditions: Conditions) -> Table:
    cells, temperature = conditions.cells_in_series, conditions.temp_module
    usable = np.flatnonzero(prepared.table["status"] == Status.OK.value)
    fits = extract(prepared.curves, options, cells[usable], temperature[usable])
    fits["flags"] = (
        fits["flags"]
        | prepared.table["flags"][usable]
        | Flag.POOR_FIT.value * (fits["rmse"] > _POOR_FIT * prepared.light)
    )

    table = {}
    for name, column in FIT_COLUMNS.items():
        if name in fits and len(usable) == len(cells):
            table[name] = np.asarray(fits[name], column.dtype)
            continue
        values = table[name] = np.empty(len(cells), column.dtype)
        values[:] = prepared.table.get(name, column.missing)
        if name in fits:
            values[usable] = fits[name]
    table["points"][table["status"] != Status.OK.value] = 0
    _derive(table, conditions)
    return table


@np.errstate(all="ignore")
def _derive(table: Table, conditions: Conditions) -> None:
    """Fill in what follows from the fit, the measured key points and the conditions."""
    cells = conditions.cells_in_series
    for kind in ("", "_measured"):
        rectangle = table[f"i_sc{kind}"] * table[f"v_oc{kind}"]
        table[f"fill_factor{kind}"] = table[f"p_mp{kind}"] / rectangle
    if np.isnan([cells, conditions.poa_global]).all():
        return
    i_sc, v_oc = (
        np.where(np.isnan(measured := table[f"{name}_measured"]), table[name], measured)
        for name in ("i_sc", "v_oc")
    )
    watts = light_power(conditions, i_sc, v_oc)
    table["efficiency"] = table["p_mp_measured"] / watts
    table["ideality_factor"] = table["nNsVth"] / thermal_voltage(cells, conditions.temp_module)
    table["flags"] |= implausible_ideality(table["ideality_factor"], v_oc, cells)
    table["flags"] |= implausible_conditions(conditions, i_sc, v_oc, watts)
