"""Rows of text as cells, read a column or a run at a time."""

from dataclasses import dataclass, replace
from typing import NamedTuple, Self

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from ivfleet.readers import uncompiled
from ivfleet.readers.faults import quoted
from ivfleet.readers.formats.text import scanner
from ivfleet.readers.formats.text.encoding import decode
from ivfleet.readers.formats.text.numerals import GROUPED_OR_DECIMAL, parse_number
from ivfleet.readers.formats.text.rows import Bytes, Mask, Rows
from ivfleet.readers.formats.text.scanner import BLANK, NUMBER, TEXT, UNROUNDED, gather
from ivfleet.readers.uncompiled import scanner as uncompiled_scanner
from ivfleet_extractors.curves import Floats, Integers

SPACES = " \t"
NO_CELL = -1
"""The blank cell that stands for any beyond the end of a row."""


@dataclass(frozen=True)
class Dialect:
    separators: str
    """Any one of these. A run of them counts once if a space is among them."""
    decimal: str = "."
    given_decimal: str | None = None
    """The user's. In a workbook it holds for text cells only."""
    encoding: str | None = None
    comments: bool = True
    """Whether a row may be a comment."""

    def parse(self, text: str, unit: str = "") -> float | None:
        decimal, certain = self.given_decimal or self.decimal, bool(self.given_decimal)
        return parse_number(text, decimal, certain=certain, unit=unit)


class Known(NamedTuple):
    """What is known of some text before it is looked at."""

    encoding: str | None = None
    generated: bool = False
    """We wrote it from typed values, so its numbers have decimal points."""
    dialect: Dialect | None = None


class Texts(NamedTuple):
    """Cell `k` reads `distinct[codes[k]]`."""

    codes: Integers
    distinct: list[str]

    def expand(self) -> NDArray[np.object_]:
        return np.array(self.distinct, dtype=object)[self.codes]


