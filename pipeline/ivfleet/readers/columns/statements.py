"""A title block taken apart into its statements, each a label with values."""

import re
from collections.abc import Iterator
from itertools import takewhile
from typing import NamedTuple

from ivfleet.readers.columns.names import Name, parse_name
from ivfleet.readers.columns.units import parse_unit
from ivfleet.readers.formats.text.cells import SPACES, Cells
from ivfleet.readers.formats.text.encoding import decode
from ivfleet.readers.times.dates import LIKE_A_DATE, LIKE_A_TIME, is_date, parse_moment

_LONGEST_LINE = 2000
_COMMENT_MARK = re.compile(r"^[#/%*;!\s]+")
_COLON = re.compile(r"=|:(?!\d)|(?<!\d):|(?<=[a-zA-Z^-]\d):")
"""But not that of a time."""
_NUMBER = re.compile(r"[-+−]?[.,]?\d")
_SPACE_BEFORE_NUMBER = re.compile(rf"\s+(?={_NUMBER.pattern})")
_GAP = re.compile(r"[,;|]\s*|\s{2,}")


class Statement(NamedTuple):
    key: str
    values: list[str]
    row: int
    labelled: bool = True
    """Otherwise it is a sentence, whose key is whatever precedes its first number."""

    @property
    def name(self) -> Name:
        return parse_name(self.key)

    @property
    def is_dated(self) -> bool:
        value = " ".join(self.values)
        spelled = LIKE_A_DATE.search(value) or LIKE_A_TIME.search(value) or is_date(value)
        return bool(spelled or parse_moment(value, None))

    @property
    def text(self) -> str:
        gap = ": " if self.labelled and self.values else " "
        return (self.key + gap + " ".join(self.values)).strip()


def statements(above: Cells) -> Iterator[Statement]:
    rows = [_texts(above, row) for row in range(len(above))]
    row = 0
    while row < len(rows):
        if below := _values_below(rows, row):
            for position, key in enumerate(rows[row]):
                values = [texts[position] for texts in below if texts[position : position + 1]]
                yield Statement(key, list(filter(None, values)), row + len(below))
        else:
            yield from _along(list(filter(None, rows[row])), row)
        row += 1 + len(below)


def _texts(above: Cells, row: int) -> list[str]:
    if not above.widths[row] or len(raw := above.rows.raw(row)) > _LONGEST_LINE:
        return []
    spaced = above.dialect.separators == SPACES
    first, *others = decode(raw, above.dialect.encoding).split("\t") if spaced else above.row(row)
    return [_COMMENT_MARK.sub("", first).strip(), *map(str.strip, others)]


def _is_known(text: str) -> bool:
    name = parse_name(text.rstrip(":= "))
    return bool(name.role or name.figure or name.likeness) and not parse_unit(text)


def _values_below(rows: list[list[str]], row: int) -> list[list[str]]:
    """The rows of a small table under a row of labels, with any row of units."""
    keys = rows[row]
    if len(keys) < 2 or any(_NUMBER.match(key) or _COLON.search(key[:-1]) for key in keys):
        return []
    known = [position for position, key in enumerate(keys) if _is_known(key)]

    def belongs(texts: list[str]) -> bool:
        cells = [texts[position] for position in known if position < len(texts)]
        stated = any(_NUMBER.match(cell) or parse_unit(cell) for cell in cells)
        return stated and len(texts) <= len(keys) and not _is_known(texts[0])

    return list(takewhile(belongs, (rows[k] for k in range(row + 1, len(rows)))))


def _along(cells: list[str], row: int) -> list[Statement]:
    """Read a row such as `Irradiance, 612, W/m2, Temp: 41.5 C`."""
    found: list[Statement] = []
    for position, cell in enumerate(cells, start=1):
        is_last = position == len(cells)
        if not found or _is_label(cell, found[-1], is_last=is_last):
            found += _within(cell, row, alone=is_last)
        else:
            found[-1].values.append(cell)
    return found


def _is_label(cell: str, before: Statement, *, is_last: bool) -> bool:
    if not cell[0].isalpha() or parse_unit(cell):
        return False
    if _COLON.search(cell):
        return bool(before.values) or not _is_known(before.key)
    # A short word after a time is its zone or its half of the day.
    after_number = len(cell) > 4 and any(map(_NUMBER.match, before.values[-2:]))
    return bool(before.values) and not is_last and (after_number or _is_known(cell))


def _within(cell: str, row: int, *, alone: bool) -> list[Statement]:
    """Read a cell such as `G = 800 W/m2 T = 45 °C` or `Measured on 2024-05-17`."""
    colons = list(_COLON.finditer(cell))
    if not colons or (_NUMBER.match(cell) and alone):
        key, *values = _SPACE_BEFORE_NUMBER.split(cell, maxsplit=1)
        if alone or (values and _is_known(key) and not _is_known(cell)):
            return [Statement(key, values, row, labelled=False)]
        return [Statement(cell, [], row)]
    found, key, start = [], cell[: colons[0].start()], colons[0].end()
    for colon in colons[1:]:
        value, next_key = _value_and_key(cell[start : colon.start()].strip())
        if next_key:
            found.append(Statement(key.strip(), [value] if value else [], row))
            key, start = next_key, colon.end()
    value = cell[start:].strip()
    return [*found, Statement(key.strip(), [value] if value else [], row)]


def _value_and_key(text: str) -> tuple[str, str]:
    """Split what stands between two colons. The key is empty if all of it is a value."""
    gaps = [gap for gap in _GAP.finditer(text) if text[gap.end() : gap.end() + 1].isalpha()]
    if gaps:
        return text[: gaps[-1].start()].strip(), text[gaps[-1].end() :]
    words = text.split()
    for count in range(max(len(words) - 4, 0), len(words)):
        key, is_last = " ".join(words[count:]), count == len(words) - 1
        begins = key[0].isalpha() and (is_last or not parse_unit(words[count]))
        name = parse_name(key)
        if begins and (name.figure or name.role or (count and _NUMBER.match(text))):
            return " ".join(words[:count]), key
    return text, ""
