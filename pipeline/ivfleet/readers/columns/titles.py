"""What the lines above a table say about all of its curves."""

import re
from dataclasses import dataclass, field

import numpy as np

from ivfleet.readers.columns.names import parse_name, words_of
from ivfleet.readers.columns.units import KELVIN, Unit, are_kelvins, parse_unit
from ivfleet.readers.formats.text.cells import SPACES, Cells
from ivfleet.readers.formats.text.encoding import decode
from ivfleet.readers.formats.text.scanner import reading

_KEY = re.compile(r"[#/%*\s]*([^:=]{1,80}?)\s*[:=]\s*(.*)", re.DOTALL)
_QUANTITY = re.compile(r"([-+−]?[\d.,]+(?:[eE][-+]?\d+)?)\s*(.*)")
_NUMERIC = ("poa_global", "temp_module", "cells_in_series", "area")
_LONGEST_LINE = 2000


@dataclass
class Title:
    texts: dict[str, str] = field(default_factory=dict)
    numbers: dict[str, list[float]] = field(default_factory=dict)
    """By role. Several values are for several devices."""
    raw_names: dict[bytes, int] = field(default_factory=dict)
    """The rows that hold names, with their lines, for their encoding to be checked."""
    notes: list[str] = field(default_factory=list)


def read_title(above: Cells) -> Title:
    """Read lines such as `Area [cm2]: 0.16`, `# Module = A` and `Temperature,25 °C`."""
    title = Title()
    for row in np.flatnonzero(above.rows.stops - above.rows.starts < _LONGEST_LINE).tolist():
        key, values = _split(above, row)
        name = parse_name(key)
        if not values or name.role is None:
            continue
        if name.role in _NUMERIC and not name.unknown_unit:
            # The unit may have a cell of its own.
            unit = next(filter(None, map(parse_unit, values)), name.unit)
            values = [value for value in values if not parse_unit(value)]
            numbers = [_number(value, name.role, unit, above) for value in values]
            if numbers and np.isfinite(numbers).all():
                title.numbers.setdefault(name.role, numbers)
            elif name.role == "area":
                title.notes.append("its area is not a number with a unit, and is not used")
        elif name.role in ("timestamp", "date"):
            title.texts.setdefault(name.role, " ".join(values))
        # In a title, `Device` and `Sample` often name the instrument and the file.
        elif name.role == "site" or (name.role == "module" and "modul" in "".join(words_of(key))):
            title.texts.setdefault(name.role, values[0])
            title.raw_names |= raw_row(above, row)
    return title


def raw_row(cells: Cells, row: int) -> dict[bytes, int]:
    return {cells.rows.raw(row): int(cells.lines[row])}


def _split(above: Cells, row: int) -> tuple[str, list[str]]:
    key, *values = [text for text in above.row(row) if text] or [""]
    if above.dialect.separators == SPACES:
        key, values = decode(above.rows.raw(row), above.dialect.encoding), []
        if "\t" in key:
            key, *values = key.split("\t")
    if match := _KEY.fullmatch(key):
        key, values = match[1], [match[2], *values]
    return key.lstrip("# "), [value.strip() for value in values if value.strip()]


def _number(text: str, role: str, unit: Unit | None, above: Cells) -> float:
    if not (match := _QUANTITY.fullmatch(text)):
        return np.nan
    value = above.dialect.parse(match[1])
    number = np.array([np.nan if value is None else reading(value)])
    if match[2]:
        unit = parse_unit(match[2])
    elif unit is None and role != "area":
        unit = KELVIN if role == "temp_module" and are_kelvins(number) else Unit(role)
    if unit is None or unit.quantity != role or (role == "area" and not number > 0):
        return np.nan
    return float(unit.convert(number)[0])
