"""The text file that a Sinton flash tester writes for each measurement.

Unrelated tables stand side by side in it: the measured loads, Suns-Voc, a model, and lifetimes.
"""

import re
from collections.abc import Iterator
from typing import IO

from ivfleet.readers.faults import NoCurves
from ivfleet.readers.formats.base import Table
from ivfleet.readers.formats.instruments import exports
from ivfleet.readers.formats.instruments.exports import Sheet, number, pick

NAME = "Sinton"

_MARK = re.compile(rb"SunsVoc[_ ]Voltage(?=[_ ]\W{1,3}V)", re.IGNORECASE)
_NOTE = (
    "its measured loads are read, not its model or Suns-Voc curve; the tester may have corrected "
    "them to 25 °C and one sun, which the file does not say"
)


def recognises(name: str, first_bytes: bytes) -> bool:
    return _is_raw(name, first_bytes) or exports.may_hold(_MARK, name, first_bytes)


def read(file: IO[bytes]) -> Iterator[Table]:
    if _is_raw(exports.file_name(file), file.read()):
        raise NoCurves(
            "it holds a Sinton tester's raw flashes, not a curve; "
            "give the text file with Vload and ILoad that the tester writes beside it"
        )
    file.seek(0)
    return map(_loads, exports.marked_sheets(_MARK, file))


def _is_raw(name: str, content: bytes) -> bool:
    return name.lower().endswith(".mfr") and b'"' in content and b" = " in content


def _loads(sheet: Sheet) -> Table:
    header, voltage = sheet.one(r"Vload[_ ]\(V\)", "column 'Vload_(V)'")
    _, current = sheet.one(r"ILoad[_ ]\(A\)", "column 'ILoad_(A)'")
    loads = (pick(row, voltage, current) for row in sheet.rows[header + 1 :])
    points = [[] if all(map(_is_filling, load)) else load for load in loads]
    rows = [*sheet.rows[:header], [exports.VOLTAGE, exports.CURRENT], *points]
    return sheet.table(0, rows, {}, [_NOTE])


def _is_filling(cell: object) -> bool:
    """Every table is filled up to the length of the longest."""
    return cell in (None, "", "NaN") or number(cell) == 0
