"""Text split into rows, at any line end that is not inside a quoted cell."""

import codecs
import re
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ivfleet.readers import limits
from ivfleet.readers.faults import Unreadable
from ivfleet_extractors.curves import Integers

Bytes = NDArray[np.uint8]
Mask = NDArray[np.bool_]

_LF, _CR, _QUOTE = b'\n\r"'
_FIRST_LINES, _LONG_LINE = 16, 1024
_CLOSE_QUOTE = re.compile(rb'[^"]*"(?:[,;\t| ]|$)')


@dataclass(frozen=True)
class Rows:
    """Row `k` is `data[starts[k]:stops[k]]`, and begins on line `lines[k]`. None is empty."""

    data: bytes
    starts: Integers
    stops: Integers
    lines: Integers

    def __len__(self) -> int:
        return len(self.starts)

    def __getitem__(self, which: slice | Mask | Integers) -> "Rows":
        return Rows(self.data, self.starts[which], self.stops[which], self.lines[which])

    @property
    def array(self) -> Bytes:
        return np.frombuffer(self.data, np.uint8)

    @property
    def unterminated(self) -> Mask:
        """Marks a last row with no line end, which may have been cut short."""
        return np.equal(self.stops, len(self.data))

    def raw(self, row: int) -> bytes:
        return self.data[self.starts[row] : self.stops[row]]


def split_rows(data: bytes, first_line: int = 1, *, complete: bool = True) -> Rows:
    """Split text. Unless it is `complete`, leave out a last row that more text might change."""
    array = np.frombuffer(data, np.uint8)
    ends = _positions(data, _LF)
    stops = ends
    if b"\r" in data:
        returns = _positions(data, _CR)
        alone = returns[array[np.minimum(returns + 1, len(data) - 1)] != _LF]
        ends = np.sort(np.concatenate([ends, alone])) if len(alone) else ends
        stops = ends - ((array[ends] == _LF) & (array[np.maximum(ends - 1, 0)] == _CR))
    marked = first_line == 1 and data.startswith(codecs.BOM_UTF8)
    starts = np.concatenate([[len(codecs.BOM_UTF8) if marked else 0], ends + 1])
    # A crash can leave a tail of zeros, and DOS ends a file with a control character.
    tail = len(data[starts[-1] :].rstrip(b"\0\x1a"))
    stops = np.append(stops, starts[-1] + tail)
    rows = Rows(data, starts, stops, np.arange(first_line, first_line + len(starts)))

    if len(long := np.flatnonzero(stops - starts > limits.LINE_BYTES)):
        cause = f"the line is longer than the limit of {limits.LINE_BYTES // limits.MIB} MiB"
        raise Unreadable(cause, int(rows.lines[long[0]]))
    if not complete:
        rows = rows[:-1]
    if b'"' in data:
        rows = _join_quoted(rows, complete)
    return rows[rows.stops > rows.starts]


def _positions(data: bytes, byte: int) -> Integers:
    """Where lines are long, jumping from one to the next is quicker than comparing every byte."""
    found, at = [], data.find(byte)
    while at >= 0:
        found.append(at)
        if len(found) > _FIRST_LINES + at // _LONG_LINE:
            return np.flatnonzero(np.frombuffer(data, np.uint8) == byte)
        at = data.find(byte, at + 1)
    return np.array(found, np.int64)


def _join_quoted(rows: Rows, complete: bool) -> Rows:
    quotes = np.flatnonzero(rows.array == _QUOTE)
    counts = np.diff(np.searchsorted(quotes, rows.stops), prepend=0)
    unbalanced = np.flatnonzero(counts % 2).tolist()
    keep, stops = np.ones(len(rows), bool), rows.stops.copy()
    for row, closing in zip(unbalanced, [*unbalanced[1:], None], strict=False):
        if not keep[row] or not _opens_cell(rows, row):
            continue
        if closing is not None and closing - row <= limits.QUOTED_LINES:
            if _CLOSE_QUOTE.match(rows.raw(closing).replace(b'""', b"")):
                keep[row + 1 : closing + 1], stops[row] = False, stops[closing]
        elif not complete and len(rows) - row <= limits.QUOTED_LINES:
            keep[row:] = False
    return Rows(rows.data, rows.starts, stops, rows.lines)[keep]


def _opens_cell(rows: Rows, row: int) -> bool:
    before, _, _ = rows.raw(row).replace(b'""', b"").rpartition(b'"')
    return before[-1:] in b",;\t| "
