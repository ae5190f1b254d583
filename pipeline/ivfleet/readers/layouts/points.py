"""A row a point: a file of one curve, sweeps side by side, or a long table of many curves."""

from dataclasses import dataclass, replace
from typing import Any, ClassVar, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ivfleet.readers import limits
from ivfleet.readers.columns.header import CONDITIONS, ELECTRICAL, Header, headers
from ivfleet.readers.columns.titles import read_title
from ivfleet.readers.faults import Unreadable, quoted
from ivfleet.readers.formats.text.cells import SPACES, Cells
from ivfleet.readers.formats.text.dialects import check_decimal
from ivfleet.readers.formats.text.rows import Mask, Rows
from ivfleet.readers.formats.text.scanner import gather
from ivfleet.readers.layouts import grouping
from ivfleet.readers.layouts.base import (
    Description,
    Fault,
    Layout,
    LayoutIndexer,
    Records,
)
from ivfleet.readers.layouts.describe import describe, unused_note
from ivfleet.readers.layouts.keys import find_keys
from ivfleet.readers.layouts.pairs import Pair, PairedLayout, complete, find_pairs
from ivfleet.readers.layouts.sweeps import split_sweeps
from ivfleet.readers.layouts.text_rows import find_remarks, holds_key_points, new_tables
from ivfleet.readers.options import ReadOptions
from ivfleet_extractors.codes import Flag
from ivfleet_extractors.curves import Curves, Floats, Integers

_SAMPLE = 20


class Stacked(Unreadable):
    """The file holds several tables, one below another, which must be read one by one."""

    def __init__(self, layout: "Points", line: int) -> None:
        super().__init__("another table begins here; save it as a file of its own", line)
        self.layout = layout


class _Sweeps(NamedTuple):
    """The curves of one pair of columns."""

    curves: Curves
    rows: Integers
    """Of each point."""
    firsts: Integers
    flags: Integers
    areas: Floats
    faults: dict[int, Fault]


