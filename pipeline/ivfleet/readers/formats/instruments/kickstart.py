"""The export of Keithley KickStart's I-V Characterizer: settings, readings, then statistics."""

import re
from collections.abc import Iterator
from typing import IO

from ivfleet.readers.formats.base import Table
from ivfleet.readers.formats.instruments import exports
from ivfleet.readers.formats.instruments.exports import Row, Sheet, pick

NAME = "Keithley KickStart"

_MARK = re.compile(rb"SMU-\d+ (Voltage|Current)(?= \W{1,3}[VA])", re.IGNORECASE)
_NO_READING = r"\.+[A-Z].*|Common Settings|Min|Max|Mean|StdDev|CV"
"""The label of a setting, whose dots show its depth, or of a statistic."""


def recognises(name: str, first_bytes: bytes) -> bool:
    return exports.may_hold(_MARK, name, first_bytes)


def read(file: IO[bytes]) -> Iterator[Table]:
    return map(_readings, exports.marked_sheets(_MARK, file))


def _readings(sheet: Sheet) -> Table:
    labelled = {row for row, _ in sheet.find(_NO_READING)}
    rows: list[Row] = [[] if row in labelled else cells for row, cells in enumerate(sheet.rows)]
    # The limit is a current where one channel sets the voltage.
    functions = [pick(sheet.rows[row], at + 1)[0] for row, at in sheet.find(r"\.+Function")]
    sets_voltage = len(functions) == 1 and str(functions[0]).startswith("Voltage")
    (limit,) = pick(sheet.after(r"\.+Limit"), 0)
    return sheet.table(0, rows, {"Current limit [A]": limit} if sets_voltage else {})
