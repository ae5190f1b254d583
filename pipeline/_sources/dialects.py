"""Which separator and decimal mark a file uses."""

import re
from collections.abc import Iterator

import numpy as np

from ivfleet._sources.cells import SPACES, Cells, Dialect
from ivfleet._sources.faults import Unreadable, quoted
from ivfleet._sources.numerals import GROUPED_OR_DECIMAL
from ivfleet._sources.rows import Rows
from ivfleet._sources.scanner import NUMBER

_SEPARATORS = ("\t", ";", ",", "|", SPACES)
_SAMPLE_BYTES = 1 << 16
_LIST = re.compile(rb"\[[^][]*\]")
_DIGITS = np.array([chr(byte) in "0123456789" for byte in range(256)])


def candidates(head: Rows, decimal: str | None, encoding: str | None) -> Iterator[Cells]:
    """Split a file's first rows in each way under which a header might be found.

    Spaces come last, since names and dates hold them too.
    """
    ranked = _ranked(head, decimal, encoding)
    for dialect in sorted(ranked, key=lambda dialect: dialect.separators == SPACES):
        yield _split(head, dialect)


def likeliest(head: Rows, decimal: str | None, encoding: str | None) -> Cells:
    """Split rows by their numbers alone."""
    return _split(head, _ranked(head, decimal, encoding)[0])


def _split(head: Rows, dialect: Dialect) -> Cells:
    cells = Cells.split(head, dialect)
    return cells[cells.widths > 0]


def _ranked(head: Rows, decimal: str | None, encoding: str | None) -> list[Dialect]:
    """The best dialect is the one under which most digits belong to cells that are numbers."""
    if not len(head):
        return [Dialect(SPACES)]
    sample = head[: max(int(np.searchsorted(head.stops, _SAMPLE_BYTES)), 8)]
    text = _LIST.sub(lambda found: bytes(len(found[0])), sample.data[: sample.stops[-1]])
    digits_before = np.concatenate([[0], np.cumsum(_DIGITS[np.frombuffer(text, np.uint8)])])

    def score(dialect: Dialect) -> int:
        cells = Cells.split(sample, dialect)
        numbers = cells.kinds == NUMBER
        digits = digits_before[cells.stops[numbers]] - digits_before[cells.starts[numbers]]
        return int(digits.sum())

    scores: dict[Dialect, int] = {}
    for separators in _SEPARATORS:
        if separators == SPACES or separators.encode() in head.data:
            marks = decimal or (",." if separators == ";" else ".,")
            dialects = (Dialect(separators, mark, bool(decimal), encoding) for mark in marks)
            best, points = max(((each, score(each)) for each in dialects), key=lambda pair: pair[1])
            scores[best] = points
    return sorted(scores, key=lambda dialect: -scores[dialect])


def check_decimal(body: Cells, positions: list[int]) -> None:
    """Refuse a column like 850, 990, 1,020, whose comma need not be a decimal mark."""
    if body.dialect.decimal_given or body.dialect.decimal == ".":
        return
    sample = body[:2000]
    columns = [sample.texts(sample.column(position)).distinct for position in positions]
    marked = [text for column in columns for text in column if "," in text]
    if body.dialect.separators == ";" or not all(map(GROUPED_OR_DECIMAL.fullmatch, marked)):
        return
    for column in columns:
        doubtful = [text for text in column if "," in text]
        if doubtful and any(re.fullmatch(r"-?[0-9]{3}", text) for text in column):
            raise Unreadable(
                f"{quoted(doubtful[0])} may have a decimal or a thousands mark; give --decimal"
            )
