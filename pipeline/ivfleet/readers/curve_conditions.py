"""Each curve's irradiance, temperature, cells, area and current limit, from wherever they stand."""

import numpy as np

from ivfleet.readers.columns.conditions import WORDS, conditions_from
from ivfleet.readers.columns.header import Column
from ivfleet.readers.columns.names import words_of
from ivfleet.readers.faults import quoted
from ivfleet.readers.formats.text.cells import Cells
from ivfleet.readers.formats.text.rows import Mask
from ivfleet.readers.layouts.base import Description, Fault, Layout, Records
from ivfleet.readers.options import ReadOptions
from ivfleet_extractors.curves import Floats, Integers

_AT_THE_LIMIT = (0.999, 1.01)


def curve_conditions(
    records: Records, layout: Layout, options: ReadOptions
) -> tuple[dict[str, Floats], list[Fault], list[Fault]]:
    """Return the values by role, the cells that are no number, and those that are a code.

    A curve's own value comes first, then the title's, then the user's.
    """
    description = layout.description
    cells, rows = records.points or (records.firsts, None)
    conditions, faults, remarks = {}, [], []
    for role in WORDS:
        values = np.full(len(records.firsts), np.nan)
        if column := description.columns.get(role):
            readings, wrong = cells.numbers(column.cells(cells), column.symbol)
            values, codes = conditions_from(readings, role, column.name.unit)
            if not layout.writes_missing_as_codes:
                codes |= cells.is_number(column.cells(cells)) & np.isnan(readings)
            values = values if rows is None else _means(values[rows], records.curves.offsets)
            faults += _report(cells, column, wrong, None)
            remarks += _report(cells, column, codes, WORDS[role])
        if role == "area" and records.areas is not None:
            values = np.where(np.isnan(values), records.areas, values)
        stated = set(description.title.numbers.get(role, ()))
        default = stated.pop() if len(stated) == 1 else getattr(options, role, None)
        conditions[role] = values if default is None else np.nan_to_num(values, nan=default)
    conditions["current_limit"] = _limits(records, description, conditions["area"])
    if _is_of_one_cell(description):
        conditions["area"] *= np.nan_to_num(conditions["cells_in_series"], nan=1)
    return conditions, faults, remarks


def _report(cells: Cells, column: Column, which: Mask, code_for: str | None) -> list[Fault]:
    """Report each distinct text among some cells of a column."""
    if not which.any():
        return []
    rows = cells[which]
    own, faults = column.cells(rows), []
    for row in np.unique(rows.texts(own).codes, return_index=True)[1]:
        cause = rows.not_a_number(own[row])
        if code_for:
            cause = f"{quoted(rows.text(own[row]))} in {quoted(column.title)} is no {code_for}"
        faults.append(Fault(int(rows.lines[row]), f"{cause}, so it is left unknown"))
    return faults


def _means(values: Floats, offsets: Integers) -> Floats:
    """The mean over each curve of what is known, exact where it is constant."""
    means, filled = np.full(len(offsets) - 1, np.nan), np.diff(offsets) > 0
    if filled.any():
        starts = offsets[:-1][filled]
        least = np.fmin.reduceat(values, starts)
        excess = values - np.repeat(least, np.diff(offsets)[filled])
        known = np.add.reduceat(np.isfinite(excess), starts, dtype=np.int64)
        means[filled] = least + np.add.reduceat(np.nan_to_num(excess), starts) / np.maximum(
            known, 1
        )
    return means


def _is_of_one_cell(description: Description) -> bool:
    """`Cell area` turns a density into a current, but a module has as many of it as cells."""
    column, line = description.columns.get("area"), description.title.origins.get("area")
    return "cell" in "".join(words_of(column.title if column else line.key if line else ""))


def _limits(records: Records, description: Description, areas: Floats) -> Floats:
    """The stated compliance of each curve that reaches it, in the unit of its currents."""
    limits, curves = np.full(len(areas), np.nan), records.curves
    if column := description.figures.get("current_limit"):
        stated, unit = records.firsts.numbers(column.cells(records.firsts))[0], column.name.unit
    elif line := description.title.figures.get("current_limit"):
        stated, unit = np.array(line.values[:1]), line.unit
    else:
        return limits
    if not len(curves.current) or (unit and unit.quantity not in ("current", "density")):
        return limits
    filled, peaks = curves.lengths > 0, limits.copy()
    peaks[filled] = np.fmax.reduceat(np.abs(curves.current), curves.offsets[:-1][filled])
    scale = unit.scale if unit else 1.0
    if unit and unit.quantity == "density":
        stated = stated * np.nan_to_num(areas, nan=1.0)
    for limit in [np.abs(stated) * scale] + [np.abs(stated) / 1000] * (unit is None):
        low, high = (share * limit for share in _AT_THE_LIMIT)
        limits = np.where((peaks >= low) & (peaks <= high) & (limit > 0), limit, limits)
    return limits
