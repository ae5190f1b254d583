"""NREL's module archive: two lines of metadata, then a row a curve with currents and voltages."""

import math
from dataclasses import dataclass, replace
from itertools import starmap
from typing import ClassVar

import numpy as np

from ivfleet.readers.columns.header import Column, Header
from ivfleet.readers.columns.names import Name, words_of
from ivfleet.readers.columns.titles import Title, raw_row
from ivfleet.readers.columns.units import parse_unit
from ivfleet.readers.faults import Unreadable, quoted
from ivfleet.readers.formats.text.cells import NO_CELL, Cells
from ivfleet.readers.formats.text.rows import Mask, Rows
from ivfleet.readers.formats.text.scanner import offsets_of
from ivfleet.readers.layouts.base import Layout, LayoutIndexer, Records, faults_at
from ivfleet.readers.layouts.describe import describe
from ivfleet.readers.options import ReadOptions
from ivfleet.readers.types import Metadata
from ivfleet_extractors.curves import Curves, Floats, Integers

_FIRST_NAME = "PV module identifier"
_COLUMNS = {
    "timestamp": "Time Stamp",
    "poa_global": "POA irradiance CMP22",
    "temp_module": "PV module back surface temperature",
    "i_sc": "Isc (A)",
    "v_oc": "Voc (V)",
    "count": "Number of I-V curve data pairs",
}
_UNITS = {"poa_global": parse_unit("W/m2"), "temp_module": parse_unit("C")}
_SITE_METADATA = {
    "latitude": 90,
    "longitude": 360,
    "altitude": 9000,
    "surface_tilt": 180,
    "surface_azimuth": 360,
}
"""The metadata after module, city, state and time zone, with their largest sizes."""
_FIXED_FORMAT = 50
"""So many numbers in a row do not have equally many decimals by chance."""
_AGREEMENT = 1.5
"""Points agree with their row's Isc and Voc if their largest are within this factor."""


@dataclass(frozen=True)
class Nrel(Layout):
    count: Column
    i_sc: Column
    v_oc: Column

    name: ClassVar[str] = "NREL"
    places_of_points = ("the end of each row", "the cells before the voltages")
    defines_units = True
    keep_all_points: ClassVar[bool] = True
    writes_missing_as_codes: ClassVar[bool] = True

    def indexer(self) -> LayoutIndexer:
        return _OneModule(self)

    def parse(self, cells: Cells) -> Records:
        curves, causes = self._points(cells)
        # Whichever way a sweep runs, its ends hold about the largest current and voltage.
        ends = [_larger_end(points, curves.offsets) for points in (curves.current, curves.voltage)]
        swapped = self._agree(cells, *ends[::-1]) & ~self._agree(cells, *ends)
        for row in np.flatnonzero(swapped).tolist():
            causes.setdefault(row, "by its Isc and Voc, the voltages come before the currents")
        if len(cells) and cells.rows.unterminated[-1] and _ends_mid_number(cells, curves):
            causes.setdefault(len(cells) - 1, "the file ends within the row's last number")
        return Records(curves, cells, faults_at(cells.lines, causes))

    def _points(self, cells: Cells) -> tuple[Curves, dict[int, str]]:
        before = self.count.position + 1
        stated, _ = self.count.read(cells)
        # A spreadsheet pads short rows, and a last value may be blank, but not a last pair.
        values = cells.widths - before
        sound = (values > 2 * stated - 2) & (values <= 2 * stated) & (stated == np.round(stated))
        sound &= cells.counts - before >= 2 * stated
        lengths = np.where(sound, np.maximum(stated, 0), 0).astype(np.int64)
        current, causes = cells.runs(cells.firsts + before, lengths)
        voltage, more_causes = cells.runs(cells.firsts + before + lengths, lengths)
        causes |= more_causes
        for row in np.flatnonzero(~sound & ~(np.isnan(stated) & (values == 0))):
            count = cells[row : row + 1].column(self.count.position)[0]
            causes[int(row)] = (
                "the row ends before its number of pairs"
                if count == NO_CELL
                else f"the row states {quoted(cells.text(count))} pairs, but holds "
                f"{values[row]} values"
            )
        return Curves(voltage, current, offsets_of(lengths)), causes

    def _agree(self, cells: Cells, current: Floats, voltage: Floats) -> Mask:
        found = np.array([current, voltage])
        stated = np.array([self.i_sc.read(cells)[0], self.v_oc.read(cells)[0]])
        return np.asarray(
            ((found < stated * _AGREEMENT) & (found > stated / _AGREEMENT)).all(axis=0)
        )

    def check_order(self, cells: Cells) -> None:
        """Refuse a file whose points do not lie as expected."""
        curves, _ = self._points(cells)
        checked = curves.lengths > 0
        cells, starts = cells[checked], curves.offsets[:-1][checked]
        largest = (np.fmax.reduceat(points, starts) for points in (curves.current, curves.voltage))
        checked = (self.i_sc.read(cells)[0] > 0) & (self.v_oc.read(cells)[0] > 0)
        disagree = checked & ~self._agree(cells, *largest)
        if 2 * disagree.sum() > checked.sum():
            raise Unreadable(
                "the points do not agree with their rows' Isc and Voc; NREL's layout has all "
                "currents in amperes, then all voltages in volts",
                int(cells.lines[disagree.argmax()]),
            )