@dataclass(frozen=True)
class Cells:
    rows: Rows
    dialect: Dialect
    firsts: Integers
    counts: Integers
    widths: Integers
    """Of each row: its first cell, its cells, and its cells without the blank ones at its end."""
    starts: NDArray[np.uint32]
    stops: NDArray[np.uint32]
    kinds: Bytes
    values: Floats

    @classmethod
    def split(cls, rows: Rows, dialect: Dialect, capacity: int | None = None) -> "Cells":
        """`capacity` bounds the number of cells, and is needed if the rows overlap."""
        if isinstance(rows, SplitRows):
            return replace(rows.cells(), dialect=dialect)
        separators = list(dialect.separators.encode())
        classes = np.full(256, scanner.ORDINARY, np.uint8)
        classes[list(SPACES.encode())] = scanner.PADDING
        classes[separators] = scanner.SEPARATOR
        if capacity is None:
            span = rows.array[rows.starts[0] : rows.stops[-1]] if len(rows) else rows.array[:0]
            capacity = sum(int(np.count_nonzero(span == byte)) for byte in separators) + len(rows)
        capacity += 1
        extents, bounds = np.empty((2, len(rows)), np.int64), np.empty((2, capacity), np.uint32)
        kinds, values = np.empty(capacity, np.uint8), np.empty(capacity)
        count = (uncompiled_scanner if uncompiled.is_active() else scanner).scan(
            rows.array,
            np.ascontiguousarray(rows.starts, np.int64),
            np.ascontiguousarray(rows.stops, np.int64),
            classes,
            " " in dialect.separators,
            ord(dialect.decimal),
            extents,
            bounds,
            kinds,
            values,
        )
        bounds[:, count], kinds[count], values[count] = 0, BLANK, np.nan  # NO_CELL
        starts, stops = bounds[:, : count + 1]
        kinds, values = kinds[: count + 1], values[: count + 1]
        for cell in np.flatnonzero(kinds == UNROUNDED):
            text = rows.data[starts[cell] : stops[cell]].replace(b",", b".")
            kinds[cell], values[cell] = NUMBER, scanner.reading(float(text))
        firsts, widths = extents
        counts = np.diff(firsts, append=count)
        return cls(rows, dialect, firsts, counts, widths, starts, stops, kinds, values)

    def split_further(self, cells: Integers, dialect: Dialect, trim: int = 0) -> "Cells":
        """Split one cell of each row as if it were a row, without `trim` bytes at each end."""
        return Cells.split(self._as_rows(cells, trim), dialect)

    def _as_rows(self, cells: Integers, trim: int) -> Rows:
        absent = cells == NO_CELL
        starts = np.where(absent, self.rows.starts, self.starts[cells].astype(np.int64))
        stops = np.where(absent, self.rows.starts, self.stops[cells].astype(np.int64))
        starts = np.minimum(starts + trim, stops)
        return Rows(self.rows.data, starts, np.maximum(stops - trim, starts), self.lines)

    def __len__(self) -> int:
        return len(self.rows)

    def __getitem__(self, which: slice | Mask | Integers) -> Self:
        """Select rows. Cells keep their numbers."""
        return replace(
            self,
            rows=self.rows[which],
            firsts=self.firsts[which],
            counts=self.counts[which],
            widths=self.widths[which],
        )

    @property
    def lines(self) -> Integers:
        return self.rows.lines

    def column(self, position: int) -> Integers:
        return np.where(position < self.widths, self.firsts + position, NO_CELL)

    def is_blank(self, cells: Integers) -> Mask:
        return np.equal(self.kinds[cells], BLANK)

    def is_number(self, cells: Integers) -> Mask:
        return np.equal(self.kinds[cells], NUMBER)

    def raw(self, cell: int) -> bytes:
        return self.rows.data[self.starts[cell] : self.stops[cell]]

    def text(self, cell: int) -> str:
        return self._decode(self.raw(cell))

    def row(self, row: int) -> list[str]:
        first = self.firsts[row]
        return [self.text(cell) for cell in range(first, first + self.widths[row])]

    def binary(self, cells: Integers) -> pa.Array:
        starts = self.starts[cells].astype(np.int64)
        data, offsets = gather(self.rows.array, starts, self.stops[cells] - starts)
        buffers = [None, pa.py_buffer(offsets), pa.py_buffer(data)]
        return pa.Array.from_buffers(pa.large_binary(), len(cells), buffers)

    def texts(self, cells: Integers) -> Texts:
        """Decode cells, each distinct one once."""
        encoded = self.binary(cells).dictionary_encode()
        distinct: dict[str, int] = {}
        codes = [
            distinct.setdefault(self._decode(raw), len(distinct))
            for raw in encoded.dictionary.to_pylist()
        ]
        return Texts(np.array(codes, np.int64)[encoded.indices.to_numpy()], list(distinct))

    def numbers(self, cells: Integers, unit: str = "") -> tuple[Floats, Mask]:
        """Read cells as numbers, NaN where missing, and mark those that hold something else."""
        values, wrong = self.values[cells], self.kinds[cells] == TEXT
        if wrong.any():
            values[wrong], wrong[wrong.copy()] = self._typed_numbers(cells[wrong], unit)
        return values, wrong

    def runs(self, firsts: Integers, lengths: Integers) -> tuple[Floats, dict[int, str]]:
        """Read ascending runs of cells as numbers, and say what is wrong with any run."""
        values, offsets = gather(self.values, firsts, lengths)
        faults: dict[int, str] = {}
        if len(values):
            cells = np.flatnonzero(self.kinds == TEXT)
            filled = np.flatnonzero(lengths)
            runs = filled[np.maximum(np.searchsorted(firsts[filled], cells, "right") - 1, 0)]
            places = cells - firsts[runs]
            inside = (places >= 0) & (places < lengths[runs])
            cells, runs, places = cells[inside], runs[inside], places[inside]
            if len(cells):
                values[offsets[runs] + places], wrong = self._typed_numbers(cells, "")
                faulty, first = np.unique(runs[wrong], return_index=True)
                causes = map(self.not_a_number, cells[wrong][first])
                faults = dict(zip(faulty.tolist(), causes, strict=True))
        return values, faults

    def not_a_number(self, cell: int) -> str:
        if GROUPED_OR_DECIMAL.fullmatch(text := self.text(cell)):
            return f"{quoted(text)} may have a decimal or a thousands mark; give --decimal"
        return f"{quoted(text)} is not a number"

    def _typed_numbers(self, cells: Integers, unit: str) -> tuple[Floats, Mask]:
        codes, distinct = self.texts(cells)
        parsed = [self.dialect.parse(text, unit) for text in distinct]
        wrong = np.array([value is None for value in parsed], bool)
        values = np.array([np.nan if value is None else scanner.reading(value) for value in parsed])
        return values[codes], wrong[codes]

    def _decode(self, raw: bytes) -> str:
        return decode(raw, self.dialect.encoding).replace('""', '"')


@dataclass(frozen=True)
class SplitRows(Rows):
    """Rows that came as cells, and were never text. Their `starts` only keep them in order."""

    whole: Cells
    """Of these rows and others, on consecutive lines."""

    def __getitem__(self, which: slice | Mask | Integers) -> "SplitRows":
        return replace(
            self, starts=self.starts[which], stops=self.stops[which], lines=self.lines[which]
        )

    @property
    def known(self) -> Known:
        return Known("utf-8", dialect=self.whole.dialect)

    def cells(self) -> Cells:
        return replace(self.whole[self.lines - self.whole.lines[:1].sum()], rows=self)

    def raw(self, row: int) -> bytes:
        return "\t".join(self[np.array([row])].cells().row(0)).encode()
