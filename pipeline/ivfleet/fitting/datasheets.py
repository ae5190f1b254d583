"""Find and read the key points in a table, and give each datasheet its five parameters."""

import re
from collections.abc import Collection, Mapping
from dataclasses import asdict
from functools import partial
from typing import NamedTuple

import numpy as np
import pandas as pd

from ivfleet.errors import IvfleetError, UsageError
from ivfleet.fitting.arguments import HOTTEST, as_conditions
from ivfleet.fitting.native import STANDARD_TEMPERATURE, fit_datasheet
from ivfleet.fitting.options import check_choice
from ivfleet.fitting.words import status_word
from ivfleet.readers import Problem, ReadOptions
from ivfleet.readers.columns.names import parse_name, split_unit, words_of
from ivfleet.readers.faults import quoted
from ivfleet.readers.options import ABSOLUTE_ZERO
from ivfleet.readers.tables import Table, read_tables
from ivfleet_extractors.codes import Status
from ivfleet_extractors.curves import Floats

_PEAK = "(mpp?|pm|pmax|max)"
_AT_PEAK = "(at)?(mpp?|pmax|max(imum)?power(point)?)"
_FILLER = "(at)?stc|ref|o|0|rated|nominal|optimum|operating|voltage|current"
_SPELLINGS = {
    role: re.compile(f"({_FILLER}){{0,3}}({pattern})({pattern}|{_FILLER}){{0,3}}")
    for role, pattern in {
        "i_sc": "isc|shortcircuitcurrent|kurzschlussstrom",
        "v_oc": "[uv]oc|opencircuitvoltage|leerlaufspannung",
        "i_mp": f"i{_PEAK}|{_AT_PEAK}current|current{_AT_PEAK}",
        "v_mp": f"[uv]{_PEAK}|{_AT_PEAK}voltage|voltage{_AT_PEAK}",
        "module": "name|model|modelname|modelno|modelnumber|moduletype|product|type",
    }.items()
}
QUANTITIES = {"i_sc": "current", "v_oc": "voltage", "i_mp": "current", "v_mp": "voltage"}
_UNITS = {"i_sc": "A", "v_oc": "V", "i_mp": "A", "v_mp": "V"}
_UNITS |= {"temp_module": "°C", "poa_global": "W/m2"}
# Elsewhere the ends of these would be units: °C and seconds.
_SUBSCRIPT = re.compile(r"(?i)\b([uv](?=[ _.-]oc)|n(?=[ _]s\b)).")
_CONDITIONS = ("cells_in_series", "temp_module")
_ROLES = (*QUANTITIES, *_CONDITIONS, "module")


class Datasheets(NamedTuple):
    rows: pd.DataFrame
    problems: tuple[Problem, ...]
    """Why each row whose status is `unreadable` is so, and the rows that were skipped."""


def fit_datasheet_file(
    path: str,
    options: ReadOptions,
    columns: Mapping[str, str],
    ideality_range: tuple[float, float],
) -> Datasheets:
    """`columns` has the file's title for any role that it spells in a way of its own."""
    for role in columns:
        check_choice("column role", role, _ROLES)
    as_conditions(options.cells_in_series, options.temp_module, 1)

    fits, problems = [], []
    for table in read_tables(path, partial(has_key_points, columns=columns), options):
        titles = [column.title for column in table.columns]
        places = find_columns(table.name, titles, columns, _ROLES, required=QUANTITIES)
        table, skipped = table.without_remarks([places[role] for role in QUANTITIES])
        rows, faults = _read_rows(table, options, places)
        values = rows[[*QUANTITIES, *_CONDITIONS]].to_numpy(copy=True)
        values[list(faults)] = np.nan
        found = pd.DataFrame(asdict(fit_datasheet(*values.T, ideality_range=ideality_range)))
        found.loc[list(faults), "status"] = status_word(Status.UNREADABLE)
        fits.append(pd.concat([rows, found], axis="columns"))
        problems += [*(faults[row] for row in sorted(faults)), *skipped]
    if not sum(map(len, fits)):
        raise IvfleetError(f"{path} holds no datasheets")
    return Datasheets(pd.concat(fits, ignore_index=True), tuple(problems))


