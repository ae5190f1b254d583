"""A row a curve, with a column for each point's voltage and current: `V1, V2, …, I1, I2, …`.

Sweeps side by side have the same names. There the voltage sweeps down a column, here along a row.
"""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from ivfleet.readers.columns.header import Column, Header
from ivfleet.readers.formats.text.cells import NO_CELL, Cells
from ivfleet.readers.formats.text.scanner import offsets_of
from ivfleet.readers.layouts.base import Layout, Records, faults_at
from ivfleet.readers.layouts.describe import describe
from ivfleet.readers.layouts.pairs import PairedLayout, complete, find_pairs
from ivfleet.readers.options import ReadOptions
from ivfleet_extractors.codes import Flag
from ivfleet_extractors.curves import Curves, Floats, Integers

_FEWEST_POINTS = 5
_ONE_WAY = 0.8
"""The share of the voltage's travel along the rows that must be in one direction."""
_STEADY = 0.1
"""Of the widest sweep: how far the voltage may vary down the column of short circuit."""


@dataclass(frozen=True)
class Wide(PairedLayout):
    width: int

    name: ClassVar[str] = "wide"

    def parse(self, cells: Cells) -> Records:
        causes: dict[int, str] = {}
        voltages = [pair.voltage for pair in self.pairs]
        currents = [pair.current for pair in self.pairs]
        voltage, current = _values(cells, voltages, causes), _values(cells, currents, causes)
        misfit = (cells.widths > self.width) | (cells.counts < self.width) & cells.rows.unterminated
        for row in np.flatnonzero(misfit).tolist():
            causes[row] = f"the row has {cells.counts[row]} cells, and the header {self.width}"
        areas = self.pairs[0].factors(cells, self.description)
        current *= np.nan_to_num(areas, nan=1.0)[:, np.newaxis]
        blank = cells.is_blank(_places(cells, voltages)) & cells.is_blank(_places(cells, currents))
        curves = Curves(voltage[~blank], current[~blank], offsets_of(np.sum(~blank, axis=1)))
        flags = np.isnan(areas) * Flag.PER_AREA.value
        return Records(curves, cells, faults_at(cells.lines, causes), flags=flags)


def _places(cells: Cells, columns: list[Column]) -> Integers:
    """The cells of some columns, with a row for each row."""
    positions = np.array([column.position for column in columns])
    present = positions < cells.widths[:, np.newaxis]
    return np.where(present, cells.firsts[:, np.newaxis] + positions, NO_CELL)


def _values(cells: Cells, columns: list[Column], causes: dict[int, str]) -> Floats:
    readings = [column.read(cells) for column in columns]
    for column, (_, wrong) in zip(columns, readings, strict=True):
        for row in np.flatnonzero(wrong).tolist():
            causes.setdefault(row, cells.not_a_number(cells.firsts[row] + column.position))
    return np.column_stack([values for values, _ in readings])


def recognise(header: Header, options: ReadOptions) -> Layout | None:
    pairs = find_pairs(header)
    if len({pair.voltage for pair in pairs}) < _FEWEST_POINTS or not len(header.body):
        return None
    if not _sweeps_along_rows(_values(header.body, [pair.voltage for pair in pairs], {})):
        return None
    return Wide(*complete(pairs, header, describe(header, options), options), len(header.columns))


def _sweeps_along_rows(voltage: Floats) -> bool:
    steps = np.nan_to_num(np.diff(voltage))
    along, down = (np.fmax.reduce(voltage, axis) - np.fmin.reduce(voltage, axis) for axis in (1, 0))
    one_way = np.abs(steps.sum(axis=1)).sum() > _ONE_WAY * np.abs(steps).sum()
    return bool(one_way and np.fmin.reduce(down) < _STEADY * np.fmax.reduce(along))
