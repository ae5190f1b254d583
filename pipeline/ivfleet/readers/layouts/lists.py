"""A row a curve, with its voltages in one cell and its currents in another, as `[0.0, 0.5]`."""

from dataclasses import dataclass, replace

import numpy as np

from ivfleet.readers.columns.header import Column, Header
from ivfleet.readers.formats.text.cells import Cells
from ivfleet.readers.formats.text.scanner import offsets_of
from ivfleet.readers.layouts.base import Layout, Records, faults_at
from ivfleet.readers.layouts.describe import describe
from ivfleet.readers.layouts.pairs import Pair, complete, find_pairs
from ivfleet.readers.layouts.sweeps import split_sweeps
from ivfleet.readers.options import ReadOptions
from ivfleet_extractors.codes import Flag
from ivfleet_extractors.curves import Curves, Floats, Integers

_SAMPLE = 20


@dataclass(frozen=True)
class Lists(Layout):
    pair: Pair

    def parse(self, cells: Cells) -> Records:
        causes: dict[int, str] = {}
        voltages, currents = (
            _items(cells, column, causes) for column in (self.pair.voltage, self.pair.current)
        )
        for row in np.flatnonzero(voltages.widths != currents.widths):
            cause = f"{voltages.widths[row]} voltages go with {currents.widths[row]} currents"
            causes.setdefault(int(row), cause)
        lengths = np.minimum(voltages.widths, currents.widths)
        lengths[list(causes)] = 0
        voltage = _values(voltages, lengths, self.pair.voltage, causes)
        current = _values(currents, lengths, self.pair.current, causes)
        areas = self.pair.factors(cells, self.description)
        current *= np.repeat(np.nan_to_num(areas, nan=1.0), lengths)

        offsets, rows, flags = split_sweeps(voltage, offsets_of(lengths))
        flags |= np.isnan(areas)[rows] * Flag.PER_AREA
        faulty = np.flatnonzero(np.isin(rows, list(causes))).tolist()
        faults = faults_at(cells.lines[rows], {curve: causes[rows[curve]] for curve in faulty})
        return Records(Curves(voltage, current, offsets), cells[rows], faults, flags=flags)


def _items(cells: Cells, column: Column, causes: dict[int, str]) -> Cells:
    lists = cells.column(column.position)
    ends = cells.rows.array[[cells.starts[lists], np.maximum(cells.stops[lists], 1) - 1]]
    bracketed = (ends[0] == ord("[")) & (ends[1] == ord("]")) & ~cells.is_blank(lists)
    for row in np.flatnonzero(~bracketed)[cells.numbers(lists[~bracketed])[1]]:
        causes[int(row)] = f"the {column.name.role} is not a list in brackets"
    dialect = replace(cells.dialect, separators=" \t\r\n,'", decimal=".")
    items = cells.split_further(lists, dialect, trim=1)
    return replace(items, widths=items.widths * bracketed)


def _values(items: Cells, lengths: Integers, column: Column, causes: dict[int, str]) -> Floats:
    values, more_causes = items.runs(items.firsts, lengths)
    causes |= more_causes
    return column.name.unit.convert(values) if column.name.unit else values


def recognise(header: Header, options: ReadOptions) -> Layout | None:
    pairs, sample = find_pairs(header), header.body[:_SAMPLE]
    if len(pairs) != 1:
        return None
    cells = (sample.raw(cell) for cell in sample.column(pairs[0].voltage.position))
    if not any(cell.startswith(b"[") and cell.endswith(b"]") for cell in cells):
        return None
    (pair,), description = complete(pairs, header, describe(header, options), options)
    return Lists(description, pair)