@dataclass(frozen=True)
class Points(PairedLayout):
    width: int
    keys: grouping.Keys = grouping.Keys()  # noqa: RUF009
    interleaved: bool = False
    last_whole_line: int | None = None
    """Set if the file breaks off after it."""

    name: ClassVar[str] = "a row a point"

    def indexer(self) -> LayoutIndexer:
        return _PointsIndexer(self)

    def remarks(self, cells: Cells) -> Mask:
        positions = {side.position for pair in self.pairs for side in (pair.voltage, pair.current)}
        times = self.description.clock.positions if self.description.clock else ()
        return find_remarks(cells, positions, self.keys.positions, times, self.width)

    def points(self, rows: Rows) -> Cells:
        cells = self.description.body(rows)
        return cells[~self.remarks(cells)]

    def hashes(self, cells: Cells) -> grouping.Hashes:
        hashes = self.keys.hashes(cells)
        if len(cells) > 1 and self._cut_short(cells)[-1]:
            above, last = cells.rows.raw(len(cells) - 2), cells.rows.raw(len(cells) - 1)
            if above.startswith(last):  # cut within its keys
                hashes[-1] = hashes[-2]
        return hashes

    def _cut_short(self, cells: Cells) -> Mask:
        needed = max(max(pair.voltage.position, pair.current.position) for pair in self.pairs)
        return cells.rows.unterminated & (cells.counts <= needed) & (len(self.pairs) == 1)

    def parse(self, cells: Cells) -> Records:
        is_remark = self.remarks(cells)
        remarks = [
            Fault(int(cells.lines[row]), f"{quoted(' '.join(cells.row(row)))} is not a point")
            for row in np.flatnonzero(is_remark).tolist()
        ]
        cells = cells[~is_remark]
        hashes = self.hashes(cells)
        named = self._with_keys_filled(cells)
        if self.interleaved:
            order = np.argsort(pd.factorize(hashes)[0], kind="stable")
            cells, hashes = named[order], hashes[order]
        else:
            cells = named
        bounds = np.append(grouping.run_starts(hashes), len(cells))
        return replace(
            self._merge(cells, [self._sweeps(cells, bounds, p) for p in self.pairs]),
            remarks=remarks,
        )

    def _with_keys_filled(self, cells: Cells) -> Cells:
        if not self.keys.sparse:
            return cells
        copies = {k: getattr(cells, k).copy() for k in ("starts", "stops", "kinds", "values")}
        cells = replace(cells, **copies)
        for position in self.keys.sparse:
            present = position < cells.counts
            origins = self.keys.origins(cells, position)[present]
            for array in copies.values():
                array[cells.firsts[present] + position] = array[origins]
            widths = np.where(present, np.maximum(cells.widths, position + 1), cells.widths)
            cells = replace(cells, widths=widths)
        return cells

    def _sweeps(self, cells: Cells, bounds: Integers, pair: Pair) -> _Sweeps:
        rows = np.arange(len(cells))
        if len(self.pairs) > 1:  # shorter sweeps leave their columns blank
            filled = ~cells.is_blank(cells.column(pair.current.position))
            if self.pairs[0].voltage != self.pairs[1].voltage:
                filled |= ~cells.is_blank(cells.column(pair.voltage.position))
            rows = rows[filled]
        own = cells[rows]
        (voltage, bad_voltage), (current, bad_current) = (
            pair.voltage.read(own),
            pair.current.read(own),
        )
        offsets, runs, flags = split_sweeps(voltage, np.searchsorted(rows, bounds))
        lengths = np.diff(offsets)
        firsts = np.where(lengths > 0, np.append(rows, 0)[offsets[:-1]], bounds[runs])
        areas = pair.areas(cells[bounds[runs]], self.description)
        if pair.current.name.role == "density":
            current *= np.repeat(np.nan_to_num(areas, nan=1.0), lengths)
            flags |= np.isnan(areas) * Flag.PER_AREA

        misfit = own.is_number(own.column(self.width)) | self._cut_short(own)
        if own.dialect.separators == SPACES and self.width > 2:  # a blank would shift the rest
            misfit |= own.widths < self.width
        broken = np.flatnonzero(
            bad_voltage | bad_current | misfit | (own.lines == self.last_whole_line)
        )
        faulty, first = np.unique(np.searchsorted(offsets, broken, "right") - 1, return_index=True)
        faults = {}
        for curve, at in zip(faulty.tolist(), broken[first], strict=True):
            if misfit[at]:
                cause = f"the row has {own.widths[at]} cells, and the header {self.width}"
            elif bad_voltage[at] or bad_current[at]:
                column = pair.voltage if bad_voltage[at] else pair.current
                cause = own.not_a_number(own.firsts[at] + column.position)
            else:
                cause = "the file breaks off here, so this curve may be incomplete"
            faults[curve] = Fault(int(own.lines[at]), cause)
        return _Sweeps(Curves(voltage, current, offsets), rows, firsts, flags, areas, faults)

    def _merge(self, cells: Cells, sweeps: list[_Sweeps]) -> Records:
        """Put the curves of all pairs in the file's order."""
        firsts = np.concatenate([each.firsts for each in sweeps])
        order = np.argsort(firsts, kind="stable")
        lengths = np.concatenate([each.curves.lengths for each in sweeps])
        starts = np.cumsum(lengths) - lengths

        def ordered(arrays: list[NDArray[Any]]) -> tuple[NDArray[Any], Integers]:
            return gather(np.concatenate(arrays), starts[order], lengths[order])

        voltage, offsets = ordered([each.curves.voltage for each in sweeps])
        current, _ = ordered([each.curves.current for each in sweeps])
        counts = [len(each.firsts) for each in sweeps]
        places = np.split(np.argsort(order), np.cumsum(counts)[:-1])
        return Records(
            Curves(voltage, current, offsets),
            cells[firsts[order]],
            {
                int(place[curve]): fault
                for each, place in zip(sweeps, places, strict=True)
                for curve, fault in each.faults.items()
            },
            labels=np.repeat(np.array([pair.label for pair in self.pairs], object), counts)[order],
            flags=np.concatenate([each.flags for each in sweeps])[order],
            points=(cells, ordered([each.rows for each in sweeps])[0]),
            areas=np.concatenate([each.areas for each in sweeps])[order],
        )


