"""How a source is read, as one flat record for each of its tables."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import islice
from typing import Any

import numpy as np

from ivfleet.filesystems import StorageOptions
from ivfleet.readers import limits
from ivfleet.readers.blocks import index_source, read_by_table
from ivfleet.readers.columns.header import Column
from ivfleet.readers.columns.units import unit_name
from ivfleet.readers.formats.text.cells import SPACES
from ivfleet.readers.layouts.base import Layout
from ivfleet.readers.layouts.pairs import PairedLayout
from ivfleet.readers.options import ROLES, ReadOptions
from ivfleet.readers.types import Batch, Metadata, Problem, Source

Record = dict[str, Any]

UNITS = {"voltage": "V", "current": "A", "poa_global": "W/m2", "temp_module": "°C", "area": "cm2"}
"""What is taken where a file states no unit."""
SHOWN_ROLES = (*ROLES, "direction", "channel", "current_limit")
FIRST_CURVE = {
    **dict.fromkeys(("module", "site", "curve_id"), "str"),
    "timestamp": "datetime64[ns]",
    **dict.fromkeys(("poa_global", "temp_module", "cells_in_series", "area"), "float64"),
    "points": "Int64",
    **dict.fromkeys(("voltage_min", "voltage_max", "current_min", "current_max"), "float64"),
}
_TEXTS = (
    *("input", "table", "state", "format", "layout", "separator", "decimal", "encoding"),
    *(f"{role}_column" for role in SHOWN_ROLES),
    *(f"{role}_unit" for role in UNITS),
    *("assumed", "ignored", "metadata", "notes", "problems", "options"),
)
COLUMNS = {**dict.fromkeys(_TEXTS, "object"), "curves": "int64", **FIRST_CURVE}
"""A text of several items has a line for each."""

_SEPARATORS = {",": "comma", ";": "semicolon", "\t": "tab", "|": "bar", SPACES: "spaces"}
_MOST_TITLES = 4
_CHOOSE_COLUMNS = "--columns 'voltage=NAME [mV],current=NAME [mA]' chooses columns and units"


def explain(
    source: Source, options: ReadOptions, storage: StorageOptions, blocks: int | None = None
) -> list[Record]:
    """With `blocks`, the curves and problems are those of so many blocks of each table."""
    try:
        index = index_source(source, options, storage, block_bytes=4 * limits.MIB)
        records: list[Record] = [
            {"input": source.name, "table": place or None, "format": index.format}
            | _table(layout, islice(batches, blocks), is_text=index.format == "text")
            for place, layout, batches in read_by_table(index, options, storage)
        ]
    except OSError as error:
        return [unread(source.name, [Problem(source.name, error.strerror or str(error))])]
    if not records:
        return [unread(source.name, index.problems)]
    # What concerns the whole file goes with its first table.
    records[0]["problems"] = [*index.problems, *records[0]["problems"]]
    records[0]["notes"] = _lines(note.removeprefix(f"{source.name}: ") for note in index.notes)
    for record in records:
        failed = any(not problem.skipped for problem in record["problems"])
        record["state"] = "read in part" if failed else "read"
        record["problems"] = _causes(record["problems"])
    return records


def in_words(record: Record) -> Iterator[tuple[str, str]]:
    """A heading and a text for each thing that is known of a table's reading."""
    separator = [f"separated by {name}" for name in [record.get("separator")] if name]
    marks = [f"{name} {record[name]!r}" for name in ("decimal", "encoding") if record.get(name)]
    yield "format", ", ".join([record["format"], *separator, *marks])
    yield "layout", record["layout"]
    for role in SHOWN_ROLES:
        if column := record.get(f"{role}_column"):
            unit = record.get(f"{role}_unit")
            yield role, f"{column}, in {unit}" if unit else column
    yield from ((name, record[name]) for name in ("assumed", "ignored", "metadata") if record[name])


def unread(name: str, problems: Sequence[Problem]) -> Record:
    state = "skipped" if all(problem.skipped for problem in problems) else "refused"
    record = {"input": name, "state": state, "curves": 0, "problems": _causes(problems)}
    advice = [_CHOOSE_COLUMNS, "--encoding NAME and --decimal MARK say how its text is written"]
    return record | {"options": _lines(advice)}


