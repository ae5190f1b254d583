"""Which columns are the voltage and current of each sweep, and what turns them into V and A."""

import shlex
from dataclasses import dataclass, replace

import numpy as np

from ivfleet.readers.columns.header import ELECTRICAL, Column, Header
from ivfleet.readers.columns.names import DERIVED, IS_DERIVED
from ivfleet.readers.columns.stated_units import units_stated_apart, with_unit
from ivfleet.readers.faults import Unreadable, listed, quoted
from ivfleet.readers.formats.text.cells import Cells
from ivfleet.readers.layouts.base import Description, Layout
from ivfleet.readers.layouts.describe import unused_note
from ivfleet.readers.options import ReadOptions
from ivfleet_extractors.curves import Floats

_SAMPLE = 20
_MEASURED = {"", "meas", "measured", "sense", "read", "reading", "raw", "we", "ewe"}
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


@dataclass(frozen=True)
class PairedLayout(Layout):
    """One whose voltages and currents have columns with names and units."""

    pairs: tuple[Pair, ...]


def find_pairs(header: Header) -> list[Pair]:
    """Return no pairs if the header lacks a voltage or a current."""
    voltages = _best(header.having("voltage"))
    amperes, densities = _best(header.having("current")), _best(header.having("density"))
    # A file that has both gives each sweep twice.
    doubtful = amperes and densities and amperes[0].name.rank > densities[0].name.rank
    derived = doubtful and amperes[0].name.rank == DERIVED
    currents = densities if derived or (doubtful and len(densities) > len(amperes)) else amperes
    if not voltages or not (currents := currents or densities):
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
    best = min((column.name.rank for column in columns), default=0)
    columns = [column for column in columns if column.name.rank == best]
    if len(columns) == 2:
        first, second = ({*column.name.label.lower().split()} or {""} for column in columns)
        if first & _MEASURED and second & _PROGRAMMED:
            return columns[:1]
        if first & _PROGRAMMED and second & _MEASURED:
            return columns[1:]
    return columns


def complete(
    pairs: list[Pair], header: Header, description: Description, options: ReadOptions
) -> tuple[Description, tuple[Pair, ...]]:
    """Give each pair its units, label and area, and note the sweeps that are left unread."""
    pairs = _without_copies(pairs, header.body)
    if len({pair.current for pair in pairs}) < len(pairs):
        raise Unreadable(
            f"the voltages {listed([pair.voltage.title for pair in pairs])} cannot be paired with "
            "the currents; choose with --columns voltage=NAME,current=NAME",
            header.line,
        )
    stated = units_stated_apart(header)
    stated_areas = description.title.numbers.get("area", [])
    areas = _areas(stated_areas, len(pairs), options)
    notes = []
    if stated_areas and not set(areas) >= set(stated_areas) and "area" not in description.columns:
        notes += unused_note([description.title.origins["area"].text])
    pairs = [
        Pair(
            with_unit(pair.voltage, stated, header),
            with_unit(pair.current, stated, header),
            label,
            area,
        )
        for pair, label, area in zip(pairs, _labels(pairs, header), areas, strict=True)
    ]
    # A row above the names may say which sweep is the corrected one.
    measured = [pair for pair in pairs if not IS_DERIVED.search(pair.label)]
    unread = [pair.current for pair in pairs if measured and IS_DERIVED.search(pair.label)]
    if unread:
        pairs = [replace(measured[0], label="")] if len(measured) == 1 else measured
    notes += _other_sweeps(pairs, header, unread)
    return replace(description, notes=(*description.notes, *notes)), tuple(pairs)


def _without_copies(pairs: list[Pair], body: Cells) -> list[Pair]:
    """Keep one of the sweeps that are the same in other units, as `I (A)` and `I (mA)` are."""
    if len(pairs) != 2:
        return pairs
    sides = [(pairs[0].voltage, pairs[1].voltage), (pairs[0].current, pairs[1].current)]
    if all(len({c.name.unit.scale if c.name.unit else 1 for c in side}) == 1 for side in sides):
        return pairs
    values = ([column.read(body[:_SAMPLE])[0] for column in side] for side in sides)
    same = all(np.allclose(one, other, 1e-3, 0, equal_nan=True) for one, other in values)
    return pairs[:1] if same else pairs


def _other_sweeps(pairs: list[Pair], header: Header, unread: list[Column]) -> list[str]:
    """Say that a sweep is not as measured, or how to read the one that is not."""
    read = pairs[0]
    if read.current.name.rank == DERIVED or read.voltage.name.rank == DERIVED:
        both = listed([read.voltage.title, read.current.title])
        return [f"by their names, {both} are translated or corrected, and not as measured"]
    derived = [column for column in header.having(*ELECTRICAL) if column.name.rank == DERIVED]
    currents = unread + [column for column in derived if column.name.role != "voltage"]
    densities = _best(header.having("density"))
    if not currents and read.current.name.role == "current" and len(densities) > len(pairs):
        currents = [column for column in densities if not _in_proportion(column, pairs, header)]
    voltages = [column for column in derived if column.name.role == "voltage"]
    if not currents and not voltages:
        return []
    current = (currents or [read.current])[0]
    before = [column for column in header.having("voltage") if column.position < current.position]
    voltage = (voltages or (before[::-1] if unread else []) or [read.voltage])[0]
    titles = [column.title for column in header.columns]
    names = [c.title if titles.count(c.title) == 1 else c.position + 1 for c in (voltage, current)]
    return [
        f"{quoted(read.voltage.title)} and {quoted(read.current.title)} are read; for "
        f"{quoted((currents or voltages)[0].title)} give --columns "
        + shlex.quote("voltage={},current={}".format(*names))
    ]


def _in_proportion(column: Column, pairs: list[Pair], header: Header) -> bool:
    body = header.body[:_SAMPLE]
    with np.errstate(all="ignore"):
        ratios = [column.read(body)[0] / pair.current.read(body)[0] for pair in pairs[:_SAMPLE]]
        return any(np.mean(np.abs(np.diff(ratio) / ratio[1:]) < 0.01) > 0.5 for ratio in ratios)


def with_per_area_mark(layout: PairedLayout) -> PairedLayout:
    pair, description = layout.pairs[0], layout.description
    if pair.current.name.role != "density" or pair.area > 0 or "area" in description.columns:
        return layout
    description = replace(description, metadata=description.metadata | {"per_area": True})
    note = "it holds current density and no area, so results are per cm²; see --area"
    return replace(layout, description=description).noting(note)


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