class _PointsIndexer(LayoutIndexer):
    layout: Points

    def __init__(self, layout: Points) -> None:
        super().__init__(layout)
        self._recurrence = grouping.Recurrence()
        self._last_line = 0
        self._next_check = limits.PIECE_LINES // 4

    def record_starts(self, rows: Rows, *, final: bool) -> Rows:
        layout = self.layout
        cells = layout.points(rows)
        if not len(cells):
            return cells.rows
        if tables := new_tables(rows, cells.rows, layout.description):
            raise Stacked(layout, tables[0].line)
        self._last_line = int(cells.lines[-1])
        hashes = layout.hashes(cells)
        starts = grouping.run_starts(hashes)
        starts = starts[layout.keys.self_contained(cells[starts]) | (starts == 0)]
        whole = slice(None if final else starts[-1])
        self._recurrence.add(hashes[whole], layout.pairs[0].voltage.read(cells[whole])[0])
        if final or self._recurrence.runs > self._next_check:
            self._next_check *= 2
            self.splittable = not self._recurrence.interleaved()
        return cells.rows[starts]

    def settle(self, *, truncated: bool) -> Layout:
        if truncated and not self.splittable:
            raise Unreadable(
                "the file is truncated, and as its curves are interleaved none is whole"
            )
        last = self._last_line if truncated else None
        return replace(self.layout, interleaved=not self.splittable, last_whole_line=last)


def recognise(header: Header, options: ReadOptions) -> Layout | None:
    if not (pairs := find_pairs(header)):
        return None
    # A title can mention V and I too, so numbers must follow.
    bare = Points(Description(header.body.dialect, 0), tuple(pairs), len(header.columns))
    sample = bare.description.body(header.body.rows[:_SAMPLE])
    readings = [column.read(sample) for pair in pairs for column in (pair.voltage, pair.current)]
    if not len(sample) or not any(
        np.isfinite(values).any() or not wrong.any() for values, wrong in readings
    ):
        return None
    if any(find_pairs(below) for below in headers(sample[: _first_point(readings)], {})):
        return None
    if holds_key_points(header, pairs):
        return None
    description, completed = complete(pairs, header, describe(header, options), options)
    layout = Points(description, completed, len(header.columns))
    body = layout.description.body(header.body.rows)
    check_decimal(body, [column.position for column in header.having(*ELECTRICAL, *CONDITIONS)])
    body = body[~layout.remarks(body)]
    keys, description = find_keys(body, completed[0], _with_text_below(description, header, body))
    return replace(layout, description=description, keys=keys)


def _with_text_below(description: Description, header: Header, points: Cells) -> Description:
    """Take the instrument's figures from lines among or below the points too."""
    others = header.body[~np.isin(header.body.lines, points.lines)][: limits.HEADER_LINES]
    if not len(others):
        return description
    title, below = description.title, read_title(others)
    # Any other line is reported as no point, and a changed one begins a new table.
    comments = set(np.flatnonzero(~np.isin(others.lines, description.body(others.rows).lines)))
    new = [line for role, line in below.origins.items() if role not in title.origins]
    notes = unused_note([line.text for line in new + below.unused if line.row in comments])
    title = replace(title, figures=below.figures | title.figures)
    return replace(description, title=title, notes=(*description.notes, *notes))


def _first_point(readings: list[tuple[Floats, Mask]]) -> int:
    voltage, current = (np.isfinite(values) for values, _ in readings[:2])
    return int(np.append(voltage & current, True).argmax())
