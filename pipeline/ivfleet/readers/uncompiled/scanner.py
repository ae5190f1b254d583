"""What the compiled scanner does, done with NumPy, Arrow and regular expressions."""

import re
from itertools import chain

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from ivfleet.readers.formats.text import scanner
from ivfleet.readers.formats.text.rows import Bytes
from ivfleet.readers.formats.text.scanner import BLANK, NUMBER, PADDING, SEPARATOR, TEXT
from ivfleet_extractors.curves import Floats, Integers

_Spans = tuple[Integers, Integers, Integers]
"""The number of cells in each row, and the start and stop of each cell."""


def scan(
    data: Bytes,
    row_starts: Integers,
    row_stops: Integers,
    classes: Bytes,
    merge: bool,
    decimal: int,
    rows: Integers,
    bounds: NDArray[np.uint32],
    kinds: Bytes,
    values: Floats,
) -> int:
    """The same as `formats.text.scanner.scan`."""
    if not len(row_starts):
        return 0
    origin = int(row_starts.min())
    text = data[origin : row_stops.max()]
    split = _by_pattern if merge or (text == ord('"')).any() else _at_separators
    counts, starts, stops = split(text, row_starts - origin, row_stops - origin, classes, decimal)
    count, cells = len(starts), _strings(text, starts, stops)

    if padding := _members(classes, PADDING).decode():
        # The pattern has skipped the padding before a cell, and quotes protect all but spaces.
        leading = padding if split is _at_separators else ""
        starts = stops - pc.binary_length(cells := pc.ascii_ltrim(cells, leading)).to_numpy()
        stops = starts + pc.binary_length(cells := pc.ascii_rtrim(cells, padding)).to_numpy()
    numeric, values[:count] = _numbers(cells, chr(decimal))
    bounds[:, :count] = starts + origin, stops + origin
    kinds[:count] = np.select([numeric, starts == stops], [NUMBER, BLANK], TEXT)

    rows[0] = firsts = scanner.offsets_of(counts)[:-1]
    ends = np.where(starts == stops, 0, np.arange(1, count + 1))
    rows[1] = np.maximum(np.maximum.reduceat(ends, firsts) - firsts, 0)
    return count


def _members(classes: Bytes, wanted: int) -> bytes:
    return bytes(np.flatnonzero(classes == wanted).tolist())


def _at_separators(
    text: Bytes, row_starts: Integers, row_stops: Integers, classes: Bytes, decimal: int
) -> _Spans:
    marks = np.append(np.flatnonzero(classes[text] == SEPARATOR), len(text))
    first = np.searchsorted(marks, row_starts)
    counts = np.searchsorted(marks, row_stops) - first + 1
    stops, offsets = scanner.gather(marks, first, counts)
    starts = np.roll(stops, 1) + 1
    starts[offsets[:-1]], stops[offsets[1:] - 1] = row_starts, row_stops
    return counts, starts, stops


def _by_pattern(
    text: Bytes, row_starts: Integers, row_stops: Integers, classes: Bytes, decimal: int
) -> _Spans:
    pattern, data = _cell_pattern(classes, decimal), text.tobytes()
    spans = [
        [cell.span(cell.lastindex or 0) for cell in pattern.finditer(data[start:stop])]
        for start, stop in zip(row_starts.tolist(), row_stops.tolist(), strict=True)
    ]
    counts = np.array(list(map(len, spans)), np.int64)
    flat = np.fromiter(chain.from_iterable(chain.from_iterable(spans)), np.int64)
    starts, stops = flat.reshape(-1, 2).T + np.repeat(row_starts, counts)
    return counts, starts, stops


def _cell_pattern(classes: Bytes, decimal: int) -> re.Pattern[bytes]:
    """Its one group that takes part in a match is the cell's text."""

    def any_of(members: bytes) -> bytes:
        return b"[%b]" % re.escape(members) if members else b"(?!)"

    separators, padding = _members(classes, SEPARATOR), _members(classes, PADDING)
    separator, spaced = any_of(separators), b" " in separators
    end = rb"(?=%b|\Z)" % separator
    other = b"[^%b]" % re.escape(separators) if separators else b"."
    skipped = any_of(padding + separators * spaced)
    quoted = rb'" *+((?:[^"]++|"")*+)"%b*+%b' % (any_of(padding), end)
    # Where spaces separate cells, the one between a date and its time does not.
    plain = b"((?:%b++%b)*+)" % (other, rb"| (?=[0-2].:)" * spaced)
    mark = any_of(bytes([decimal]).strip(separators))
    number = rb"(?=%b{,15}%b)(\d+%b\d*)%b" % (other, end, mark, end) if spaced else b"(?!)"
    cell = b"%b|%b*+(?:%b|%b)" % (number, skipped, quoted, plain)
    return re.compile(rb"(?:\A|%b)(?>%b)" % (separator, cell), re.DOTALL)


def _strings(text: Bytes, starts: Integers, stops: Integers) -> pa.Array:
    """These need not be UTF-8, so only Arrow's functions for ASCII may be used on them."""
    data, offsets = scanner.gather(text, starts, stops - starts)
    buffers = [None, pa.py_buffer(offsets), pa.py_buffer(data)]
    return pa.Array.from_buffers(pa.large_string(), len(starts), buffers)


def _numbers(cells: pa.Array, mark: str) -> tuple[NDArray[np.bool_], Floats]:
    pattern = rf"^[-+]?(\d+[{mark}]?\d*|[{mark}]\d+)([eE][-+]?\d+)?$"
    numeric = pc.match_substring_regex(cells.view(pa.large_binary()), pattern)
    texts = pc.ascii_ltrim(cells.filter(numeric), "+")
    if mark != ".":
        texts = pc.replace_substring(texts, mark, ".")
    values, mask = np.full(len(cells), np.nan), numeric.to_numpy(zero_copy_only=False)
    values[mask] = texts.cast(pa.float64()).to_numpy()
    return mask, scanner.readings(values)
