"""One pass over text: recognise it, settle what needs the whole file, and cut it into blocks."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace

import numpy as np
import xxhash

from ivfleet.readers import layouts, limits
from ivfleet.readers.batches import names
from ivfleet.readers.faults import NoCurves, Truncated, Unreadable
from ivfleet.readers.formats.text.cells import Known
from ivfleet.readers.formats.text.encoding import check_names, decodes
from ivfleet.readers.formats.text.rows import Rows, split_rows
from ivfleet.readers.layouts.base import Layout
from ivfleet.readers.options import ReadOptions
from ivfleet.readers.times.clock import ClockIndexer
from ivfleet.readers.types import Block, Source, SourceIndex

_STRIDE = 2 * limits.MIB
_HEAD_BYTES = limits.MIB
_HEAD_ROWS = 8
_MOST_NAMES = 10_000

Follower = Callable[[Sequence[Block], Layout | None], None]
"""Is shown the blocks so far, with their layout unless the rest of the file may yet change it."""


def digest(data: bytes) -> str:
    return xxhash.xxh3_128_hexdigest(data)


def index_text(
    source: Source,
    chunks: Iterator[bytes],
    known: Known,
    options: ReadOptions,
    block_bytes: int,
    follower: Follower | None = None,
) -> SourceIndex:
    """Raise `Unreadable` if nothing can be read."""
    state = _Pass(known, options, block_bytes)
    truncation = None
    try:
        for chunk in chunks:
            state.feed(chunk)
            if follower and state.inspection:
                follower(state.cutter.finished, state.inspection.settled_layout)
    except Truncated as fault:
        truncation = fault
    try:
        layout, blocks, notes, shortfall = state.finish(truncation)
    except NoCurves as fault:
        raise truncation or fault from None
    return SourceIndex(
        source,
        tuple(blocks),
        layout,
        problems=(shortfall.problem(source),) if shortfall else (),
        notes=tuple(f"{source.name}: {note}" for note in notes),
    )


class _Cutter:
    """Ends each block at the first record that starts `block_bytes` or more after its own start."""

    def __init__(self, block_bytes: int) -> None:
        self._block_bytes = max(block_bytes, 1)
        self.finished: list[Block] = []
        self._start, self._line, self._digest = 0, 1, xxhash.xxh3_128()
        self._whole = xxhash.xxh3_128()
        self.position = 0

    def add(self, data: memoryview, starts: Rows) -> None:
        """Take the next bytes, with the records that start in them or just after them."""
        done = 0
        while (wanted := self._start + self._block_bytes - self.position) <= len(data):
            if (record := int(np.searchsorted(starts.starts, wanted))) == len(starts):
                break
            cut = int(starts.starts[record])
            self._digest.update(data[done:cut])
            self.finished.append(self._block(self.position + cut))
            self._start, self._line, done = self.position + cut, int(starts.lines[record]), cut
            self._digest.reset()
        self._digest.update(data[done:])
        self.position += len(data)
        if self.position <= limits.PIECE_BYTES:
            self._whole.update(data)

    def _block(self, stop: int) -> Block:
        return Block(self._start, stop, self._line, self._digest.hexdigest())

    def blocks(self) -> list[Block]:
        return [*self.finished, self._block(self.position)]

    def single_block(self) -> Block:
        return Block(0, self.position, 1, self._whole.hexdigest())


class _Pass:
    def __init__(self, known: Known, options: ReadOptions, block_bytes: int) -> None:
        self._known, self._options = known, options
        self.cutter = _Cutter(block_bytes)
        self._pending: list[bytes] = []
        self._size, self._due, self._line = 0, _STRIDE, 1
        self.inspection: Inspection | None = None

    def feed(self, chunk: bytes) -> None:
        self._pending.append(chunk)
        self._size += len(chunk)
        if self._size < self._due:
            return
        data = b"".join(self._pending)
        self._pending = []
        rest = data[self._advance(data, self._rows(data, complete=False), final=False) :]
        # Waiting for as much again keeps the work on one long record linear.
        self._due = min(max(_STRIDE, 2 * len(rest)), limits.PIECE_BYTES + 1)
        self._pending, self._size = [rest], len(rest)

    def finish(
        self, truncation: Truncated | None
    ) -> tuple[Layout, list[Block], list[str], Truncated | None]:
        data = b"".join(self._pending)
        if truncation:
            data = data[: max(data.rfind(b"\n"), data.rfind(b"\r")) + 1]
        rows = self._rows(data, complete=True)
        self._advance(data, rows, final=True)
        assert self.inspection
        if truncation:
            line = int(rows.lines[-1]) + 1 if len(rows) else self._line
            truncation = Truncated(f"{truncation.cause}; the curves before are kept", line)
        layout, notes = self.inspection.settle(truncated=truncation is not None)
        records = self.inspection.records
        blocks = self.cutter.blocks() if records.splittable else [self.cutter.single_block()]
        return layout, blocks, notes, truncation or records.shortfall

    def _rows(self, data: bytes, *, complete: bool) -> Rows:
        if len(data) > 2 * _STRIDE and (
            len(data) > limits.PIECE_BYTES
            or max(data.count(b"\n"), data.count(b"\r")) > limits.PIECE_LINES
            or max(map(data.count, b",;\t| *")) > limits.PIECE_CELLS
        ):
            raise Unreadable(
                f"no curve ends within the limit of {limits.PIECE_BYTES // limits.MIB} MiB, "
                f"{limits.PIECE_LINES:,} lines or {limits.PIECE_CELLS:,} cells; a table of many "
                "curves needs a column of timestamps or curve ids",
                self._line,
            )
        return split_rows(data, self._line, complete=complete)

    def _advance(self, data: bytes, rows: Rows, *, final: bool) -> int:
        """Deal with the whole records at the start of `data`, and return their length."""
        if self.inspection is None:
            if len(rows) <= _HEAD_ROWS and not final:
                return 0
            head = rows[: max(int(np.searchsorted(rows.stops, _HEAD_BYTES)), _HEAD_ROWS)]
            layout = layouts.recognise(head, self._options, self._known)
            self.inspection = Inspection(layout)
        records = self.inspection.records
        starts = records.record_starts(rows, final=final)
        if not len(starts) and final and not self.cutter.position:
            raise NoCurves("no curves follow its header")
        if len(starts) < 2 and not final:
            return 0
        done = len(data) if final else int(starts.starts[-1])
        self.inspection.add(rows[rows.starts < done])
        self.cutter.add(memoryview(data)[:done], starts[1:])
        if not records.splittable and self.cutter.position > limits.PIECE_BYTES:
            raise Unreadable(
                "the rows of its curves are interleaved, and such a table is read only up to "
                f"{limits.PIECE_BYTES // limits.MIB} MiB; sort it by curve"
            )
        if not final:
            self._line = int(starts.lines[-1])
        return done


class Inspection:
    """What is learnt from the records as they go by."""

    def __init__(self, layout: Layout) -> None:
        self.records = layout.indexer()
        self._layout, clock = layout, layout.description.clock
        self._times = ClockIndexer(clock) if clock and not clock.settled else None
        columns = layout.description.columns
        by_channel = "channel" in columns and columns.get("module") == columns["channel"]
        self._channels: set[str] | None = set() if by_channel else None
        """Those seen, until there are two."""
        self._foreign_names: dict[bytes, int | None] = dict(layout.description.title.raw_names)

    @property
    def settled_layout(self) -> Layout | None:
        """The layout, unless the rest of the file has yet to settle its times or its modules."""
        settled = self.records.splittable and not self._times and self._channels is None
        return self._layout if settled else None

    def add(self, rows: Rows) -> None:
        description = self._layout.description
        positions, encoding = description.name_positions, description.dialect.encoding
        foreign = bool(positions) and not rows.data.isascii()
        if not foreign and not self._times and self._channels is None:
            return
        cells = self._layout.description.body(rows)
        if self._channels is not None:
            seen = names(self._layout.parse(cells).firsts, description, "module", "")
            self._channels |= set(seen) - {""}
            self._channels = self._channels if len(self._channels) < 2 else None
        if self._times:
            firsts = self._layout.parse(cells).firsts
            modules, sites = (names(firsts, description, role, "") for role in ("module", "site"))
            self._times.add(firsts, modules + "\n" + sites)
        for position in positions if foreign else ():
            column = cells.binary(cells.column(position))
            for raw in column.unique().to_pylist():
                if len(self._foreign_names) < _MOST_NAMES and not decodes(raw, encoding):
                    line = int(cells.lines[column.index(raw).as_py()])
                    self._foreign_names.setdefault(raw, line)

    def settle(self, *, truncated: bool) -> tuple[Layout, list[str]]:
        layout = self.records.settle(truncated=truncated)
        description = layout.description
        if self._channels is not None:  # one channel is no multiplexer, and names no module
            columns = {role: c for role, c in description.columns.items() if role != "module"}
            description = replace(description, columns=columns)
        notes = [*description.notes]
        notes += check_names(self._foreign_names, description.dialect.encoding)
        if self._times:
            clock, more_notes = self._times.settle(in_order=self.records.splittable)
            description = replace(description, clock=clock)
            notes += more_notes
        return replace(layout, description=description), notes
