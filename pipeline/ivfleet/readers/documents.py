"""Files that are read whole, as one block: workbooks, JSON, and text with several tables."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ivfleet.readers import limits
from ivfleet.readers.batches import join_labels, metadata_of, parse_block
from ivfleet.readers.faults import NoCurves, Unreadable, quoted
from ivfleet.readers.formats import registry
from ivfleet.readers.formats.base import Table
from ivfleet.readers.formats.sheets import as_text, title_lines
from ivfleet.readers.formats.streams import Content
from ivfleet.readers.formats.text.cells import Known
from ivfleet.readers.formats.text.rows import Rows, split_rows
from ivfleet.readers.formats.text.scanner import offsets_of
from ivfleet.readers.layouts.base import Layout
from ivfleet.readers.layouts.points import Points, Stacked
from ivfleet.readers.layouts.text_rows import new_tables
from ivfleet.readers.options import ReadOptions
from ivfleet.readers.text_index import index_text
from ivfleet.readers.typed_index import all_rows, index_columns
from ivfleet.readers.types import Batch, Block, Problem, Source, SourceIndex
from ivfleet_extractors.curves import Curves

_RESTACKINGS = 50
"""How often a table may turn out to hold further ones, which its own columns had hidden."""


@dataclass(frozen=True)
class Sheet:
    """Where a table lies in its file."""

    number: int = 0
    name: str = ""
    place: str = ""
    row_kind: str = "line"
    notes: tuple[str, ...] = ()
    faults: tuple[Unreadable, ...] = field(default=(), compare=False)
    line_shift: int = 0
    """From the lines of its text to the file's own."""

    def __str__(self) -> str:
        return self.place


@dataclass(frozen=True)
class _Part:
    """One table of a document."""

    sheet: Sheet
    line_shift: int
    start: int = 0
    stop: int | None = None
    borrowed_header: bytes = b""
    header_at: int = 0
    inherited: tuple[tuple[str, Any], ...] = ()
    """What the file's first title says of the device, as options."""

    def options(self, given: ReadOptions) -> ReadOptions:
        return replace(given, **dict(self.inherited))

    def text(self, sheet: bytes) -> bytes:
        text = sheet[self.start : self.stop]
        return text[: self.header_at] + self.borrowed_header + text[self.header_at :]

    def place(self, problem: Problem) -> Problem:
        line = problem.line and problem.line + self.line_shift
        places = [str(self.sheet)]
        if line is not None and (line < 1 or self.sheet.row_kind != "line"):
            places, line = [*places, f"{self.sheet.row_kind} {line}" * (line > 0)], None
        return replace(problem, cause=": ".join(filter(None, [*places, problem.cause])), line=line)


@dataclass(frozen=True)
class Document:
    layouts: dict[_Part, Layout]
    """Of the tables that hold curves."""


class Sheets(NamedTuple):
    tables: dict[Sheet, bytes | Table]
    """Rows as text, in which a header is yet to be found, or typed columns."""
    known: Known
    """Of that text."""
    format: str = "text"


def sheets(data: bytes, content: Content) -> Sheets:
    if not (decoded := registry.decode(content.name, data, content.formats)):
        return Sheets({Sheet(): data}, content.known)
    name, tables = decoded
    found = (_sheet(table, number, len(tables)) for number, table in enumerate(tables, start=1))
    return Sheets(dict(found), Known("utf-8", generated=True), name)


def _sheet(table: Table, number: int, count: int) -> tuple[Sheet, bytes | Table]:
    label = quoted(table.name) if table.name else str(number) * (count > 1)
    place = f"{table.kind} {label}" if label else ""
    sheet = Sheet(
        number, table.name, place, table.row_kind, tuple(table.notes), tuple(table.faults)
    )
    if not isinstance(table.content, list):
        return sheet, table
    title = title_lines(table.metadata)
    shift = table.first_line - len(title) - 1
    return replace(sheet, line_shift=shift), as_text(title, table.content)


