"""Tables of key points: those of one module at several conditions, or datasheets."""

import logging
import re
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ivfleet.errors import IvfleetError, UsageError
from ivfleet.fitting.datasheets import QUANTITIES, candidates, find_columns, read_column
from ivfleet.modelling.equations import IRRAD_REF, TEMP_REF
from ivfleet.modelling.inputs.coefficients import (
    COEFFICIENTS,
    Source,
    find_coefficients,
    read_coefficients,
)
from ivfleet.modelling.records import joined
from ivfleet.readers import Problem, Table
from ivfleet.readers.batches import UNKNOWN_SITE
from ivfleet.readers.columns.names import split_unit, words_of
from ivfleet_extractors.codes import Status
from ivfleet_extractors.curves import Floats

logger = logging.getLogger("ivfleet")

_NUMBERS = (*QUANTITIES, "poa_global", "temp_module", "cells_in_series")
_LABELS = ("module", "site", "date", "timestamp")
ROLES = (*_NUMBERS, "p_mp", *COEFFICIENTS, *_LABELS)

_AT_THE_CELLS = {"poa_global": "ee|geff|eff(ective)?irr.*", "temp_module": "tc|.*cell.*"}
_SYMBOLS = {"poa_global": ("e", "ee", "geff"), "temp_module": ("t", "tc")}
_POWER = re.compile(
    r"(p(mpp?|max|m)o?|(max|maximum|peak)?power(p(mpp?|max|m))?)(ref|stc)?(in)?(?P<prefix>[mk]?)(wp?)?"
)
_WATTS = {"": 1.0, "m": 1e-3, "k": 1e3}
_POWER_MISMATCH = 0.03
_NIGHT = 20.0


class KeyPointTable(NamedTuple):
    rows: pd.DataFrame
    """As `Measurements` or `model_datasheets` takes them, with `module` and `site`."""
    is_datasheets: bool
    problems: list[Problem]


def read_key_points(table: Table, columns: Mapping[str, str], module: str) -> KeyPointTable:
    """`module` names the rows that have no name."""
    coefficients = find_coefficients(table, columns)
    places = _find(table, columns, coefficients)
    table, skipped = table.without_remarks([places[role] for role in QUANTITIES if role in places])
    if not len(table):
        raise IvfleetError(f"{table.name}: the table of key points has no rows")
    faults: dict[int, Problem] = {}
    rows = pd.DataFrame(np.nan, range(len(table)), [*_NUMBERS, "p_mp"])
    for role in _NUMBERS:
        if role in places:
            rows[role] = read_column(table, role, places[role], faults)
    if "p_mp" in places:
        rows["p_mp"] = _power(table, places["p_mp"], faults)
    for role, default in {"module": module, "site": UNKNOWN_SITE}.items():
        names = table.texts(places[role]) if role in places else [""] * len(table)
        rows[role] = [name or default for name in names]

    is_datasheets = _are_datasheets(table, rows, places, bool(coefficients))
    if is_datasheets:
        rows = _as_datasheets(table, rows, coefficients, faults)
        if "module" not in places and len(rows) > 1:
            rows["module"] += [f", line {line}" for line in table.lines[rows.index]]
    else:
        rows = _as_measurements(table, rows, places, faults)
    # The third line of a library from SAM has the names of its variables.
    skipped = [problem for problem in skipped if not problem.cause.startswith("'[0] ")]
    return KeyPointTable(rows, is_datasheets, [*(faults[row] for row in sorted(faults)), *skipped])


def _find(
    table: Table, columns: Mapping[str, str], coefficients: Mapping[str, Source]
) -> dict[str, int]:
    taken = {source.place for source in coefficients.values()}
    titles = ["" if k in taken else column.title for k, column in enumerate(table.columns)]
    words = ["".join(words_of(split_unit(title)[0])) for title in titles]
    chosen = {}
    for role, pattern in _AT_THE_CELLS.items():
        found = candidates(role, titles, {})
        found += [k for k, word in enumerate(words) if word in _SYMBOLS[role] and k not in found]
        # The models want what reaches the cells, where a table has that too.
        found = [k for k in found if re.fullmatch(pattern, words[k])] or found
        if len(found) == 1:
            chosen[role] = str(found[0] + 1)
    powers = [k for k, title in enumerate(titles) if _POWER.fullmatch("".join(words_of(title)))]
    for role in _LABELS[1:]:
        if found := candidates(role, titles, {}):
            chosen[role] = str(found[0] + 1)
    if powers:
        chosen["p_mp"] = str(powers[0] + 1)
    chosen |= columns
    required = ["i_sc", "v_oc"] if "p_mp" in chosen else list(QUANTITIES)
    return find_columns(table.name, titles, chosen, [*_NUMBERS, "p_mp", *_LABELS], required)


