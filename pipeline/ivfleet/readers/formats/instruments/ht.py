"""The workbook of the HT I-V600, in which each curve is a row of voltages and one of currents.

OPC stands for the operating conditions, at which the curve was measured.
"""

import re
from collections.abc import Iterator
from itertools import pairwise
from typing import IO

import numpy as np

from ivfleet.readers.faults import Unreadable
from ivfleet.readers.formats.base import Table
from ivfleet.readers.formats.instruments import exports
from ivfleet.readers.formats.instruments.exports import Sheet
from ivfleet_extractors.curves import Floats

NAME = "HT I-V600"

_MARK = re.compile(rb'\bVOpc(?=([ \t";,|]+[-+]?\d[\d.e+-]*){5})', re.IGNORECASE)
_ROUNDING = 0.01
"""Of the greatest power."""


def recognises(name: str, first_bytes: bytes) -> bool:
    return exports.may_hold(_MARK, name, first_bytes)


def read(file: IO[bytes]) -> Iterator[Table]:
    return map(_curves, exports.marked_sheets(_MARK, file))


def _curves(sheet: Sheet) -> Table:
    starts = sheet.find("VOpc")
    filled = [row for row, cells in enumerate(sheet.rows) if not exports.is_blank(cells)]
    below = dict(pairwise([*filled, -1]))
    if sheet.find("IOpc") != [(below[row], column) for row, column in starts]:
        raise Unreadable("each row VOpc should be followed by a row IOpc")
    powers = set(sheet.find("POpc"))
    voltages, currents = [], []
    for row, column in starts:
        voltage, current = _values(sheet, row, column), _values(sheet, below[row], column)
        if len(voltage) != len(current):
            raise Unreadable(f"{len(voltage)} voltages have {len(current)} currents", row + 1)
        if (third := below[below[row]], column) in powers:
            _check_power(voltage * current, _values(sheet, third, column), third + 1)
        voltages.append(voltage)
        currents.append(current)
    notes = ["only its points are read, not the curves' times, irradiances and temperatures"]
    if sheet.find("[VI]Stc"):
        notes.append("the measured curves (OPC) are read, and not those translated to STC")
    curves = {
        "Curve": np.arange(1, len(starts) + 1),
        exports.VOLTAGE: voltages,
        exports.CURRENT: currents,
    }
    return Table(curves, {}, sheet.name, 0, notes, kind="sheet", row_kind="curve")


def _values(sheet: Sheet, row: int, label: int) -> Floats:
    values = exports.numbers(sheet.rows[row][label + 1 :], row + 1)
    return values[: np.flatnonzero(~np.isnan(values)).max(initial=-1) + 1]


def _check_power(product: Floats, stated: Floats, line: int) -> None:
    margin = _ROUNDING * np.nanmax(np.abs(product), initial=0)
    if len(product) != len(stated) or (np.abs(product - stated) > margin).any():
        raise Unreadable("POpc is not VOpc times IOpc, so these may not be in V and A", line)