def _ends_mid_number(cells: Cells, curves: Curves) -> bool:
    """Whether the last voltage has lost digits: it falls, or alone lacks the usual decimals."""
    voltage, _ = curves[-1]
    if len(voltage) < 2:
        return False
    stop = cells.firsts[-1] + cells.widths[-1]
    texts = [cells.raw(cell) for cell in range(stop - len(voltage), stop)]
    *usual, last = (len(text.partition(cells.dialect.decimal.encode())[2]) for text in texts)
    falls = voltage[0] < voltage[-2] > voltage[-1]
    return last < usual[-1] and bool(
        falls or (len(usual) >= _FIXED_FORMAT and len(set(usual)) == 1)
    )


def _larger_end(points: Floats, offsets: Integers) -> Floats:
    if not len(points):
        return np.full(len(offsets) - 1, np.nan)
    return np.fmax(points.take(offsets[:-1], mode="clip"), points[offsets[1:] - 1])


class _OneModule(LayoutIndexer):
    def record_starts(self, rows: Rows, *, final: bool) -> Rows:
        rows = super().record_starts(rows, final=final)
        # Rows of data have no P, and looking for one byte is many times faster than for a word.
        if len(rows) and rows.data.find(b"P", rows.starts[0]) >= 0:
            found = rows.data.find(_FIRST_NAME.encode(), rows.starts[0], rows.stops[-1])
            if found >= 0:
                line = int(rows.lines[np.searchsorted(rows.stops, found)])
                raise Unreadable("a second file begins here; keep NREL's files apart", line)
        return rows


def recognise(head: Cells, options: ReadOptions) -> Layout | None:
    top = head[:20]
    texts = [words_of(top.text(cell)[:100]) for cell in top.firsts]
    if words_of(_FIRST_NAME) not in texts:
        for row in range(len(top)):
            if _COLUMNS["count"].encode() in top.rows.raw(row):
                raise Unreadable(
                    "these are NREL's columns, but its two lines of metadata, which begin with "
                    f"{_FIRST_NAME!r}, are not above them",
                    int(top.lines[row]),
                )
        return None
    at = texts.index(words_of(_FIRST_NAME))
    if len(head) < at + 3:
        raise Unreadable("NREL's three lines of header are incomplete", int(head.lines[-1]))
    columns = _find_columns(head.row(at + 2), int(head.lines[at + 2]))
    count, i_sc, v_oc = (columns.pop(role) for role in ("count", "i_sc", "v_oc"))
    header = Header(list(columns.values()), head[:0], head[at + 2 : at + 3], head[at + 3 :])
    title, metadata, hours = _metadata(head[at : at + 2])

    sign, minutes = "-" if hours < 0 else "+", round(abs(hours) * 60)
    standard_time = f"UTC{sign}{minutes // 60:02}:{minutes % 60:02}" if minutes else "UTC"
    # The file states its own offset, so a zone from the user only asks for UTC.
    zone = standard_time if options.timezone and not options.ignore_offsets else options.timezone
    description = describe(header, replace(options, columns={}, timezone=zone))
    clock = description.clock and replace(description.clock, local_name=standard_time)
    description = replace(
        description,
        title=title,
        clock=clock,
        metadata=description.metadata | metadata,
        all_columns=tuple(starmap(Column, enumerate(head.row(at + 2)))),
    )
    layout = Nrel(description, count, i_sc, v_oc)
    layout.check_order(header.body)
    return layout


def _find_columns(titles: list[str], line: int) -> dict[str, Column]:
    plain = ["".join(words_of(title)) for title in titles]
    columns = {}
    for role, start in _COLUMNS.items():
        matches = [k for k, text in enumerate(plain) if text.startswith("".join(words_of(start)))]
        matches = [k for k in matches if "uncertainty" not in plain[k]]
        if not matches:
            raise Unreadable(f"NREL's layout has a column {start!r}, which is missing here", line)
        columns[role] = Column(matches[0], titles[matches[0]], Name(role, unit=_UNITS.get(role)))
    if any(column.position > columns["count"].position for column in columns.values()):
        raise Unreadable("in NREL's layout the number of pairs is the last named column", line)
    return columns


def _metadata(lines: Cells) -> tuple[Title, Metadata, float]:
    names, values = lines.row(0), lines.row(1)
    values += [""] * (4 + len(_SITE_METADATA) - len(values))
    numbers = [lines.dialect.parse(text) for text in values]
    hours = numbers[3]
    if hours is None or not abs(hours) <= 14:
        raise Unreadable(
            f"the fourth value should be the time zone in hours, not {quoted(values[3])}",
            int(lines.lines[1]),
        )
    metadata: Metadata = {
        name: number
        for (name, largest), number in zip(_SITE_METADATA.items(), numbers[4:], strict=False)
        if number is not None and math.fabs(number) <= largest
    }
    stated = dict(zip(map(str.lower, names), values, strict=False))
    if stated.get("data origin", "").lower().startswith("simulated"):
        metadata["simulated"] = True
    return (
        Title({"module": values[0], "site": values[1]}, raw_names=raw_row(lines, 1)),
        metadata,
        hours,
    )