def _table(layout: Layout, batches: Iterable[Batch], *, is_text: bool) -> Record:
    record: Record = {"layout": layout.name, "curves": 0, "problems": []}
    metadata: Metadata = {}
    for batch in batches:
        if len(batch.rows) and not record["curves"]:
            record |= _first_curve(batch)
        record["curves"] += len(batch.rows)
        record["problems"] += batch.problems
        metadata |= batch.metadata
    if is_text:
        dialect = layout.description.dialect
        record["separator"] = _SEPARATORS.get(dialect.separators, dialect.separators)
        record |= {"decimal": dialect.decimal, "encoding": dialect.encoding}
    title = layout.description.title
    stated = {role: values[0] for role, values in title.numbers.items() if values}
    found = {**title.texts, **stated, **metadata}
    record["metadata"] = _lines(f"{name} = {value}" for name, value in found.items())
    record |= _roles(layout)
    return record | {"options": _lines(_options(layout, record, bool(metadata.get("per_area"))))}


def _first_curve(batch: Batch) -> Record:
    voltage, current = batch.curves[0]
    record: Record = {name: batch.rows[name].iloc[0] for name in batch.rows if name in FIRST_CURVE}
    for name, values in (("voltage", voltage), ("current", current)):
        if len(finite := values[np.isfinite(values)]):
            record |= {f"{name}_min": finite.min(), f"{name}_max": finite.max()}
    return record | {"points": len(voltage)}


def _roles(layout: Layout) -> Record:
    description = layout.description
    columns = {role: [column] for role, column in description.columns.items()}
    record: Record = {}
    assumed = []
    if isinstance(layout, PairedLayout):
        for role in ("voltage", "current"):
            columns[role] = list(dict.fromkeys(getattr(pair, role) for pair in layout.pairs))
    else:
        for role, place in zip(("voltage", "current"), layout.places_of_points, strict=True):
            record |= {f"{role}_column": place, f"{role}_unit": UNITS[role]}
            assumed += [f"{role} in {UNITS[role]}"] * (not layout.defines_units)
    labels = [c for c in description.all_columns if c.position in description.label_positions]
    named = {column.position for own in columns.values() for column in own}
    if keys := [column for column in labels if column.position not in named]:
        columns["curve_id"] = columns.get("curve_id", []) + keys

    for role, own in columns.items():
        titles = list(map(_title, own))
        if len(titles) > _MOST_TITLES:
            titles[2:-1] = ["…"]
        record[f"{role}_column"] = ", ".join(titles)
        if role in UNITS:
            record[f"{role}_unit"] = unit = _unit(own[0], role)
            if source := own[0].inferred_from:
                assumed.append(f"{role} in {unit}, from {source}")
            elif not own[0].name.unit and not layout.defines_units:
                assumed.append(f"{role} in {unit}")
    used = {column.position for own in columns.values() for column in own}
    used |= {*description.traits.positions.values(), *layout.positions_of_points}
    ignored = [_title(c) for c in description.all_columns if c.title and c.position not in used]
    unused_lines = [f"title line: {line.text}" for line in description.title.unused]
    return record | {"assumed": _lines(assumed), "ignored": _lines(ignored + unused_lines)}


def _title(column: Column) -> str:
    return column.title or f"column {column.position + 1}"


def _unit(column: Column, role: str) -> str:
    if column.name.unit:
        return unit_name(column.name.unit)
    return "A/cm2" if column.name.role == "density" else UNITS[role]


def _options(layout: Layout, record: Record, per_area: bool) -> Iterator[str]:
    description = layout.description
    known = {*description.columns, *description.title.texts, *description.title.numbers}
    if isinstance(layout, PairedLayout):
        yield _CHOOSE_COLUMNS
    for role, option in {
        "module": "--module NAME names the module",
        "site": "--site NAME names the site",
        "cells_in_series": "--cells N gives the cells in series",
        "temp_module": "--temperature C gives the temperature",
    }.items():
        if role not in known:
            yield option
    if per_area:
        yield "--area CM2 turns the current density into a current"
    if clock := description.clock:
        if clock.order:
            yield f"--date-order changes how dates are read, which is now {clock.order}"
        if clock.has_offsets:
            yield "--timezone ZONE --ignore-offsets overrides the offsets of the times"
        else:
            yield "--timezone ZONE turns the times into UTC"
    if "decimal" in record:
        yield "--encoding NAME and --decimal MARK say how its text is written"


def _causes(problems: Iterable[Problem]) -> str | None:
    return _lines(str(problem).removeprefix(problem.source).lstrip(",: ") for problem in problems)


def _lines(items: Iterable[str]) -> str | None:
    return "\n".join(items) or None
