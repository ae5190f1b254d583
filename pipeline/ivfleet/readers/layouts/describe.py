"""Reading a header and its title block for all that is not a point."""

from dataclasses import replace

import numpy as np

from ivfleet.readers.columns.conditions import WORDS, are_kelvins
from ivfleet.readers.columns.header import Column, Header, check_given
from ivfleet.readers.columns.names import GIVEN, words_of
from ivfleet.readers.columns.roles import OF_SOMETHING_ELSE, temperature_kind
from ivfleet.readers.columns.titles import Title, read_title
from ivfleet.readers.columns.traits import Traits
from ivfleet.readers.columns.units import KELVIN
from ivfleet.readers.faults import listed, quoted
from ivfleet.readers.layouts.base import Description
from ivfleet.readers.options import ReadOptions
from ivfleet.readers.times.sources import column_clock as column_clock
from ivfleet.readers.times.sources import find_times
from ivfleet.readers.types import Metadata
from ivfleet_extractors.curves import Floats

_HOT = 120
"""°C. Up to 200, a temperature without a unit may as well be in K or °F."""
_FEW_SUNS = (0.05, 2)


def describe(header: Header, options: ReadOptions) -> Description:
    title, notes = read_title(header.above), check_given(header, options.columns)
    columns = _usable(header, notes)
    traits = Traits.of(header)
    if (clock_name := traits.values.get("clock")) == "UTC":
        options = replace(options, timezone="UTC")
    dating = find_times(header, title, options)
    columns |= dating.columns
    clock = dating.clock
    if clock and clock_name:
        clock = replace(clock, local_name=clock_name)

    named = "module" in columns or options.module
    if "channel" in columns and (named or "curve_id" not in columns):
        labels = [columns[role] for role in ("channel", "curve_id", "direction") if role in columns]
    else:
        labels = [columns[role] for role in ("curve_id", "direction") if role in columns]
    if "channel" in columns and not named:
        columns["module"] = columns["channel"]
    read = clock.positions if clock else ()
    labels += [column for column in dating.columns.values() if column.position not in read]

    notes += [*dating.notes, *_doubtful_units(header, columns, title)]
    notes += _unused_columns(header, columns, {*title.numbers, *(["date"] if clock else [])})
    notes += _unused_lines(title, columns, dating.title_roles)
    return replace(
        Description.below(header),
        columns=columns,
        label_positions=tuple(column.position for column in labels),
        title=title,
        clock=clock,
        metadata=_metadata(title, columns.get("temp_module")) | traits.metadata,
        traits=traits,
        notes=tuple(notes),
        given=options.columns,
    )


def _usable(header: Header, notes: list[str]) -> dict[str, Column]:
    """The columns that describe curves, without those whose unit cannot be known."""
    columns = header.descriptors()
    columns.pop("zone", None)
    for role in [role for role in WORDS if role in columns]:
        name = columns[role].name
        if name.unknown_unit:
            notes.append(f"{quoted(columns.pop(role).title)} is not used: unknown unit")
        elif role == "area" and name.unit is None and name.rank != GIVEN:
            notes.append(f"{quoted(columns.pop(role).title)} is not used: it has no unit")
    column = columns.get("temp_module")
    if column and not column.name.unit and are_kelvins(column.read(header.body)[0]):
        kelvins = column.name._replace(unit=KELVIN)
        columns["temp_module"] = replace(column, name=kelvins, inferred_from="its values")
        notes.append(f"{quoted(column.title)} has no unit, and by its values is taken as kelvin")
    return columns


def _metadata(title: Title, temperature: Column | None) -> Metadata:
    if temperature is None:
        return dict(title.metadata)
    kind = temperature_kind(words_of(temperature.title))
    others = {name: value for name, value in title.metadata.items() if name != "temperature"}
    return others | ({"temperature": kind} if kind else {})


def _doubtful_units(header: Header, columns: dict[str, Column], title: Title) -> list[str]:
    """Say where values are unlikely in the unit that is assumed for them."""

    def unitless(role: str) -> tuple[str, Floats]:
        if role in columns and not columns[role].name.unit:
            values = columns[role].read(header.body)[0]
            return columns[role].title, values[np.isfinite(values)]
        if role not in columns and role in title.unitless:
            return title.origins[role].text, np.array(title.numbers[role])
        return "", np.empty(0)

    notes = []
    text, values = unitless("temp_module")
    if len(values) and _HOT < values.min() <= 200:
        notes.append(f"{quoted(text)} has no unit and is taken as °C, although it may be K or °F")
    text, values = unitless("poa_global")
    faint = len(values) and values.min() > _FEW_SUNS[0] and values.max() < _FEW_SUNS[1]
    if faint and text != "poa_global":  # whose unit is that of pvlib
        notes.append(f"{quoted(text)} has no unit and is taken as W/m², although it may be suns")
    return notes


def _unused_columns(header: Header, columns: dict[str, Column], known: set[str]) -> list[str]:
    """Name those that may hold what is otherwise unknown, or as good a value as the one used."""
    notes = []
    used = {column.position for column in columns.values()}
    for role, what in (WORDS | {"date": "time"}).items():
        if role in columns and role in WORDS:
            chosen = columns[role]
            rivals = [c for c in header.having(role) if c.name.rank == chosen.name.rank]
            option = f"{quoted(chosen.title)} is the {what}, and not"
        elif role not in known and not (role == "date" and "timestamp" in columns):
            rivals = [
                column
                for column in header.columns
                if column.name.likeness == role
                and not OF_SOMETHING_ELSE.search(column.title.lower())
                and not (
                    role == "date" and header.body[:1].is_number(column.cells(header.body[:1]))
                )
            ]
            option = f"the {what} is not taken from"
        else:
            continue
        if titles := [column.title for column in rivals if column.position not in used]:
            flag = "timestamp" if role == "date" else role
            notes.append(f"{option} {listed(titles)}; see --columns {flag}=NAME")
    return notes + [
        f"{quoted(column.title)} is not used; see --timezone" for column in header.having("zone")
    ]


def _unused_lines(title: Title, columns: dict[str, Column], dating: tuple[str, ...]) -> list[str]:
    unused = list(title.unused)
    for role, origin in title.origins.items():
        if role in WORDS:
            # Several areas go to several sweeps.
            several = len(set(title.numbers[role])) > 1 and role != "area"
            unused += [origin] * (role in columns or several)
        elif role in ("date", "timestamp", "zone") and role not in dating:
            unused += [origin] * (role == "zone" or origin.is_dated)
    return unused_note([line.text for line in sorted(unused, key=lambda line: line.row)])


def unused_note(lines: list[str]) -> list[str]:
    lines = list(dict.fromkeys(lines))
    verb = "are" if len(lines) > 1 else "is"
    return [f"{listed(lines, 80)} in its title {verb} not used"] if lines else []
