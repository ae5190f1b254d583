"""Typed columns as the cells that layouts read. Numbers are never written out and parsed again."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from ivfleet.readers.formats.text import scanner
from ivfleet.readers.formats.text.cells import Cells, Dialect, SplitRows
from ivfleet.readers.formats.text.rows import Bytes, Rows, split_rows
from ivfleet.readers.formats.text.scanner import BLANK, NUMBER
from ivfleet_extractors.curves import Floats, Integers

_LIST_TEXT = "[a list, whose values are kept as they are]"
"""Too long to be taken for a unit, as the text of a list is."""
_EXACT_INTEGER = 2**53
_TEXT_TYPES = (pa.string(), pa.large_string(), pa.binary(), pa.large_binary())
_TEXT_BYTES_PER_CELL = 16
_NO_LISTS = np.empty((3, 0), np.int64)


class _Run(NamedTuple):
    """Some cells, in the arrays of `Cells`. A scalar stands for all of them."""

    starts: NDArray[np.uint32] | int
    stops: NDArray[np.uint32] | int
    kinds: Bytes
    values: Floats


@dataclass(frozen=True)
class TypedCells(Cells):
    """A number has no text until it is asked for, and a list holds further cells."""

    lists: Integers
    """Three rows: each cell that is a list, in ascending order, its first item and its length."""

    def raw(self, cell: int) -> bytes:
        if self.kinds[cell] == NUMBER and self.starts[cell] == self.stops[cell]:
            return _spelled(float(self.values[cell]))
        return super().raw(cell)

    def binary(self, cells: Integers) -> pa.Array:
        texts = super().binary(cells)
        numbers = self.is_number(cells) & (self.starts[cells] == self.stops[cells])
        if not numbers.any():
            return texts
        codes, distinct = pd.factorize(self.values[cells[numbers]], use_na_sentinel=False)
        spelled = pa.array(map(_spelled, distinct.tolist()), pa.large_binary())
        return pc.replace_with_mask(texts, pa.array(numbers), spelled.take(codes))

    def split_further(self, cells: Integers, dialect: Dialect, trim: int = 0) -> Cells:
        if not (listed := np.isin(cells, self.lists[0])).any():
            rows = self._as_rows(cells, trim)  # those with the same text overlap
            return Cells.split(rows, dialect, _most_cells(rows, dialect))
        places = np.searchsorted(self.lists[0], np.where(listed, cells, 0))
        firsts, lengths = self.lists[1:, places] * listed
        return replace(self, firsts=firsts, counts=lengths, widths=lengths)


def _spelled(number: float) -> bytes:
    return b"%d" % number if number.is_integer() and abs(number) < 1e19 else b"%a" % number


def _most_cells(rows: Rows, dialect: Dialect) -> int:
    marks = np.flatnonzero(np.isin(rows.array, list(dialect.separators.encode())))
    separators = np.searchsorted(marks, rows.stops) - np.searchsorted(marks, rows.starts)
    return int(separators.sum()) + len(rows)


def is_list(kind: pa.DataType) -> bool:
    return hasattr(kind, "value_field")


def _cell_count(columns: pa.RecordBatch | pa.Table) -> int:
    lists = (column for column in columns.columns if is_list(column.type))
    items = sum(pc.sum(pc.list_value_length(column)).as_py() or 0 for column in lists)
    return int(columns.num_rows * columns.num_columns + items)


def text_bytes(columns: pa.RecordBatch | pa.Table) -> int:
    """Of the text in some columns, counted as often as it stands."""
    total = 0
    for column in columns.columns:
        for chunk in getattr(column, "chunks", [column]):
            coded = pa.types.is_dictionary(chunk.type)
            texts = chunk.dictionary if coded else chunk
            if texts.type in _TEXT_TYPES:
                lengths = pc.binary_length(texts)
                total += pc.sum(lengths.take(chunk.indices) if coded else lengths).as_py() or 0
    return total


def size_in_cells(columns: pa.RecordBatch | pa.Table) -> int:
    """Long text counts as the numbers that it may hold."""
    return _cell_count(columns) + text_bytes(columns) // _TEXT_BYTES_PER_CELL


def typed_rows(head: bytes, columns: pa.Table, first_line: int, dialect: Dialect) -> SplitRows:
    """Make rows of `head`, which is the text of a title and a header, and of the columns below."""
    top = Cells.split(split_rows(head, first_line), replace(dialect, separators="\t"))
    count, width, above = columns.num_rows, columns.num_columns, len(top.kinds) - 1
    texts = _Texts(head + bytes(count), dialect)
    size = above + _cell_count(columns) + 1
    starts, stops = np.empty((2, size), np.uint32)
    kinds, values = np.empty(size, np.uint8), np.empty(size)

    def put(place: slice, run: Sequence[Any]) -> None:
        starts[place], stops[place], kinds[place], values[place] = run

    put(slice(above + 1), (top.starts, top.stops, top.kinds, top.values))
    firsts, widths = above + width * np.arange(count), np.zeros(count, np.int64)
    end = free = above + count * width
    lists = [_NO_LISTS]
    for position, chunks in enumerate(columns.columns):
        column = chunks.combine_chunks()
        if is_list(column.type):
            items = texts.cells(column.flatten())
            items.kinds[items.kinds == BLANK] = NUMBER  # a missing value keeps its place
            put(slice(free, free + len(items.kinds)), items)
            lengths = pc.list_value_length(column).fill_null(0).to_numpy()
            found = np.array([firsts + position, free + scanner.offsets_of(lengths)[:-1], lengths])
            lists.append(found[:, np.asarray(column.is_valid())])
            free += len(items.kinds)
            column = pc.if_else(column.is_valid(), _LIST_TEXT, None)
        put(slice(above + position, end, width), run := texts.cells(column))
        widths[run.kinds != BLANK] = position + 1
    put(slice(-1, None), (0, 0, BLANK, np.nan))  # NO_CELL

    data, listed = texts.joined(), np.concatenate(lists, axis=1)
    rows = Rows(
        data,
        np.append(top.rows.starts, len(head) + np.arange(count)),
        np.append(top.rows.stops, np.full(count, len(data) - 1)),  # its text may lie anywhere
        first_line + np.arange(len(top) + count),
    )
    extents = (top.firsts, firsts), (top.counts, np.full(count, width)), (top.widths, widths)
    firsts, counts, widths = map(np.concatenate, extents)
    listed = listed[:, np.argsort(listed[0], kind="stable")]
    whole = TypedCells(rows, dialect, firsts, counts, widths, starts, stops, kinds, values, listed)
    return SplitRows(data, rows.starts, rows.stops, rows.lines, whole)


class _Texts:
    """Gathers the text of columns, with each distinct value of a column once."""

    def __init__(self, start: bytes, dialect: Dialect) -> None:
        self._parts, self._length = [start], len(start)
        self._dialect = replace(dialect, separators="")

    def joined(self) -> bytes:
        return b"".join([*self._parts, b"\n"])

    def cells(self, column: pa.Array) -> _Run:
        if pa.types.is_dictionary(column.type) and _are_floats(column.dictionary):
            column = column.dictionary_decode()
        if _are_floats(column):
            values = column.cast(pa.float64()).to_numpy(zero_copy_only=False)
            kinds = np.where(np.isnan(values), np.uint8(BLANK), np.uint8(NUMBER))
            return _Run(0, 0, kinds, scanner.readings(values))
        codes, distinct = _factorized(column)
        texts = pc.replace_substring(_as_text(distinct).fill_null(""), '"', '""')
        offsets = scanner.offsets_of(pc.binary_length(texts).to_numpy())
        data = texts.buffers()[2].to_pybytes()[: offsets[-1]] if offsets[-1] else b""
        cells = Cells.split(Rows(data, offsets[:-1], offsets[1:], offsets[1:]), self._dialect)
        shift = self._length
        self._parts.append(data)
        self._length += len(data)
        starts, stops = cells.starts + shift, cells.stops + shift
        return _Run(starts[codes], stops[codes], cells.kinds[codes], cells.values[codes])


def _are_floats(column: pa.Array) -> bool:
    """Longer integers, such as serial numbers and nanoseconds, keep their digits as text."""
    if not pa.types.is_integer(column.type):
        return bool(pa.types.is_floating(column.type))
    return all(abs(end or 0) < _EXACT_INTEGER for end in pc.min_max(column).as_py().values())


def _factorized(column: pa.Array) -> tuple[Integers, pa.Array]:
    coded = pa.types.is_dictionary(column.type)
    try:
        encoded = pc.dictionary_encode(column.indices if coded else column, "encode")
    except pa.ArrowNotImplementedError:  # a structure, which no layout uses
        return np.zeros(len(column), np.int64), pa.nulls(1)
    distinct = column.dictionary.take(encoded.dictionary) if coded else encoded.dictionary
    return encoded.indices.fill_null(0).to_numpy(), distinct


def _as_text(values: pa.Array) -> pa.Array:
    if pa.types.is_timestamp(values.type) and values.type.tz:
        values = values.cast(pa.timestamp(values.type.unit, "UTC"))
    elif pa.types.is_duration(values.type):  # its count would pass for a Unix time
        values = pa.array(values.to_pandas().map(str, na_action="ignore"), from_pandas=True)
    try:
        return values.cast(pa.large_string())
    except pa.ArrowException:  # a picture
        return pa.nulls(len(values), pa.large_string())
