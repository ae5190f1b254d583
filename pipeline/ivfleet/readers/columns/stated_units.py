"""Units of voltage and current that a file states elsewhere than in the names of their columns."""

import re
from dataclasses import replace

from ivfleet.readers.columns.header import ELECTRICAL, Column, Header
from ivfleet.readers.columns.names import LONGEST_NAME, parse_name, words_of
from ivfleet.readers.columns.units import Unit, parse_unit
from ivfleet.readers.faults import Unreadable, quoted

_UNITS_LINE = re.compile(r"\bunits?\b(.{,80})", re.IGNORECASE)
_PHRASE_END = re.compile(r"[,;]|\band\b|\.$")
_FILLERS = {"all", "the", "value", "values", "is", "are", "given", "measured"}
_EXAMPLE_UNITS = {"voltage": "V", "current": "A", "density": "mA/cm2"}


def units_stated_apart(header: Header) -> set[Unit]:
    """Gather units from the lines of the title, and from columns of units."""
    texts = [text for row in range(len(header.above)) for text in _units_in(header.above.row(row))]
    for column in header.columns:
        if {"unit", "units"} & {*words_of(column.title[:LONGEST_NAME])}:
            texts += header.body.texts(header.body.column(column.position)).distinct
    words = (word for text in texts for word in re.split(r"[\s,;:=]+(?![cm]?m[-^]*2)", text))
    units = map(parse_unit, words)
    return {unit._replace(symbol="") for unit in units if unit}


def _units_in(cells: list[str]) -> list[str]:
    """Of a line such as `Units: mV, mA` or `Currents in mA`, or a row of units alone."""
    cells = [cell for cell in cells if cell]
    if found := _UNITS_LINE.search(" ".join(cells)):
        return [found[1]]
    if len("".join(cells)) > 1 and all(map(parse_unit, cells)):  # `A` alone may be a name
        return cells
    if any(re.match(r"[-+]?[.,]?\d", cell) for cell in cells):  # a setting, with its value
        return []
    names = (parse_name(phrase.strip()) for cell in cells for phrase in _PHRASE_END.split(cell))
    return [
        name.unit.symbol
        for name in names
        if name.unit and name.role in ELECTRICAL and {*name.label.split()} <= _FILLERS
    ]


def with_unit(column: Column, stated: set[Unit], header: Header) -> Column:
    name = column.name
    if name.unit:
        return column
    kinds = ("voltage",) if name.role == "voltage" else ("current", "density")
    units = [unit for unit in stated if unit.quantity in kinds]
    if len(units) == 1 and not name.unknown_unit:
        return replace(column, name=name._replace(role=units[0].quantity, unit=units[0]))
    if units or name.unknown_unit:
        raise unknown_unit(column, header.line)
    return column


def unknown_unit(column: Column, line: int | None) -> Unreadable:
    kind = str(column.name.role)
    role = "voltage" if kind == "voltage" else "current"
    return Unreadable(
        f"the unit of {quoted(column.title)} is not known; give it as in "
        f"--columns '{role}={column.position + 1} [{_EXAMPLE_UNITS[kind]}]'",
        line,
    )
