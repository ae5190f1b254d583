"""Curves as they were read in, every column of the results out."""

import numpy as np
import pandas as pd

from ivfleet.cleaning import prepare
from ivfleet.columns import FIT_COLUMNS
from ivfleet.readers.types import Batch
from ivfleet_extractors.codes import Flag, Status
from ivfleet_extractors.curves import Curves, Floats, Table
from ivfleet_extractors.extract import extract
from ivfleet_extractors.model import thermal_voltage
from ivfleet_extractors.options import FitOptions

_POOR_FIT = 0.02
"""RMSE as a share of the current near short circuit."""


def fit_batch(batch: Batch, options: FitOptions) -> pd.DataFrame:
    """Return the batch's rows with every column of FIT_COLUMNS; status and flags are integers."""
    rows = batch.rows
    table = fit_curves(
        batch.curves,
        options,
        rows["cells_in_series"].to_numpy(np.float64),
        rows["temp_module"].to_numpy(np.float64),
        keep_all_points=batch.keep_all_points,
    )
    as_read = rows["status"].to_numpy(np.int8)
    table["status"] = np.where(as_read == Status.OK, table["status"], as_read)
    table["flags"] |= rows["flags"].to_numpy(np.int32)
    fits = pd.DataFrame(table, index=rows.index, copy=False)
    return pd.concat(
        [rows.drop(columns=["status", "flags", "area", "current_limit"], errors="ignore"), fits],
        axis="columns",
    )


def fit_curves(
    curves: Curves,
    options: FitOptions,
    cells_in_series: Floats,
    temp_module: Floats,
    *,
    keep_all_points: bool = False,
) -> Table:
    """Prepare and fit each curve. The conditions have one value a curve, NaN if unknown."""
    prepared = prepare(curves, keep_all_points=keep_all_points)
    usable = np.flatnonzero(prepared.table["status"] == Status.OK)
    fits = extract(prepared.curves, options, cells_in_series[usable], temp_module[usable])
    fits["flags"] = (
        fits["flags"]
        | prepared.table["flags"][usable]
        | Flag.POOR_FIT.value * (fits["rmse"] > _POOR_FIT * prepared.light)
    )

    table = {}
    for name, column in FIT_COLUMNS.items():
        values = table[name] = np.empty(len(curves), column.dtype)
        values[:] = prepared.table.get(name, column.missing)
        if name in fits:
            values[usable] = fits[name]
    table["points"][table["status"] != Status.OK] = 0
    table["ideality_factor"] = table["nNsVth"] / thermal_voltage(cells_in_series, temp_module)
    return table
