"""Which separator and decimal mark a file uses."""

import re
from collections.abc import Iterator

import numpy as np

from ivfleet.readers.faults import Unreadable, quoted
from ivfleet.readers.formats.text.cells import SPACES, Cells, Dialect, Known
from ivfleet.readers.formats.text.numerals import GROUPED_OR_DECIMAL
from ivfleet.readers.formats.text.rows import Rows
from ivfleet.readers.formats.text.scanner import NUMBER

_SEPARATORS = ("\t", ";", ",", "|", SPACES)
_SAMPLE_ROWS = 2000
_SAMPLE_BYTES = 1 << 16
_LIST = re.compile(rb"\[[^][]*\]")
_DIGITS = np.array([chr(byte) in "0123456789" for byte in range(256)])


def candidates(head: Rows, decimal: str | None, known: Known) -> Iterator[Cells]:
    """Split a file's first rows in each way under which a header might be found.

    Spaces come last, since names and dates hold them too.
    """
    ranked = _ranked(head, decimal, known)
    for dialect in sorted(ranked, key=lambda dialect: dialect.separators == SPACES):
        yield _split(head, dialect)


def likeliest(head: Rows, decimal: str | None, known: Known) -> Cells:
    """Split rows by their numbers alone."""
    return _split(head, _ranked(head, decimal, known)[0])


def _split(head: Rows, dialect: Dialect) -> Cells:
    cells = Cells.split(head, dialect)
    return cells[cells.widths > 0]


def _ranked(head: Rows, decimal: str | None, known: Known) -> list[Dialect]:
    """The best dialect is the one under which most digits belong to cells that are numbers."""
    if known.dialect or not len(head):
        return [known.dialect or Dialect(SPACES)]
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
            marks = ",." if separators == ";" else ".,"
            if decimal:
                marks = "." if known.generated else decimal
            dialects = (Dialect(separators, mark, decimal, known.encoding) for mark in marks)
            best, points = max(((each, score(each)) for each in dialects), key=lambda pair: pair[1])
            scores[best] = points
    return sorted(scores, key=lambda dialect: -scores[dialect])


def check_decimal(body: Cells, positions: list[int]) -> None:
    """Refuse a column like 850, 990, 1,020, whose mark need not be a decimal one."""
    mark, separators = body.dialect.decimal, body.dialect.separators
    # Semicolons go with decimal commas, and commas with decimal points.
    if body.dialect.given_decimal or separators + mark in (";,", ",."):
        return
    sample = body[:_SAMPLE_ROWS]
    columns = [sample.texts(sample.column(position)).distinct for position in positions]
    texts = [text for column in columns for text in column]
    if not all(GROUPED_OR_DECIMAL.fullmatch(text) for text in texts if mark in text):
        return
    commas_too = separators == ";" and any("," in text for text in texts)
    for column in columns:
        doubtful = [text for text in column if mark in text]
        if doubtful and (commas_too or any(re.fullmatch(r"-?[0-9]{3}", text) for text in column)):
            raise Unreadable(
                f"{quoted(doubtful[0])} may have a decimal or a thousands mark; give --decimal"
            )
