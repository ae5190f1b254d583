"""Plain tables, such as datasheets and weather, read with the same tolerance as curves."""

import logging
import os
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from itertools import zip_longest

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ivfleet.errors import IvfleetError
from ivfleet.filesystems import StorageOptions
from ivfleet.readers.columns.header import Column, Header, headers
from ivfleet.readers.documents import sheets
from ivfleet.readers.faults import NoCurves, Unreadable, quoted
from ivfleet.readers.finding.discovery import discover
from ivfleet.readers.formats.frames import frame_source
from ivfleet.readers.formats.registry import streamed_table
from ivfleet.readers.formats.streams import open_content, open_file, read_whole
from ivfleet.readers.formats.text import dialects
from ivfleet.readers.formats.text.cells import Cells, Known, Texts
from ivfleet.readers.formats.text.encoding import check_names
from ivfleet.readers.formats.text.rows import Mask, Rows, split_rows
from ivfleet.readers.layouts.base import Description
from ivfleet.readers.layouts.describe import column_clock
from ivfleet.readers.layouts.text_rows import TOTAL
from ivfleet.readers.options import ReadOptions
from ivfleet.readers.reading import NO_OPTIONS
from ivfleet.readers.times.clock import ClockIndexer, is_missing
from ivfleet.readers.typed_index import all_rows
from ivfleet.readers.types import Problem, Source
from ivfleet_extractors.curves import Floats, Integers

_HEAD_ROWS = 2000
_MOST_TRANSPOSED_CELLS = 1_000_000

logger = logging.getLogger("ivfleet")


@dataclass(frozen=True)
class Table:
    """Columns are given by position. What cannot be read raises `IvfleetError`."""

    name: str
    columns: list[Column]
    """Each has a `title`, with any unit below it appended in brackets, and a parsed `name`."""
    _cells: Cells
    _options: ReadOptions

    def __len__(self) -> int:
        return len(self._cells)

    @property
    def lines(self) -> Integers:
        return self._cells.lines

    def without_remarks(self, positions: list[int]) -> tuple["Table", list[Problem]]:
        """Pass over totals, and rows that have only words in some columns of numbers."""
        cells = self._cells
        codes, labels = cells.texts(cells.firsts)
        remarks = np.array([bool(TOTAL.fullmatch(label)) for label in labels], bool)[codes]
        columns = [cells.texts(cells.column(position)) for position in positions]
        remarks |= np.all([_are_words(column) for column in columns], axis=0)
        skipped = [
            Problem(self.name, f"{quoted(' '.join(cells.row(row)))} is no entry", line, True)
            for row, line in enumerate(self.lines.tolist())
            if remarks[row]
        ]
        return replace(self, _cells=cells[~remarks]), skipped

    def texts(self, position: int) -> list[str]:
        cells = self._cells.column(position)
        raw = dict(zip(self._cells.binary(cells).to_pylist(), self.lines.tolist(), strict=True))
        with _reported(self.name):
            self._warn(check_names(raw, self._cells.dialect.encoding))
        return list(self._cells.texts(cells).expand())

    def numbers(self, position: int, unit: str = "") -> tuple[Floats, dict[int, Problem]]:
        """Return values in the column's unit, NaN where there is none, and any problem by its row.

        `unit` is that of a column whose title has none, for cells such as `8.5 mA`.
        """
        column, cells = self.columns[position], self._cells.column(position)
        with _reported(self.name):
            dialects.check_decimal(self._cells, [position])
        values, wrong = self._cells.numbers(cells, column.symbol or unit)
        causes = {
            row: f"{quoted(column.title)}: {self._cells.not_a_number(cells[row])}"
            for row in np.flatnonzero(wrong).tolist()
        }
        for row in np.flatnonzero(self._cells.widths > len(self.columns)).tolist():
            causes[row] = "the row has more cells than the header"
        values[list(causes)] = np.nan
        return values, {k: Problem(self.name, why, int(self.lines[k])) for k, why in causes.items()}

    def times(self, *positions: int) -> tuple[NDArray[np.datetime64], str]:
        """Read one column, or a date and a time. Return the times and the name of their clock."""
        columns = [self.columns[position] for position in positions]
        with _reported(self.name):
            if not (clock := column_clock(columns, self._cells, self._options)):
                raise Unreadable(f"column {quoted(columns[0].title)} holds no dates")
            indexer = ClockIndexer(clock)
            indexer.add(self._cells, np.full(len(self), "", object))
            clock, notes = indexer.settle(in_order=True)
            times, _, faults = clock.read(self._cells)
            if faults:
                raise Unreadable(faults[min(faults)], int(self.lines[min(faults)]))
        self._warn(notes)
        return times.view("datetime64[ns]"), clock.name

    def _warn(self, notes: list[str]) -> None:
        for note in notes:
            logger.warning("%s: %s", self.name, note)


