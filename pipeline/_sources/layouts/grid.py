"""A voltage grid: the header holds the voltages, and each row the currents of one curve."""

from dataclasses import dataclass

import numpy as np

from ivfleet._sources import limits
from ivfleet._sources.cells import Cells
from ivfleet._sources.dates import parse_moment
from ivfleet._sources.header import Column, Header, name_columns
from ivfleet._sources.layouts.base import Layout, Records, faults_at
from ivfleet._sources.layouts.describe import describe
from ivfleet._sources.names import Name
from ivfleet._sources.options import ReadOptions
from ivfleet._sources.scanner import BLANK, NUMBER, gather
from ivfleet.extractors._curves import Curves

_FEWEST_VOLTAGES = 5
_MOST_NAMED = 20


@dataclass(frozen=True)
class Grid(Layout):
    first: int
    """The position of the first voltage."""
    voltages: tuple[float, ...]

    def parse(self, cells: Cells) -> Records:
        width = self.first + len(self.voltages)
        lengths = np.clip(cells.widths, self.first, width) - self.first
        current, causes = cells.runs(cells.firsts + self.first, lengths)
        kinds, offsets = gather(cells.kinds, cells.firsts + self.first, lengths)
        points = np.flatnonzero(kinds != BLANK)
        places = points - offsets[np.searchsorted(offsets, points, "right") - 1]
        misfit = (cells.widths > width) | (cells.counts < width) & cells.rows.unterminated
        for row in np.flatnonzero(misfit):
            causes[int(row)] = f"the row has {cells.counts[row]} cells, and the header {width}"
        voltage = np.array(self.voltages)[places]
        curves = Curves(voltage, current[points], np.searchsorted(points, offsets))
        return Records(curves, cells, faults_at(cells.lines, causes))


def recognise(head: Cells, options: ReadOptions) -> Layout | None:
    for row in np.flatnonzero(head.widths[:-1][: limits.HEADER_LINES] > _FEWEST_VOLTAGES):
        cells = slice(head.firsts[row], head.firsts[row] + head.widths[row])
        first = int(np.flatnonzero(np.append(True, head.kinds[cells] != NUMBER))[-1])
        voltages = head.values[cells][first:]
        if not 0 < first <= _MOST_NAMED or len(voltages) < _FEWEST_VOLTAGES:
            continue
        titles = [head.text(cell) for cell in range(cells.start, cells.start + first)]
        if any(parse_moment(title, "day-first") for title in titles):
            return None  # the data has begun
        steps = np.diff(voltages)
        if not ((steps > 0).all() or (steps < 0).all()):
            continue
        columns = name_columns(titles, options.columns)
        if titles == [""] and not head.is_number(head.firsts[row + 1 : row + 2]).all():
            columns = [Column(0, name=Name("timestamp"))]  # pandas leaves its index unnamed
        header = Header(columns, head[:row], head[row : row + 1], head[row + 1 :])
        if header.having("timestamp", "date", "curve_id", "module"):
            return Grid(describe(header, options), first, tuple(voltages.tolist()))
    return None
