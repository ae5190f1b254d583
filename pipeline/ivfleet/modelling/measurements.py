"""The model of one module at one site, from its measured key points."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from pvlib.temperature import sapm_cell_from_module

from ivfleet.modelling import records
from ivfleet.modelling.equations import (
    CONDITIONS,
    DIM,
    IRRAD_REF,
    TEMP_REF,
    Unknowns,
    predict,
    ratings,
    to_arguments,
)
from ivfleet.modelling.options import ModelOptions
from ivfleet.modelling.regression import RANGES, Fit, fit_model
from ivfleet.modelling.screening import REASONS, screen
from ivfleet.readers import Metadata
from ivfleet_extractors.codes import Flag

KEY_POINTS = ("i_sc", "v_oc", "v_mp", "p_mp")
COLUMNS = ("timestamp", "status", "flags", "poa_global", "temp_module", "cells_in_series")

_OPEN_RACK_DELTA_T = 3.0
_FEWEST_CURVES, _FEWEST_ROWS = 5, 2
_BLOCKS, _FEWEST_TO_HOLD_OUT = 4, 40
_MOST_SHOWN = 3000
_NOTABLE_ERROR, _POOR_FIT = 3.0, 15.0
_FAR_IRRADIANCE, _FAR_KELVIN = 1.5, 15.0


@dataclass(frozen=True)
class Measurements:
    module: str
    site: str
    rows: pd.DataFrame
    """COLUMNS, as a store has them, and KEY_POINTS."""
    metadata: Metadata = field(default_factory=dict)
    from_curves: bool = True


class Outcome(NamedTuple):
    record: dict[str, Any]
    comparison: pd.DataFrame
    """An even sample of the measurements used, beside their predictions."""


def model_measurements(parts: Sequence[Measurements], options: ModelOptions) -> Outcome:
    """`parts` are of one module and site."""
    given = parts[0]
    metadata = {name: value for part in parts for name, value in part.metadata.items()}
    points = pd.concat([_at_the_cells(part, options.delta_t) for part in parts])
    points = points.sort_values("timestamp", kind="stable", ignore_index=True)
    reasons = screen(points, options)
    used = points[reasons == ""].reset_index(drop=True)
    left_out = {reason: int((reasons == reason).sum()) for reason in REASONS}
    record = {
        "module": given.module,
        "site": given.site,
        "simulated": bool(metadata.get("simulated")),
        "delta_t": points["delta_t"].max(),
        "measurements": len(points),
        "used": len(used),
        **{f"left_out_{reason}": count for reason, count in left_out.items()},
    }
    fewest = _FEWEST_CURVES if given.from_curves else _FEWEST_ROWS
    if len(used) < fewest:
        lacking = left_out["no_conditions"] > (len(points) - left_out["outside_period"]) / 2
        status = "no_conditions" if lacking else "too_few_measurements"
        note = f"{len(used)} of {len(points):,} measurements can be used, and {fewest} are needed"
        return _failed(record, status, records.joined([note, _left_out_note(left_out, options)]))
    try:
        with np.errstate(all="ignore"):
            found, comparison, notes = _fitted(used, metadata, options)
    except (ValueError, np.linalg.LinAlgError) as error:
        return _failed(record, "no_solution", f"the fit failed: {error}")
    # Outdoors some are always left out. In a matrix, every row matters.
    doubtful = left_out["outlier"] + left_out["shaded"] + left_out["unusable"]
    if doubtful > (len(used) / 4 if found["held_out"] else 0):
        notes.append(_left_out_note(left_out, options))
    if (used["flags"] & Flag.PER_AREA.value).any():
        notes.append("currents, power and resistances are for 1 cm²")
    sample = comparison[:: -(-len(used) // _MOST_SHOWN)].reset_index(drop=True)
    return Outcome(record | found | {"note": records.joined(notes)}, sample)


def _at_the_cells(given: Measurements, delta_t: float | None) -> pd.DataFrame:
    """The rows with their conditions as pvlib's models take them."""
    if delta_t is None:
        behind = given.from_curves and given.metadata.get("temperature") != "cell"
        delta_t = _OPEN_RACK_DELTA_T if behind else 0.0
    irradiance = given.rows["poa_global"]
    temp_cell = sapm_cell_from_module(given.rows["temp_module"], irradiance, delta_t)
    return given.rows.assign(effective_irradiance=irradiance, temp_cell=temp_cell, delta_t=delta_t)


def _failed(record: dict[str, Any], status: str, note: str) -> Outcome:
    return Outcome(record | {"status": status, "note": note}, pd.DataFrame())


