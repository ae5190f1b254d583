"""The records of a table of datasheets."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from ivfleet.modelling import records
from ivfleet.modelling.datasheet_equations import solve_datasheets
from ivfleet.modelling.equations import (
    IRRAD_REF,
    LEAST_SHUNT,
    TEMP_REF,
    WARM,
    predict,
    ratings,
    to_arguments,
)
from ivfleet.modelling.options import ModelOptions

_MET, _POWER_MET, _BETA_MET = 0.001, 0.01, 0.05
_LOW_THERMAL = 1 / 32
"""An ideality factor of about 0.8 for a silicon cell."""
_COMPARED = np.arange(5.0, 76, 10)
_COVERED = {"irradiance_min": IRRAD_REF, "irradiance_max": IRRAD_REF, "temp_cell_min": TEMP_REF}


def model_datasheets(sheets: pd.DataFrame, options: ModelOptions) -> pd.DataFrame:
    """`sheets` has `module`, `site`, `status`, `note` and what `solve_datasheets` takes."""
    table = sheets[["module", "site", "status", "note"]].assign(measurements=1)
    sound = sheets[sheets["status"] == "ok"]
    if len(sound):
        with np.errstate(all="ignore"):
            solved = _solved(sound, options)
        table = solved.combine_first(table)
    return records.as_table(options.model, table.assign(left_out_unusable=table["status"] != "ok"))


def compare_datasheet(
    sheet: "pd.Series[Any]", model: str, arguments: Mapping[str, float]
) -> pd.DataFrame:
    """What one datasheet states at several temperatures, beside its model's predictions."""
    rows = pd.DataFrame([sheet] * len(_COMPARED), range(len(_COMPARED)))
    conditions = pd.DataFrame({"effective_irradiance": IRRAD_REF, "temp_cell": _COMPARED})
    found = predict(model, arguments, IRRAD_REF, _COMPARED)
    predicted = {f"{name}_predicted": found[name] for name in records.JUDGED}
    comparison = conditions.join(_stated_points(rows, _COMPARED[:, None])).assign(**predicted)
    return comparison.dropna(subset="p_mp", ignore_index=True)


def _stated_points(sheets: pd.DataFrame, temperature: Any) -> pd.DataFrame:
    """What the datasheets state at 1000 W/m², or NaN where that needs a missing coefficient."""
    at_stc = sheets[["i_sc", "v_oc"]].assign(p_mp=sheets["i_mp"] * sheets["v_mp"])
    change = sheets[["alpha", "beta", "gamma"]].to_numpy() * (temperature - TEMP_REF)
    return at_stc * np.where(temperature == TEMP_REF, 1, 1 + change)


def _solved(sheets: pd.DataFrame, options: ModelOptions) -> pd.DataFrame:
    model = options.model
    unknowns = solve_datasheets(model, sheets)
    stated_cells = sheets["cells_in_series"].fillna(options.cells_in_series or np.nan)
    cells = stated_cells.fillna(records.assumed_cells(sheets["v_oc"]))
    arguments = to_arguments(model, unknowns, cells.to_numpy())
    found = pd.DataFrame(arguments | ratings(model, arguments) | _COVERED, sheets.index)
    found["cells_in_series"] = cells if model == "pvsyst" else stated_cells
    found["temp_cell_max"] = np.where(sheets["gamma"].isna(), TEMP_REF, WARM)

    at_stc, warm = (
        pd.DataFrame(predict(model, arguments, IRRAD_REF, temperature), sheets.index)
        / _stated_points(sheets, temperature)
        - 1
        for temperature in (TEMP_REF, WARM)
    )
    for name in records.JUDGED:
        squares = pd.concat([at_stc[name], warm[name]], axis=1) ** 2
        found[f"rmse_{name}"] = 100 * np.sqrt(squares.mean(axis=1))
    met = np.all(
        [abs(found[f"{name}_ref"] / sheets[name] - 1) < _MET for name in ("v_oc", "i_mp", "v_mp")],
        axis=0,
    )
    beta = found["beta_voc"] / sheets["v_oc"]
    cautions = {
        records.ASSUMED_CELLS: stated_cells.isna() & (model == "pvsyst"),
        "R_sh_ref is as large as allowed": unknowns.shunt < 1.1 * LEAST_SHUNT,
        "Imp is so near Isc that the ideality factor is unusually low, and the model may be too "
        "efficient in dim light": unknowns.thermal < _LOW_THERMAL,
        "positive resistances need a larger Isc than stated": abs(at_stc["i_sc"]) > _MET,
        "beta_voc departs from the stated value by over 5 %, so that gamma_pmp can be met": (
            abs(beta / sheets["beta"] - 1) > _BETA_MET
        ),
        "the model cannot meet the stated gamma_pmp": abs(warm["p_mp"]) > _POWER_MET,
    }
    notes = [np.where(applies, note, "").tolist() for note, applies in cautions.items()]
    found["note"] = list(
        map(records.joined, zip(sheets["note"], _held(model, sheets), *notes, strict=True))
    )
    found = found.assign(status="ok", used=1)[met]
    failed = {"status": "no_solution", "note": "no positive parameters meet these key points"}
    return pd.concat([found, pd.DataFrame(failed, sheets.index[~met])])


def _held(model: str, sheets: pd.DataFrame) -> list[str]:
    """The note of each datasheet, which depends only on the coefficients that it lacks."""

    def note(no_alpha: bool, no_beta: bool, no_gamma: bool) -> str:
        held = {
            "thermal": True,
            "alpha": no_alpha,
            "beta": no_beta and no_gamma,
            "mu": model == "pvsyst" and (no_beta or no_gamma),
            "adjust": model == "cec" and (no_beta or no_gamma),
            "dark_shunt": model == "pvsyst",
            "shunt_exponent": model == "pvsyst",
        }
        rule = {"thermal": "De Soto's value for silicon, or the nearest that the key points allow"}
        return records.held_note(model, filter(held.get, held), rule)

    lacking = list(map(tuple, sheets[["alpha", "beta", "gamma"]].isna().to_numpy().tolist()))
    notes = {case: note(*case) for case in set(lacking)}
    return [notes[case] for case in lacking]