def index_document(
    source: Source, whole: Block, decoded: Sheets, options: ReadOptions
) -> SourceIndex:
    tables, known, format_name = decoded
    queue = [_Part(sheet, sheet.line_shift) for sheet in reversed(tables)]
    layouts: dict[_Part, Layout] = {}
    problems = [fault.problem(source) for sheet in tables for fault in sheet.faults]
    others = []
    notes: list[str] = []
    unstacked = 0
    while queue:
        part = queue.pop()
        body, text = tables[part.sheet], b""
        try:
            if isinstance(body, Table):
                own = replace(options, columns={}) if body.fixed_titles else options
                table = index_columns(source, body, own, limits.PIECE_BYTES)
            elif (text := part.text(body)).strip():
                table = index_text(source, iter([text]), known, part.options(options), len(text))
            else:
                continue
            _check_alike(table.layout, layouts)
        except Stacked as stacked:
            unstacked += 1
            if text and not part.borrowed_header and unstacked <= len(tables) + _RESTACKINGS:
                queue += reversed(list(_unstack(part, text, stacked.layout)))
            else:
                problems.append(part.place(stacked.problem(source)))
        except NoCurves as fault:
            others.append(part.place(fault.problem(source)))
        except Unreadable as fault:
            problems.append(part.place(fault.problem(source)))
        else:
            layouts[part] = table.layout
            problems += map(part.place, table.problems)
            notes += [*table.notes, *(f"{source.name}: {note}" for note in part.sheet.notes)]
    if not layouts and not problems and not others:
        raise NoCurves("the file is empty")
    if not layouts:
        return SourceIndex(source, problems=(*problems, *others), format=format_name)
    return SourceIndex(
        source,
        (whole,),
        Document(layouts),
        problems=(*problems, *(replace(problem, skipped=True) for problem in others)),
        notes=tuple(dict.fromkeys(notes)),
        format=format_name,
    )


def _unstack(whole: _Part, text: bytes, first: Points) -> Iterator[_Part]:
    rows = split_rows(text)
    tables = new_tables(rows, first.points(rows).rows, first.description)
    if len(tables) > limits.TABLES:
        raise Unreadable(f"it holds more than the limit of {limits.TABLES:,} tables")
    bounds = [*(whole.start + table.start for table in tables), whole.start + len(text)]
    yield replace(whole, stop=bounds[0])
    title = first.description.title
    device: list[tuple[str, str | float]] = [
        (role, title.texts[role]) for role in ("module", "site") if role in title.texts
    ]
    for role in ("area", "cells_in_series"):
        device += [(role, value) for value in title.numbers.get(role, [])[:1] if value > 0]
    whole = replace(whole, inherited=(*whole.inherited, *device))
    for table, (start, stop) in zip(tables, pairwise(bounds), strict=True):
        header = first.description.header_rows if table.lacks_header_at else ()
        yield replace(
            whole,
            line_shift=whole.line_shift + table.line - 1 - len(header),
            start=start,
            stop=stop,
            borrowed_header=b"".join(row + b"\r\n" for row in header),
            header_at=(table.lacks_header_at or table.start) - table.start,
        )


def _check_alike(layout: Layout, earlier: dict[_Part, Layout]) -> None:
    """A source has one set of metadata."""
    metadata = {"per_area": False, "simulated": False} | metadata_of(layout)
    for other in earlier.values():
        known = {"per_area": False, "simulated": False} | metadata_of(other)
        for name in sorted(metadata.keys() & known.keys()):
            if metadata[name] != known[name]:
                raise Unreadable(
                    f"this table has {name} = {metadata[name]}, and an earlier one {known[name]}; "
                    "save it as a file of its own",
                    layout.description.body_line,
                )
        if metadata.keys() <= known.keys():
            return


def parse_tables(
    decoded: Sheets, document: Document, source: Source, options: ReadOptions
) -> Iterator[tuple[str, Layout, Batch]]:
    """The place, the layout and the curves of each table."""
    tables = decoded.tables
    several_sheets = len({part.sheet for part in document.layouts}) > 1
    for part, layout in document.layouts.items():
        if isinstance(body := tables[part.sheet], Table):
            block: Rows = all_rows(body, options, layout.description.dialect)
        else:
            block = split_rows(part.text(body))
        batch = parse_block(block, layout, source, part.options(options))
        rows = batch.rows
        rows["record"] += part.line_shift
        if several_sheets:
            sheet = np.full(len(rows), part.sheet.name, object)
            rows["curve_id"] = pd.array(join_labels(sheet, rows.curve_id.to_numpy(object)), "str")
        below = f"from line {part.line_shift + 1}" * bool(part.start)
        place = ", ".join(filter(None, [str(part.sheet), below]))
        yield place, layout, replace(batch, problems=tuple(map(part.place, batch.problems)))


def parse_document(
    decoded: Sheets, document: Document, source: Source, options: ReadOptions
) -> Batch:
    batches = [batch for _, _, batch in parse_tables(decoded, document, source, options)]
    return Batch(
        Curves(
            np.concatenate([batch.curves.voltage for batch in batches]),
            np.concatenate([batch.curves.current for batch in batches]),
            offsets_of(np.concatenate([batch.curves.lengths for batch in batches])),
        ),
        pd.concat([batch.rows for batch in batches], ignore_index=True),
        {name: fact for batch in batches for name, fact in batch.metadata.items()},
        tuple(problem for batch in batches for problem in batch.problems),
        all(batch.keep_all_points for batch in batches),
    )