def _read_rows(
    table: Table, options: ReadOptions, places: Mapping[str, int]
) -> tuple[pd.DataFrame, dict[int, Problem]]:
    if "cells_in_series" not in places and options.cells_in_series is None:
        raise UsageError(
            f"{table.name}: no column has the cell count; "
            "give --cells N, or name it with --columns cells_in_series=TITLE"
        )
    names = table.texts(places["module"]) if "module" in places else ""
    rows = pd.DataFrame({"module": names, "record": table.lines})
    faults: dict[int, Problem] = {}
    for role in (*QUANTITIES, *_CONDITIONS):
        rows[role] = read_column(table, role, places[role], faults) if role in places else np.nan
    temperature = STANDARD_TEMPERATURE if options.temp_module is None else options.temp_module
    defaults = {"cells_in_series": options.cells_in_series or np.nan, "temp_module": temperature}
    return rows.fillna(defaults), faults


def read_column(table: Table, role: str, place: int, faults: dict[int, Problem]) -> Floats:
    """A column in V, A, W/m² or °C. Rows that cannot be used are added to `faults`."""
    title = table.columns[place].title
    values, problems = table.numbers(place, _UNITS.get(role, ""))
    faults.update(problems)
    if unit := split_unit(_joined(title))[1]:
        if unit.quantity != QUANTITIES.get(role, role):
            raise IvfleetError(f"{table.name}: the unit of {quoted(title)} does not suit {role}")
        values = unit.convert(values)
    if role == "temp_module":
        wrong, rule = (values <= ABSOLUTE_ZERO) | (values > HOTTEST), "a temperature in °C"
    elif role == "cells_in_series":
        wrong, rule = (values < 1) | (values > np.floor(values)) | np.isinf(values), "a count"
    elif role == "poa_global":
        wrong, rule = np.isinf(values), "an irradiance"
    else:
        wrong, rule = (values <= 0) | np.isinf(values), "a positive number"
    for row in np.flatnonzero(wrong).tolist():
        cause = f"{quoted(title)}: {values[row]:g} is not {rule}"
        faults[row] = Problem(table.name, cause, int(table.lines[row]))
    return values


def has_key_points(titles: list[str], columns: Mapping[str, str]) -> bool:
    """Two are enough to find the header, so that the others can be asked for by name."""
    return sum(bool(candidates(role, titles, columns)) for role in QUANTITIES) >= 2


def find_columns(
    name: str,
    titles: list[str],
    columns: Mapping[str, str],
    roles: Collection[str],
    required: Collection[str],
) -> dict[str, int]:
    """The position of each role that the table has."""
    places = {}
    for role in roles:
        found = candidates(role, titles, columns)
        if len(found) == 1 or (found and role == "module"):
            places[role] = found[0]
        elif found or role in required or role in columns:
            listed = ", ".join(quoted(titles[place]) for place in found or range(len(titles)))
            fault = f"{role} could be any of" if found else f"no column for {role} is found among"
            raise UsageError(f"{name}: {fault} {listed}; name it with --columns {role}=TITLE")
    return places


def candidates(role: str, titles: list[str], columns: Mapping[str, str]) -> list[int]:
    if role in columns:
        wanted = columns[role].casefold()
        return [
            place
            for place, title in enumerate(titles)
            if wanted
            in (title.casefold(), split_unit(_joined(title))[0].casefold(), str(place + 1))
        ]
    found = [place for place, title in enumerate(titles) if parse_name(_joined(title)).role == role]
    if role in _SPELLINGS:
        found += [place for place, title in enumerate(titles) if _is_spelling(role, title)]
    # Beside a model's name, `Type` is its technology.
    return sorted(found, key=lambda place: "type" in titles[place].lower())


def _is_spelling(role: str, title: str) -> bool:
    """`Isc (A)`, `I_sc_ref` and `Short-circuit current (Isc)` are; `Isc (%/K)` is not."""
    stem, _, asides = split_unit(_joined(title))
    words = words_of(" ".join([stem, *asides]))
    return "%" not in title and bool(_SPELLINGS[role].fullmatch("".join(words)))


def _joined(title: str) -> str:
    return _SUBSCRIPT.sub(r"\1", title)
