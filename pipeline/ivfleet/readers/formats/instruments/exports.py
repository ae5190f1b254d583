"""What the instruments' exports share: rows of cells, stated figures, and the check of these."""

import csv
import io
import math
import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import IO, Any

import numpy as np

from ivfleet.readers import limits
from ivfleet.readers.faults import Unreadable, quoted
from ivfleet.readers.formats import workbooks
from ivfleet.readers.formats.base import Table, read_text
from ivfleet.readers.formats.sheets import as_line
from ivfleet.readers.formats.text.numerals import parse_number
from ivfleet_extractors.curves import Floats

Row = Sequence[Any]

VOLTAGE, CURRENT = "Voltage [V]", "Current [A]"
IRRADIANCE, TEMPERATURE = "Irradiance [W/m2]", "Module temperature [°C]"
SIMULATED = {"Data origin": "simulated"}

_FIRST_ROWS, _FIRST_COLUMNS, _FIRST_BYTES = 100, 40, 8192
"""Where the mark of an instrument is looked for on a sheet."""
_TOLERANCE = 0.05
"""Instruments extrapolate their key points, and the sweep stops a little short of them."""


@dataclass(frozen=True)
class Sheet:
    """The rows of a text file, or of one sheet of a workbook. Positions count from 0."""

    rows: list[Row]
    name: str = ""

    def find(self, title: str) -> list[tuple[int, int]]:
        """Return the row and column of each cell whose whole text matches a pattern."""
        pattern = re.compile(title, re.IGNORECASE)
        return [
            (row, column)
            for row, cells in enumerate(self.rows)
            for column, cell in enumerate(cells)
            if isinstance(cell, str) and pattern.fullmatch(cell)
        ]

    def one(self, title: str, what: str) -> tuple[int, int]:
        if len(found := self.find(title)) != 1:
            raise Unreadable(
                f"it should have one {what}, and has {len(found) or 'none'}",
                found[1][0] + 1 if found else None,
            )
        return found[0]

    def after(self, label: str) -> list[Any]:
        """Return the cells to the right of a label, or none if there is no such label."""
        return next((list(self.rows[row][at + 1 :]) for row, at in self.find(label)), [])

    def table(
        self, first: int, rows: list[Row], stated: Mapping[str, Any], notes: Sequence[str] = ()
    ) -> Table:
        """Make a table of `rows`, which stand for the sheet's own from `first` on."""
        return Table(rows, stated, self.name, first + 1, notes, kind="sheet")


def may_hold(mark: re.Pattern[bytes], name: str, first_bytes: bytes) -> bool:
    """A workbook's first bytes say nothing of what its sheets hold."""
    return workbooks.recognises(name, first_bytes) or bool(mark.search(first_bytes))


def marked_sheets(mark: re.Pattern[bytes], file: IO[bytes]) -> Iterator[Sheet]:
    """Yield the file's text, or those sheets of a workbook whose first rows bear the mark."""
    data = file.read()
    if not workbooks.recognises(file_name(file), data):
        yield Sheet(text_rows(read_text(io.BytesIO(data)), mark))
    elif any(marked := [bool(mark.search(start)) for start in _first_rows(data)]):
        for sheet, is_marked in zip(_sheets(data), marked, strict=True):
            if is_marked:
                yield replace(sheet, rows=list(map(_stripped, sheet.rows)))


def _sheets(data: bytes) -> list[Sheet]:
    tables = workbooks.read(io.BytesIO(data))
    return [Sheet(each.content, each.name) for each in tables if isinstance(each.content, list)]


@lru_cache(maxsize=1)  # every instrument looks at the same workbook in turn
def _first_rows(data: bytes) -> list[bytes]:
    corners = ([row[:_FIRST_COLUMNS] for row in each.rows[:_FIRST_ROWS]] for each in _sheets(data))
    return [b"".join(map(as_line, corner))[:_FIRST_BYTES] for corner in corners]


def text_rows(text: str, mark: re.Pattern[bytes]) -> list[Row]:
    """Split text at the separator that follows the mark, since users save exports again."""
    found = mark.search(start := text[:_FIRST_BYTES].encode())
    separator = re.search(rb"[\t;,|]", start[found.end() if found else 0 :])
    delimiter = separator[0].decode() if separator else "\t"
    return [_stripped(next(csv.reader([line], delimiter=delimiter))) for line in lines(text)]


def lines(text: str) -> list[str]:
    text = text.replace("\r\n", "\n").replace("\r", "\n").removesuffix("\n")
    if (
        text.count("\n") >= limits.CURVE_POINTS
        or sum(map(text.count, "\t;,|")) > limits.PIECE_CELLS
    ):
        raise Unreadable(
            f"an instrument's export is read up to the limit of {limits.CURVE_POINTS:,} lines "
            f"and {limits.PIECE_CELLS:,} cells; split it"
        )
    return text.split("\n")


def _stripped(row: Row) -> Row:
    return [cell.strip() if isinstance(cell, str) else cell for cell in row]


def file_name(file: IO[bytes]) -> str:
    return str(getattr(file, "name", ""))


def time_in_name(file: IO[bytes], pattern: re.Pattern[str]) -> dict[str, str]:
    """The pattern's groups are the year, month, day, hour, minute and second, of two digits."""
    found = pattern.search(file_name(file))
    return {"Timestamp": "20{}-{}-{} {}:{}:{}".format(*found.groups())} if found else {}


def pick(row: Row, *columns: int) -> Row:
    return [row[column] if column < len(row) else None for column in columns]


def is_blank(row: Row) -> bool:
    return all(cell in (None, "") for cell in row)


def number(cell: object) -> float:
    """NaN if the cell holds none. No instrument groups thousands, so either mark is decimal."""
    value = _parse(cell)
    return math.nan if value is None else value


def numbers(cells: Row, line: int) -> Floats:
    if None in (values := list(map(_parse, cells))):
        raise Unreadable(f"{quoted(str(cells[values.index(None)]))} is not a number", line)
    return np.array(values, float)


def _parse(cell: object) -> float | None:
    text = "" if cell is None else str(cell)
    return parse_number(text, "," if text.rfind(",") > text.rfind(".") else ".", certain=True)


def disagreements(points: Sequence[Row], i_sc: object, v_oc: object, p_mp: object) -> list[str]:
    """Name the key points that a file states and its rows of voltage and current do not reach."""
    values = np.array([list(map(number, pick(row, 0, 1))) for row in points]).reshape(-1, 2)
    voltage, current = values[np.isfinite(values).all(axis=1)].T
    if not len(voltage):
        return []
    return [
        f"it states {name} = {stated:g} {unit}, but its points give {found:.4g} {unit}"
        for name, unit, stated, found in (
            ("Isc", "A", number(i_sc), current[np.abs(voltage).argmin()]),
            ("Voc", "V", number(v_oc), voltage[np.abs(current).argmin()]),
            ("Pmax", "W", number(p_mp), (voltage * current).max()),
        )
        if abs(found - stated) > _TOLERANCE * abs(stated)
    ]
