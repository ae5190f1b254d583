"""A voltage grid: the header holds the voltages, and each row the currents of one curve."""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from ivfleet.readers import limits
from ivfleet.readers.columns.header import Column, Header, name_columns
from ivfleet.readers.columns.names import Name
from ivfleet.readers.faults import Unreadable, quoted
from ivfleet.readers.formats.text.cells import Cells
from ivfleet.readers.formats.text.scanner import BLANK, gather
from ivfleet.readers.layouts.base import Layout, Records, faults_at
from ivfleet.readers.layouts.describe import describe
from ivfleet.readers.layouts.text_rows import GARBLED
from ivfleet.readers.options import ReadOptions
from ivfleet.readers.times.clock import is_missing
from ivfleet.readers.times.dates import day_and_month, parse_moment
from ivfleet_extractors.curves import Curves

_FEWEST_VOLTAGES = 5
_MOST_NAMED = 20


@dataclass(frozen=True)
class Grid(Layout):
    first: int
    """The position of the first voltage."""
    voltages: tuple[float, ...]

    name: ClassVar[str] = "voltage grid"
    places_of_points = ("the header", "the cells below the voltages")

    @property
    def positions_of_points(self) -> range:
        return range(self.first, self.first + len(self.voltages))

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
    for row in np.flatnonzero(head.widths[:-1][: limits.HEADER_LINES] > _FEWEST_VOLTAGES).tolist():
        cells = head.firsts[row] + np.arange(head.widths[row])
        if parse_moment(head.text(cells[0]), "day-first"):
            return None  # the data has begun
        values, _ = head.numbers(cells, "v")
        first = int(np.flatnonzero(np.append(True, np.isnan(values)))[-1])
        steps = np.diff(values[first:])
        if not 0 < first <= min(_MOST_NAMED, len(cells) - _FEWEST_VOLTAGES):
            continue
        if not ((steps > 0).all() or (steps < 0).all()):
            continue
        columns = name_columns([head.text(cell) for cell in cells[:first]], options.columns)
        if not columns[0].name.role and _is_dated(head[row + 1 :]):
            columns[0] = Column(0, columns[0].title, Name("timestamp"))
        header = Header(columns, head[:row], head[row : row + 1], head[row + 1 :])
        if header.having("timestamp", "date", "curve_id", "channel", "module"):
            _check_names(header)
            return Grid(describe(header, options), first, tuple(values[first:].tolist()))
    return None


def _is_dated(body: Cells) -> bool:
    text = body.text(body.firsts[0])
    return bool(day_and_month(text) or parse_moment(text, None))


def _check_names(header: Header) -> None:
    """A voltage that is not a number would pass for the name of some other column."""
    for column in header.columns[1:]:
        if not column.name.role and (is_missing(column.title) or GARBLED.fullmatch(column.title)):
            cause = f"{quoted(column.title)} in the row of voltages is not a voltage"
            raise Unreadable(cause, header.line)
