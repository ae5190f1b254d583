"""Which columns are the voltage and current of each sweep, and what turns them into V and A."""

import re
from dataclasses import dataclass, replace

import numpy as np

from ivfleet.readers.columns.header import ELECTRICAL, Column, Header
from ivfleet.readers.columns.names import WEAK, parse_name, words_of
from ivfleet.readers.columns.units import Unit, parse_unit
from ivfleet.readers.faults import Unreadable, quoted
from ivfleet.readers.formats.text.cells import Cells
from ivfleet.readers.layouts.base import Description
from ivfleet.readers.options import ReadOptions
from ivfleet_extractors.curves import Floats

_UNITS_LINE = re.compile(r"\bunits?\b(.{,80})", re.IGNORECASE)
_PHRASE_END = re.compile(r"[,;]|\band\b|\.$")
_FILLERS = {"all", "the", "value", "values", "is", "are", "given", "measured"}
_EXAMPLE_UNITS = {"voltage": "V", "current": "A", "density": "mA/cm2"}
_MEASURED = {"", "meas", "measured", "sense", "read", "reading", "we", "ewe"}
_PROGRAMMED = {"set", "setpoint", "source", "sourced", "applied", "target", "programmed", "control"}


@dataclass(frozen=True)
class Pair:
    voltage: Column
    current: Column
    label: str = ""
    area: float = np.nan
    """In cm², if the title or the user gives one."""

    def factors(self, firsts: Cells, description: Description) -> Floats:
        """What each curve's currents are to be multiplied by; NaN leaves them per area."""
        if self.current.name.role != "density":
            return np.ones(len(firsts))
        return self.areas(firsts, description)

    def areas(self, firsts: Cells, description: Description) -> Floats:
        if "area" not in description.columns:
            return np.full(len(firsts), self.area)
        areas, _ = description.columns["area"].read(firsts)
        return np.where(areas > 0, areas, self.area)


def find_pairs(header: Header) -> list[Pair]:
    """Return no pairs if the header lacks a voltage or a current."""
    voltages = _best(header.having("voltage"))
    amperes, densities = _best(header.having("current")), _best(header.having("density"))
    # A file that has both gives each sweep twice.
    currents = amperes if len(amperes) >= len(densities) else densities
    if not voltages or not currents:
        return []
    if len(voltages) == 1:
        voltages *= len(currents)
    elif len(voltages) != len(currents):
        return [Pair(voltage, currents[0]) for voltage in voltages]  # `complete` refuses these
    by_label = {column.name.label: column for column in voltages}
    if sorted(by_label) == sorted(column.name.label for column in currents):
        voltages = [by_label[column.name.label] for column in currents]
    return [Pair(*columns) for columns in zip(voltages, currents, strict=True)]


def _best(columns: list[Column]) -> list[Column]:
    # `Shunt [mV]` is no sweep beside `Voltage`, but `b_rev [mA]` beside nothing else is.
    columns = [column for column in columns if column.name.rank != WEAK] or columns
    if len(columns) == 2:
        first, second = ({*column.name.label.lower().split()} or {""} for column in columns)
        if first & _MEASURED and second & _PROGRAMMED:
            return columns[:1]
        if first & _PROGRAMMED and second & _MEASURED:
            return columns[1:]
    return columns


def complete(
    pairs: list[Pair], header: Header, description: Description, options: ReadOptions
) -> tuple[tuple[Pair, ...], Description]:
    """Check the units, and give each pair its label and area."""
    if len({pair.current for pair in pairs}) < len(pairs):
        titles = ", ".join(quoted(pair.voltage.title) for pair in pairs[:5])
        raise Unreadable(
            f"the voltages {titles} cannot be paired with the currents; choose with "
            "--columns voltage=NAME,current=NAME",
            header.line,
        )
    stated = _units_stated_apart(header)
    pairs = [
        Pair(_with_unit(pair.voltage, stated, header), _with_unit(pair.current, stated, header))
        for pair in pairs
    ]
    areas = _areas(description.title.numbers.get("area", []), len(pairs), options)
    unknown = np.isnan(areas[0]) and "area" not in description.columns
    if pairs[0].current.name.role == "density" and unknown:
        note = "it holds current density and no area, so results are per cm²; see --area"
        metadata = description.metadata | {"per_area": True}
        description = replace(description, metadata=metadata, notes=(*description.notes, note))
    completed = zip(pairs, _labels(pairs, header), areas, strict=True)
    return tuple(
        replace(pair, label=label, area=area) for pair, label, area in completed
    ), description


def _units_stated_apart(header: Header) -> set[Unit]:
    """Gather units from the lines of the title, and from columns of units."""
    texts = [text for row in range(len(header.above)) for text in _units_in(header.above.row(row))]
    for column in header.columns:
        if {"unit", "units"} & {*words_of(column.title)}:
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


def _with_unit(column: Column, stated: set[Unit], header: Header) -> Column:
    name = column.name
    if name.unit:
        return column
    role = "voltage" if name.role == "voltage" else "current"
    kinds = ("voltage",) if role == "voltage" else ("current", "density")
    units = [unit for unit in stated if unit.quantity in kinds]
    if len(units) == 1 and not name.unknown_unit:
        return replace(column, name=name._replace(role=units[0].quantity, unit=units[0]))
    if units or name.unknown_unit or name.role == "density":
        raise Unreadable(
            f"the unit of {quoted(column.title)} is not known; give it as in "
            f"--columns '{role}={column.position + 1} [{_EXAMPLE_UNITS[name.role or role]}]'",
            header.line,
        )
    return column


def _areas(stated: list[float], count: int, options: ReadOptions) -> list[float]:
    if len(set(stated)) == 1:
        return stated[:1] * count
    if stated and count in (len(stated), 2 * len(stated)):  # each swept once, or both ways
        return [area for area in stated for _ in range(count // len(stated))]
    return [options.area or np.nan] * count


def _labels(pairs: list[Pair], header: Header) -> list[str]:
    if len(pairs) == 1:
        return [""]
    above = header.above.row(len(header.above) - 1) if len(header.above) else []
    groups = dict(enumerate(above))
    for labels in (
        [pair.current.name.label for pair in pairs],
        [pair.voltage.name.label for pair in pairs],
        [
            groups.get(pair.current.position) or groups.get(pair.voltage.position, "")
            for pair in pairs
        ],
    ):
        if len(set(labels) - {""}) == len(pairs):
            return labels
    return [str(number) for number in range(1, len(pairs) + 1)]