def _fitted(
    used: pd.DataFrame, metadata: Metadata, options: ModelOptions
) -> tuple[dict[str, Any], pd.DataFrame, list[str]]:
    model, stated = options.model, _stated_coefficients(metadata, used)
    fit = fit_model(model, used, stated)
    notes = _fit_notes(model, fit, stated)
    counts = used["cells_in_series"][used["cells_in_series"] >= 1].round()
    cells = counts.mode().iloc[0] if len(counts) else options.cells_in_series
    if cells is None and model == "pvsyst":
        cells = records.assumed_cells(fit.unknowns.v_oc)
        notes.append(records.ASSUMED_CELLS)
    arguments = to_arguments(model, fit.unknowns, cells or 1)

    held_out = len(used) >= _FEWEST_TO_HOLD_OUT
    predicted = (
        _held_out(model, used, stated) if held_out else _predicted(model, fit.unknowns, used)
    )
    comparison = used[["timestamp", *CONDITIONS, *records.JUDGED]].join(predicted)
    irradiance, temperature = (used[name] for name in CONDITIONS)
    found = {
        **arguments,
        **{name: values.item() for name, values in ratings(model, arguments).items()},
        "cells_in_series": cells,
        "irradiance_min": irradiance.min(),
        "irradiance_max": irradiance.max(),
        "temp_cell_min": temperature.min(),
        "temp_cell_max": temperature.max(),
        "held_out": held_out,
    }
    for name in records.JUDGED:
        errors = comparison[f"{name}_predicted"].to_numpy() / used[name].to_numpy() - 1
        found[f"rmse_{name}"] = 100 * np.sqrt(np.mean(errors**2))
    found["status"] = "ok" if found["rmse_p_mp"] <= _POOR_FIT else "poor_fit"
    return found, comparison, notes + _cautions(found)


def _stated_coefficients(metadata: Metadata, used: pd.DataFrame) -> dict[str, float]:
    """The file's own, where they are possible. Some files write 0 for one that is unknown."""
    i_sc = (IRRAD_REF * used["i_sc"] / used["effective_irradiance"]).median()
    stated = {}
    for name, key, size in (("alpha", "alpha_sc", i_sc), ("beta", "beta_voc", used["v_oc"].max())):
        value = float(metadata.get(key, 0))
        if value and RANGES[name].lowest < value / size < RANGES[name].highest:
            stated[name] = value
    return stated


def _held_out(model: str, used: pd.DataFrame, stated: dict[str, float]) -> pd.DataFrame:
    """Predict each block of time by a fit to the others. Neighbours in time are too alike."""
    blocks = np.arange(len(used)) * _BLOCKS // len(used)
    return pd.concat(
        _predicted(model, fit_model(model, used[blocks != k], stated).unknowns, used[blocks == k])
        for k in range(_BLOCKS)
    )


def _predicted(model: str, unknowns: Unknowns, points: pd.DataFrame) -> pd.DataFrame:
    found = predict(model, to_arguments(model, unknowns, 1), *(points[name] for name in CONDITIONS))
    return pd.DataFrame({f"{name}_predicted": found[name] for name in records.JUDGED}, points.index)


def _fit_notes(model: str, fit: Fit, stated: dict[str, float]) -> list[str]:
    from_file = {"alpha": "the file's {:g} A/K", "beta": "the value for the file's {:g} V/K"}
    defaults = {name: from_file[name].format(value) for name, value in stated.items()}
    held = [*fit.held, "adjust"] if model == "cec" else fit.held
    limited = ", ".join(records.argument_of(model, name) for name in fit.at_limit)
    return [
        records.held_note(model, held, defaults),
        limited and f"at the end of the range allowed: {limited}",
    ]


def _cautions(found: dict[str, Any]) -> list[str]:
    notes = []
    coolest, warmest = found["temp_cell_min"], found["temp_cell_max"]
    if found["irradiance_max"] < IRRAD_REF / _FAR_IRRADIANCE or not (
        coolest - _FAR_KELVIN <= TEMP_REF <= warmest + _FAR_KELVIN
    ):
        notes.append("the values at STC are extrapolated")
    if found["irradiance_min"] > DIM * _FAR_IRRADIANCE:
        notes.append(f"the efficiency at {DIM:g} W/m² is extrapolated")
    missed = [name for name in records.JUDGED if not found[f"rmse_{name}"] <= _NOTABLE_ERROR]
    if missed:
        errors = ", ".join(f"{name} by {found[f'rmse_{name}']:.1f} %" for name in missed)
        notes.append(f"the model misses {errors}, so its ratings and coefficients may be off too")
    return notes


def _left_out_note(left_out: dict[str, int], options: ModelOptions) -> str:
    words = REASONS | {"dim": f"under {options.min_irradiance:g} W/m²"}
    listed = ", ".join(f"{count:,} {words[reason]}" for reason, count in left_out.items() if count)
    return listed and f"left out: {listed}"