def _are_words(column: Texts) -> Mask:
    words = [text[:1].isalpha() and not is_missing(text) for text in column.distinct]
    return np.array(words, bool)[column.codes]


def read_tables(
    source: str | os.PathLike[str] | pd.DataFrame | Source,
    is_header: Callable[[list[str]], bool],
    options: ReadOptions,
    storage_options: StorageOptions = NO_OPTIONS,
) -> list[Table]:
    """Read from each file or sheet the table whose column titles `is_header` accepts."""
    if isinstance(source, pd.DataFrame):
        source = frame_source(source)
    sources, problems = (
        ([source], []) if isinstance(source, Source) else discover([str(source)], storage_options)
    )
    if failures := [problem for problem in problems if not problem.skipped]:
        raise IvfleetError(str(failures[0]))
    tables = []
    for file in sources:
        with _reported(file.name):
            try:
                tables += _tables_in(file, is_header, options, storage_options)
            except NoCurves as fault:
                if file.named or len(sources) == 1:
                    raise
                logger.warning("%s", fault.problem(file))
    if not tables:
        raise IvfleetError("no file holds a table with the columns needed")
    return tables


def _tables_in(
    file: Source,
    is_header: Callable[[list[str]], bool],
    options: ReadOptions,
    storage: StorageOptions,
) -> list[Table]:
    tables = []
    seen: Header | None = None
    for name, own_rows, known in _rows_in(file, options, storage):
        for header, rows, transposed in _possible_headers(own_rows, options, known):
            if is_header([column.title for column in header.columns]):
                cells = Description.below(header).body(rows)
                name += " (with its columns as lines)" * transposed
                tables.append(Table(name, header.columns, cells, options))
                break
            if not transposed and (seen is None or len(header.columns) > len(seen.columns)):
                seen = header
    if not tables:
        raise NoCurves(
            "the columns needed are not found" + (f" among {seen.listing()}" if seen else "")
        )
    return tables


def _rows_in(
    file: Source, options: ReadOptions, storage: StorageOptions
) -> Iterator[tuple[str, Rows, Known]]:
    """Yield the name and the rows of each table."""
    content = open_content(file, options.encoding, storage)
    if content.streamed:
        with open_file(file, content, storage) as opened:
            rows = all_rows(streamed_table(content.streamed, opened), options)
        yield file.name, rows, rows.known
        return
    tables, known, _ = sheets(read_whole(content.chunks), content)
    for sheet, body in tables.items():
        name = f"{file.name}, {sheet}" if sheet.place else file.name
        if isinstance(body, bytes):
            yield name, split_rows(body), known
        else:
            yield name, (rows := all_rows(body, options)), rows.known


def _possible_headers(
    rows: Rows, options: ReadOptions, known: Known
) -> Iterator[tuple[Header, Rows, bool]]:
    """Each with its table's rows, and whether those are the file's columns, as in a datasheet."""
    heads = list(dialects.candidates(rows[:_HEAD_ROWS], options.decimal, known))
    for head in heads:
        yield from ((header, rows, False) for header in headers(head, {}))
    size = len(heads[0]) * heads[0].widths.max(initial=0)
    if len(rows) <= _HEAD_ROWS and 0 < size <= _MOST_TRANSPOSED_CELLS:
        turned = _transposed(heads[0])
        yield from ((header, turned.rows, True) for header in headers(turned, {}))


def _transposed(cells: Cells) -> Cells:
    rows = (
        [b'"%b"' % cells.raw(cell) for cell in range(first, first + width)]
        for first, width in zip(cells.firsts, cells.widths, strict=True)
        if width > 1  # not a title
    )
    text = b"".join(b"\t".join(column) + b"\n" for column in zip_longest(*rows, fillvalue=b""))
    turned = Cells.split(split_rows(text), replace(cells.dialect, separators="\t"))
    return turned[turned.widths > 0]


@contextmanager
def _reported(name: str) -> Iterator[None]:
    try:
        yield
    except Unreadable as fault:
        raise IvfleetError(str(Problem(name, fault.cause, fault.line))) from None
