"""A row a curve, with all its points in one cell as `V*I#v*i#v*i…` (the R package SunsVoc)."""

from dataclasses import dataclass, replace
from typing import ClassVar

import numpy as np

from ivfleet.readers.columns.header import Header
from ivfleet.readers.formats.text.cells import Cells
from ivfleet.readers.formats.text.scanner import gather
from ivfleet.readers.layouts.base import Layout, Records, faults_at
from ivfleet.readers.layouts.describe import describe
from ivfleet.readers.options import ReadOptions
from ivfleet_extractors.curves import Curves

_VOLTAGE_FIRST = {b"V*I#": True, b"I*V#": False}
_SAMPLE = 20


@dataclass(frozen=True)
class Packed(Layout):
    position: int
    width: int
    prefix: bytes

    name: ClassVar[str] = "packed"
    places_of_points = ("the cell of points, before each *", "the cell of points, after each *")

    @property
    def positions_of_points(self) -> list[int]:
        return [self.position]

    def parse(self, cells: Cells) -> Records:
        packed = cells.column(self.position)
        parts = cells.split_further(packed, replace(cells.dialect, separators="*#"))
        filled = cells.numbers(packed)[1]
        prefixed = np.ones(len(cells), bool)
        for at, byte in enumerate(self.prefix.lower()):
            prefixed &= cells.rows.array.take(parts.rows.starts + at, mode="clip") | 32 == byte | 32
        lengths = np.where(filled & prefixed, np.maximum(parts.widths - 2, 0), 0)
        odd = lengths % 2 == 1
        lengths -= odd
        values, causes = parts.runs(parts.firsts + 2, lengths)

        # Numbers must alternate: a star comes before every second one.
        starts, offsets = gather(parts.starts, parts.firsts + 2, lengths)
        astray = np.flatnonzero(cells.rows.array[starts[::2] - 1] == ord("*"))
        odd[np.searchsorted(offsets, 2 * astray, "right") - 1] = True
        for wrong, cause in (
            (odd, "a point lacks its voltage or its current"),
            (filled & ~prefixed, f"the points do not start with {self.prefix.decode()}"),
            (cells.widths > self.width, "the row has more cells than the header"),
            (cells.rows.unterminated & (cells.counts < self.width), "the row is cut short"),
        ):
            causes |= dict.fromkeys(np.flatnonzero(wrong).tolist(), cause)
        first, second = values[::2].copy(), values[1::2].copy()
        voltage, current = (first, second) if _VOLTAGE_FIRST[self.prefix] else (second, first)
        curves = Curves(voltage, current, offsets // 2)
        return Records(curves, cells, faults_at(cells.lines, causes))


def recognise(header: Header, options: ReadOptions) -> Layout | None:
    sample, width = header.body[:_SAMPLE], len(header.columns)
    starts = sample.rows.starts
    if not len(sample) or sample.rows.data.find(b"*", starts[0], sample.rows.stops[-1]) < 0:
        return None
    if width < np.median(sample.widths) or not header.descriptors():
        return None
    for column in header.columns:
        for cell in sample.column(column.position):
            if (prefix := sample.raw(cell)[:4].upper()) in _VOLTAGE_FIRST:
                return Packed(describe(header, options), column.position, width, prefix)
    return None