def _power(table: Table, place: int, faults: dict[int, Problem]) -> Floats:
    """In watts."""
    title = _POWER.fullmatch("".join(words_of(table.columns[place].title)))
    values, problems = table.numbers(place)
    texts = table.texts(place) if problems else []
    # A cell such as `540 Wp` is passed over, which leaves Imp × Vmp.
    faults.update({k: why for k, why in problems.items() if "w" not in texts[k].lower()})
    return values * _WATTS[title["prefix"] if title else ""]


def _are_datasheets(
    table: Table, rows: pd.DataFrame, places: Mapping[str, int], has_coefficients: bool
) -> bool:
    conditions = rows[["module", "poa_global", "temp_module"]].drop_duplicates()
    # A datasheet may have a second row, at the nominal operating temperature.
    most = conditions["module"].value_counts().max()
    if has_coefficients and (most <= 2 or "poa_global" not in places):
        return True
    if _at_stc(rows).all() and (rows["module"].is_unique or len(rows) < 2):
        return True
    for role, what in {"poa_global": "irradiance", "temp_module": "temperature"}.items():
        if role not in places:
            raise UsageError(
                f"{table.name} holds key points, but no {what} for them, nor a name and "
                f"temperature coefficients as datasheets have; add the {what}, or name its column "
                f"with --columns {role}=TITLE"
            )
    return False


def _at_stc(rows: pd.DataFrame) -> "pd.Series[bool]":
    bright = np.isclose(rows["poa_global"].fillna(IRRAD_REF), IRRAD_REF)
    return (abs(rows["temp_module"].fillna(TEMP_REF) - TEMP_REF) < 0.2) & bright


def _as_datasheets(
    table: Table, rows: pd.DataFrame, sources: Mapping[str, Source], faults: dict[int, Problem]
) -> pd.DataFrame:
    at_stc = _at_stc(rows)
    sizes = {"A": rows["i_sc"], "V": rows["v_oc"], "W": rows["i_mp"] * rows["v_mp"]}
    at_reference = {
        unit: size.where(at_stc & (size > 0)).to_numpy() for unit, size in sizes.items()
    }
    shares, causes, notes = read_coefficients(table, sources, at_reference)
    for row, cause in causes.items():
        faults.setdefault(row, Problem(table.name, cause, int(table.lines[row])))
    for note in notes:
        logger.warning("%s: %s", table.name, note)

    peak = rows[["i_mp", "v_mp"]].to_numpy() / rows[["i_sc", "v_oc"]].to_numpy()
    failures = [
        ("no_conditions", "a datasheet's values must be those at STC", ~at_stc),
        ("no_key_points", "one of Isc, Voc, Imp and Vmp is blank", np.isnan(peak).any(axis=1)),
        (
            "inconsistent_points",
            "Imp and Vmp must lie between half and all of Isc and Voc",
            ~((peak > 0.5) & (peak < 1)).all(axis=1),
        ),
    ]
    rows = rows.join(shares).assign(status="ok", note=joined(notes))
    mismatched = abs(rows["p_mp"] / sizes["W"] - 1) > _POWER_MISMATCH
    rows.loc[mismatched, "note"] = joined(
        [*notes, "the stated power is not Imp × Vmp, which is used"]
    )
    for status, note, failed in reversed(failures):
        rows.loc[failed, ["status", "note"]] = status, note
    rows.loc[list(faults), "status"] = "unreadable"
    rows.loc[list(faults), "note"] = [problem.cause for problem in faults.values()]
    second = ~at_stc & rows["module"].isin(rows["module"][at_stc])
    if second.any():
        logger.warning("%s: of each datasheet, only the row at STC is used", table.name)
    return rows[~second]


def _as_measurements(
    table: Table, rows: pd.DataFrame, places: Mapping[str, int], faults: dict[int, Problem]
) -> pd.DataFrame:
    product = rows["i_mp"] * rows["v_mp"]
    # A logger writes zeros at night, which is no fault of the file.
    for row in np.flatnonzero(
        (rows[list(QUANTITIES)] <= 0).any(axis=1) & (rows["poa_global"] < _NIGHT)
    ):
        faults.pop(int(row), None)
    mismatched = abs(rows["p_mp"] / product - 1) > _POWER_MISMATCH
    status = np.where(mismatched, Status.INCONSISTENT_POINTS, Status.OK)
    status[list(faults)] = Status.UNREADABLE
    times: NDArray[np.datetime64] = np.full(len(rows), np.datetime64("NaT", "ns"))
    if clock := [places[role] for role in ("date", "timestamp") if role in places]:
        try:
            times = table.times(*clock)[0]
        except IvfleetError as error:
            logger.warning("%s; the rows are taken as undated, in their order", error)
    return rows.assign(p_mp=rows["p_mp"].fillna(product), status=status, flags=0, timestamp=times)
