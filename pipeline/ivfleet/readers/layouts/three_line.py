"""Sandia's layout: two lines of header, then key points, voltages and currents for each curve."""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from ivfleet.readers.columns.header import Column
from ivfleet.readers.columns.names import Name
from ivfleet.readers.columns.titles import Title, raw_row
from ivfleet.readers.columns.units import parse_unit
from ivfleet.readers.faults import Truncated
from ivfleet.readers.formats.text.cells import Cells
from ivfleet.readers.formats.text.rows import Rows
from ivfleet.readers.formats.text.scanner import NUMBER, offsets_of
from ivfleet.readers.layouts.base import Description, Fault, Layout, LayoutIndexer, Records
from ivfleet.readers.options import ReadOptions
from ivfleet.readers.types import Metadata
from ivfleet_extractors.curves import Curves, Integers

_KEY_POINTS = 7
"""Isc, Imp, Vmp, Voc, irradiance, cell temperature and effective irradiance."""
_TITLE_ROWS = 20
_COLUMNS = {
    "poa_global": Column(4, "irradiance", Name("poa_global", unit=parse_unit("W/m2"))),
    "temp_module": Column(5, "cell temperature", Name("temp_module", unit=parse_unit("C"))),
}


def _record_starts(cells: Cells) -> Integers:
    """Find the rows of key points by their width, so that a lost line spoils one curve only."""
    narrow = cells.widths == _KEY_POINTS
    rows = np.arange(len(cells))
    since_wider = rows - np.maximum.accumulate(np.where(narrow, -1, rows)) - 1
    return np.flatnonzero((narrow & (since_wider % 3 == 0)) | (rows == 0))


@dataclass(frozen=True)
class ThreeLine(Layout):
    stated_curves: int

    name: ClassVar[str] = "three lines"
    places_of_points = ("the second line of each curve", "the third line of each curve")
    defines_units = True

    def indexer(self) -> LayoutIndexer:
        return _Counting(self)

    def parse(self, cells: Cells) -> Records:
        starts = _record_starts(cells)
        heights = np.diff(starts, append=len(cells))
        voltages, currents = (cells[np.minimum(starts + k, len(cells) - 1)] for k in (1, 2))
        lengths = np.maximum(voltages.widths, currents.widths)
        whole = (heights >= 3) & (cells.widths[starts] == _KEY_POINTS)
        sound = whole & (lengths <= np.minimum(voltages.counts, currents.counts))
        lengths = np.where(sound, lengths, 0)
        voltage, voltage_causes = cells.runs(voltages.firsts, lengths)
        current, current_causes = cells.runs(currents.firsts, lengths)

        faults = {k: Fault(int(currents.lines[k]), cause) for k, cause in current_causes.items()}
        faults |= {k: Fault(int(voltages.lines[k]), cause) for k, cause in voltage_causes.items()}
        for curve in np.flatnonzero(~sound | (heights > 3)):
            cause = (
                f"the curve has {voltages.widths[curve]} voltages but "
                f"{currents.widths[curve]} currents"
                if heights[curve] == 3 and whole[curve]
                else f"the curve has {heights[curve]} lines, and should have three: "
                f"{_KEY_POINTS} key values, voltages and currents"
            )
            faults[int(curve)] = Fault(int(cells.lines[starts[curve]]), cause)
        return Records(Curves(voltage, current, offsets_of(lengths)), cells[starts], faults)


class _Counting(LayoutIndexer):
    layout: ThreeLine
    _curves = 0

    def record_starts(self, rows: Rows, *, final: bool) -> Rows:
        cells = self.layout.description.body(rows)
        starts = _record_starts(cells)
        self._curves += len(starts) if final else len(starts[:-1])
        if final and self._curves < self.layout.stated_curves:
            self.shortfall = Truncated(
                f"the header states {self.layout.stated_curves:,} curves, "
                f"but the file ends after {self._curves:,}"
            )
        return cells.rows[starts]


def recognise(head: Cells, options: ReadOptions) -> Layout | None:
    widths = head.widths[:_TITLE_ROWS]
    found = np.flatnonzero((widths[:-3] >= 4) & (widths[1:-2] == 2) & (widths[2:-1] == _KEY_POINTS))
    if not len(found):
        return None
    head = head[found[0] :]
    first, second, _ = head.firsts[:3]
    if not (head.kinds[[first, first + 1, first + 2, second, second + 1]] == NUMBER).all():
        return None
    cells_in_series, alpha_sc, beta_voc = head.values[first : first + 3].tolist()
    if not (1 <= cells_in_series < 1e6 and 0 <= head.values[second] < 1e12):
        return None
    # An unquoted name may itself hold the separator.
    name = head.dialect.separators[0].join(head.row(0)[3:])
    metadata: Metadata = {"temperature": "cell", "alpha_sc": alpha_sc, "beta_voc": beta_voc}
    title = Title({"module": name}, {"cells_in_series": [cells_in_series]}, raw_row(head, 0))
    description = Description(
        head.dialect, int(head.lines[2]), _COLUMNS, title=title, metadata=metadata
    )
    return ThreeLine(description, int(head.values[second]))
