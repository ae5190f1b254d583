"""The curve file of h.a.l.m.'s flash testers, which doubles the brackets around its units."""

import re
from collections.abc import Iterator
from typing import IO

from ivfleet.readers.formats.base import Table
from ivfleet.readers.formats.instruments import exports
from ivfleet.readers.formats.instruments.exports import Sheet

NAME = "h.a.l.m."

_MARK = re.compile(rb"Ucor \[\[V\]\]", re.IGNORECASE)


def recognises(name: str, first_bytes: bytes) -> bool:
    return exports.may_hold(_MARK, name, first_bytes)


def read(file: IO[bytes]) -> Iterator[Table]:
    return map(_curve, exports.marked_sheets(_MARK, file))


def _curve(sheet: Sheet) -> Table:
    header, _ = sheet.one(r"Ucor \[\[V\]\]", "column 'Ucor [[V]]'")
    titles = [
        re.sub(r"(?i)^([UI])cor\b", r"\1 corrected", str(cell or ""))
        .replace("[[", "[")
        .replace("]]", "]")
        for cell in sheet.rows[header]
    ]
    return sheet.table(0, [*sheet.rows[:header], titles, *sheet.rows[header + 1 :]], {})
