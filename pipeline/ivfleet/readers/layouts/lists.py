"""A row a curve, with its voltages in one cell and its currents in another.

A cell may read `[0.0, 0.5]`, `(0.0, 0.5)`, `0.0;0.5`, `0.0|0.5` or `0,0 0,5`, or be a typed list.
"""

import re
from dataclasses import astuple, dataclass, replace
from typing import ClassVar

import numpy as np

from ivfleet.readers.columns.header import ELECTRICAL, Column, Header
from ivfleet.readers.columns.names import Name
from ivfleet.readers.formats.text.cells import Cells
from ivfleet.readers.formats.text.scanner import TEXT, offsets_of
from ivfleet.readers.layouts.base import Layout, Records, faults_at
from ivfleet.readers.layouts.describe import describe
from ivfleet.readers.layouts.pairs import Pair, PairedLayout, complete, find_pairs
from ivfleet.readers.layouts.sweeps import split_sweeps
from ivfleet.readers.options import ReadOptions
from ivfleet_extractors.codes import Flag
from ivfleet_extractors.curves import Curves, Floats, Integers

_SAMPLE = 200
_LONGEST_SAMPLE = 1000
_BRACKETS = (b"[]", b"()", b"{}")
_GAPS = " \t\r\n'"
_BARE_LIST = re.compile(rb"(?:(?:[-+]?[\d.]+(?:[eE][-+]?\d+)?|(?i:nan))[,;| ]+){4}")


@dataclass(frozen=True)
class Notation:
    """How a file writes its lists."""

    brackets: bytes
    separators: str
    decimal: str

    @classmethod
    def of(cls, lists: list[bytes]) -> "Notation | None":
        brackets = next((cell[:1] + cell[-1:] for cell in lists if _is_bracketed(cell)), b"")
        if not brackets and not any(map(_BARE_LIST.match, lists)):
            return None
        text = b" ".join(cell[:_LONGEST_SAMPLE] for cell in lists)
        decimal_commas = b"." not in text and bool(re.search(rb"\d,\d", text))
        for separator in ";|":
            if separator.encode() in text:
                return cls(brackets, separator, "," if decimal_commas else ".")
        if decimal_commas and re.search(rb"\d +-?\d+,\d", lists[0][:_LONGEST_SAMPLE]):
            return cls(brackets, _GAPS, ",")
        return cls(brackets, _GAPS + ",", ".")


def _is_bracketed(cell: bytes) -> bool:
    return cell[:1] + cell[-1:] in _BRACKETS


@dataclass(frozen=True)
class Lists(PairedLayout):
    notation: Notation

    name: ClassVar[str] = "lists"

    def parse(self, cells: Cells) -> Records:
        """Each row gives a curve for each pair, or more where it holds several sweeps."""
        causes: dict[int, str] = {}
        curves, flags = self._interleaved([self.listed(cells, pair, causes) for pair in self.pairs])
        offsets, wholes, more_flags = split_sweeps(curves.voltage, curves.offsets)
        rows, pairs = np.divmod(wholes, len(self.pairs))
        faulty = np.flatnonzero(np.isin(rows, list(causes))).tolist()
        return Records(
            replace(curves, offsets=offsets),
            cells[rows],
            faults_at(cells.lines[rows], {curve: causes[rows[curve]] for curve in faulty}),
            labels=np.array([pair.label for pair in self.pairs], object)[pairs],
            flags=flags[wholes] | more_flags,
        )

    def listed(self, cells: Cells, pair: Pair, causes: dict[int, str]) -> tuple[Curves, Integers]:
        """Return a curve for each row, and its flags."""
        voltages, currents = (self._items(cells, c, causes) for c in (pair.voltage, pair.current))
        for row in np.flatnonzero(voltages.widths != currents.widths):
            cause = f"{voltages.widths[row]} voltages go with {currents.widths[row]} currents"
            causes.setdefault(int(row), cause)
        lengths = np.minimum(voltages.widths, currents.widths)
        lengths[list(causes)] = 0
        voltage = _values(voltages, lengths, pair.voltage, causes)
        current = _values(currents, lengths, pair.current, causes)
        factors = pair.factors(cells, self.description)
        current *= np.repeat(np.nan_to_num(factors, nan=1.0), lengths)
        return Curves(voltage, current, offsets_of(lengths)), np.isnan(
            factors
        ) * Flag.PER_AREA.value

    @staticmethod
    def _interleaved(sweeps: list[tuple[Curves, Integers]]) -> tuple[Curves, Integers]:
        if len(sweeps) == 1:
            return sweeps[0]
        rows = zip(*(curves for curves, _ in sweeps), strict=True)
        flags = np.column_stack([flags for _, flags in sweeps]).ravel()
        return Curves.from_pairs(curve for row in rows for curve in row), flags

    def _items(self, cells: Cells, column: Column, causes: dict[int, str]) -> Cells:
        lists, (brackets, separators, decimal) = column.cells(cells), astuple(self.notation)
        whole = ~cells.is_blank(lists)
        if brackets:
            ends = cells.rows.array[[cells.starts[lists], np.maximum(cells.stops[lists], 1) - 1]]
            whole &= (ends[0] == brackets[0]) & (ends[1] == brackets[1])
            for row in np.flatnonzero(~whole)[cells.numbers(lists[~whole])[1]]:
                causes[int(row)] = f"the {column.name.role} is not a list in brackets"
        dialect = replace(cells.dialect, separators=separators, decimal=decimal)
        items = cells.split_further(lists, dialect, trim=len(brackets) // 2)
        return replace(items, widths=items.widths * whole)


def _values(items: Cells, lengths: Integers, column: Column, causes: dict[int, str]) -> Floats:
    values, more_causes = items.runs(items.firsts, lengths)
    causes |= more_causes
    return column.name.unit.convert(values) if column.name.unit else values


def recognise(header: Header, options: ReadOptions) -> Layout | None:
    # An outdoor log has readings such as `Battery voltage` beside its lists.
    sample = header.body[:_SAMPLE]
    cells = {
        column.position: [sample.raw(cell) for cell in texts[sample.kinds[texts] == TEXT]]
        for column in header.having(*ELECTRICAL)
        if len(texts := column.cells(sample))
    }
    listing = {position for position, texts in cells.items() if Notation.of(texts)}
    if len(listing) < 2:
        return None
    plain = cells.keys() - listing
    columns = [replace(c, name=Name()) if c.position in plain else c for c in header.columns]
    header = replace(header, columns=columns)
    if not (pairs := find_pairs(header)):
        return None
    notation = Notation.of(cells[pairs[0].voltage.position] + cells[pairs[0].current.position])
    assert notation
    return Lists(*complete(pairs, header, describe(header, options), options), notation)
