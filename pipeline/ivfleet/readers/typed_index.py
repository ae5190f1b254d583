"""One pass over typed columns, a few rows at a time, and reading back the blocks that it cuts."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import chain

import numpy as np
import pandas as pd
import pyarrow as pa

from ivfleet.readers import layouts, limits
from ivfleet.readers.faults import NoCurves, Unreadable, quoted
from ivfleet.readers.formats.base import Table
from ivfleet.readers.formats.frames import as_arrow, rows_per_batch, titles_of
from ivfleet.readers.formats.sheets import as_line, title_lines
from ivfleet.readers.formats.text.cells import Dialect, SplitRows
from ivfleet.readers.formats.text.scanner import NUMBER
from ivfleet.readers.formats.typed import is_list, size_in_cells, typed_rows
from ivfleet.readers.layouts.base import Layout
from ivfleet.readers.options import ReadOptions
from ivfleet.readers.text_index import Inspection
from ivfleet.readers.types import Block, Source, SourceIndex

_CELL_BYTES = 8
_HEAD_ROWS = 8
# The separators only tell `check_decimal` that the mark is in no doubt.
_POINTS = Dialect(",", ".", encoding="utf-8", comments=False)
_COMMAS = replace(_POINTS, separators=";", decimal=",")


@dataclass(frozen=True)
class TypedBlock(Block):
    """Its `start` and `stop` are the bytes that its cells would take as numbers."""

    rows: range = range(0)


class Columns:
    """A table of columns, whose rows can be taken once, in ascending ranges."""

    def __init__(self, table: Table) -> None:
        batches = _batches(table)
        if (first := next(batches, None)) is None:
            raise NoCurves("it has no rows")
        self._schema, self.batches = first.schema, chain([first], batches)
        titles, lines = titles_of(first.schema), title_lines(table.metadata)
        self._head = b"".join([*lines, as_line([*titles, ""]) if titles else b""])
        self._head_line = table.first_line - len(lines)
        self.first_line = table.first_line + bool(titles)
        """That of row 0."""

    def joined(self, batches: Sequence[pa.RecordBatch]) -> pa.Table:
        return pa.Table.from_batches(batches, self._schema)

    def rows(self, piece: pa.Table, first_row: int, dialect: Dialect) -> SplitRows:
        if first_row:
            return typed_rows(b"", piece, self.first_line + first_row, dialect)
        return typed_rows(self._head, piece, self._head_line, dialect)

    def ranges(self, wanted: Sequence[range], dialect: Dialect) -> Iterator[SplitRows]:
        held: list[pa.RecordBatch] = []
        start = stop = 0
        for rows in wanted:
            while stop < rows.stop:
                if stop <= rows.start:
                    held, start = [], stop
                if (batch := next(self.batches, None)) is None:
                    raise Unreadable("rows are missing")
                held.append(batch)
                stop += len(batch)
            rest = self.joined(held).slice(rows.start - start)
            yield self.rows(rest.slice(0, len(rows)), rows.start, dialect)
            held, start = rest.slice(len(rows)).to_batches(), rows.stop


def _batches(table: Table) -> Iterator[pa.RecordBatch]:
    assert not isinstance(table.content, list)
    if isinstance(table.content, pd.DataFrame | Mapping):
        columns = as_arrow(table.content)
        yield from columns.to_batches(rows_per_batch(columns))
    else:
        yield from table.content


def all_rows(table: Table, options: ReadOptions, dialect: Dialect | None = None) -> SplitRows:
    columns, batches, size = Columns(table), [], 0
    for batch in columns.batches:
        batches.append(batch)
        if (size := size + size_in_cells(batch)) > limits.PIECE_CELLS:
            raise Unreadable(f"the table is past the limit of {limits.PIECE_CELLS:,} cells")
    whole = columns.joined(batches)
    return columns.rows(whole, 0, dialect or _head(columns, whole, options).whole.dialect)


def index_columns(
    source: Source, table: Table, options: ReadOptions, block_bytes: int
) -> SourceIndex:
    """Raise `Unreadable` if nothing can be read."""
    columns = Columns(table)
    inspection: Inspection | None = None
    blocks: list[TypedBlock] = []
    pending: list[pa.RecordBatch] = []
    block_cells = min(block_bytes // _CELL_BYTES, limits.PIECE_CELLS // 4)
    done = position = size = 0
    due = block_cells
    for batch in chain(columns.batches, [None]):
        if not (final := batch is None):
            pending.append(batch)
            _check_size(size := size + size_in_cells(batch), columns.first_line + done)
            if size < max(due, 0 if inspection else limits.BATCH_CELLS):
                continue
        piece = columns.joined(pending)
        if inspection is None:
            inspection = Inspection(_recognise(columns, piece, options))
        records = inspection.records
        rows = columns.rows(piece, done, records.layout.description.dialect)
        starts = records.record_starts(rows, final=final)
        if final and not blocks and not len(starts):
            raise NoCurves("no curves follow its header")
        if len(starts) < 2 and not final:
            due = 2 * size  # which keeps the work on one long record linear
            continue
        first_line = columns.first_line + done
        count = len(piece) if final else int(starts.lines[-1]) - first_line
        inspection.add(rows[rows.lines < first_line + count])
        pending, due = piece.slice(count).to_batches(), block_cells
        taken = size - (size := sum(map(size_in_cells, pending)))
        stop, own = position + _CELL_BYTES * taken, range(done, done + count)
        blocks.append(TypedBlock(position, stop, first_line if done else 1, rows=own))
        done, position = own.stop, stop
        if not records.splittable and position > _CELL_BYTES * limits.PIECE_CELLS:
            raise Unreadable(
                "the rows of its curves are interleaved, and such a table is read only up to the "
                f"limit of {limits.PIECE_CELLS:,} cells; sort it by curve"
            )
    assert inspection
    layout, notes = inspection.settle(truncated=False)
    if not inspection.records.splittable:
        blocks = [TypedBlock(0, position, 1, rows=range(done))]
    notes = [f"{source.name}: {note}" for note in notes]
    return SourceIndex(source, tuple(blocks), layout, seekable=False, notes=tuple(notes))


def _check_size(cells: int, line: int) -> None:
    if cells > limits.PIECE_CELLS:
        raise Unreadable(
            f"no curve ends within the limit of {limits.PIECE_CELLS:,} cells; a table of many "
            "curves needs a column of timestamps or curve ids",
            line,
        )


def _recognise(columns: Columns, piece: pa.Table, options: ReadOptions) -> Layout:
    head = _head(columns, piece, options)
    try:
        return layouts.recognise(head, options, head.known)
    except NoCurves:
        lists = [quoted(field.name) for field in piece.schema if is_list(field.type)]
        if len(lists) < 2:
            raise
    raise NoCurves(
        f"no voltage and current are recognised among the lists {', '.join(lists[:12])}; name "
        "them with --columns voltage=NAME,current=NAME"
    )


def _head(columns: Columns, piece: pa.Table, options: ReadOptions) -> SplitRows:
    """Make the first rows, with the decimal mark under which most of their text is numbers."""
    piece = piece.slice(0, max(rows_per_batch(piece), _HEAD_ROWS))
    if options.decimal:
        dialect = _POINTS if options.decimal == "." else _COMMAS
        return columns.rows(piece, 0, replace(dialect, given_decimal=options.decimal))
    heads = [columns.rows(piece, 0, _POINTS)]
    if b"," in heads[0].data:
        heads.append(columns.rows(piece, 0, _COMMAS))
    return max(heads, key=lambda rows: int(np.count_nonzero(rows.whole.kinds == NUMBER)))
