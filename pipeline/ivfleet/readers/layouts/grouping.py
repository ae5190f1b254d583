"""Which rows of a table of points belong to one curve."""

from dataclasses import dataclass
from unicodedata import normalize

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ivfleet.readers.formats.text.cells import Cells
from ivfleet.readers.formats.text.rows import Mask
from ivfleet_extractors.curves import Floats, Integers

Hashes = NDArray[np.uint64]

_MULTIPLIER = np.uint64(0x9E3779B97F4A7C15)


@dataclass(frozen=True)
class Keys:
    """The columns whose values together tell one curve from the next."""

    positions: tuple[int, ...] = ()
    sparse: tuple[int, ...] = ()
    """Those filled in only where they change, as merged cells leave them."""

    def origins(self, cells: Cells, position: int) -> Integers:
        """For each row, the cell that gives its value in a column."""
        column = cells.column(position)
        if position not in self.sparse:
            return column
        rows = np.where(cells.is_blank(column), 0, np.arange(len(cells)))
        return column[np.maximum.accumulate(rows)]

    def hashes(self, cells: Cells) -> Hashes:
        hashes = np.zeros(len(cells), np.uint64)
        for position in self.positions:
            codes, distinct = cells.texts(self.origins(cells, position))
            texts = np.array([repr(_as_it_looks(text)) for text in distinct], dtype=object)
            hashes = combined(hashes, pd.util.hash_array(texts, categorize=False)[codes])
        return hashes

    def self_contained(self, cells: Cells) -> Mask:
        """Mark the rows that take nothing from the rows above."""
        complete = np.ones(len(cells), bool)
        for position in self.sparse:
            complete &= ~cells.is_blank(cells.column(position))
        return complete


def combined(first: Hashes, second: Hashes) -> Hashes:
    return first * _MULTIPLIER + second


def _as_it_looks(text: str) -> str:
    """A difference that nobody can see does not divide a curve."""
    return normalize("NFC", text).replace("\N{NO-BREAK SPACE}", " ")


def run_starts(hashes: Hashes) -> Integers:
    return np.flatnonzero(np.append(True, hashes[1:] != hashes[:-1])[: len(hashes)])


def ranges(voltage: Floats, starts: Integers) -> Floats:
    """The lowest and highest voltage of each run, in two rows."""
    if not len(starts):
        return np.empty((2, 0))
    return np.array([np.fmin.reduceat(voltage, starts), np.fmax.reduceat(voltage, starts)])


def retrace(earlier: Floats, later: Floats) -> Mask:
    """Whether runs cover the same voltages, as two curves do, and two parts of one do not."""
    shared = np.minimum(earlier[1], later[1]) - np.maximum(earlier[0], later[0])
    spans = np.array([earlier[1] - earlier[0], later[1] - later[0]])
    return np.asarray(shared + 0.05 * spans.max(axis=0) > 0.5 * spans.min(axis=0))


class Recurrence:
    """Finds out whether curves are interleaved: whether keys come back to continue a curve."""

    _TOLERATED = 0.01
    """The share of runs that may continue another, each then making a short curve of its own."""
    _SHORTEST_CURVE = 5

    def __init__(self) -> None:
        self._hashes = [np.empty(0, np.uint64)]
        self._ranges = [np.empty((2, 0), np.float32)]
        self.runs = self.rows = 0

    def add(self, hashes: Hashes, voltage: Floats) -> None:
        starts = run_starts(hashes)
        covered = ranges(voltage, starts).astype(np.float32)
        covered[:, np.diff(starts, append=len(hashes)) < self._SHORTEST_CURVE] = np.nan
        self._hashes.append(hashes[starts])
        self._ranges.append(covered)
        self.runs += len(starts)
        self.rows += len(hashes)

    def interleaved(self) -> bool:
        hashes = np.concatenate(self._hashes)
        order = np.argsort(hashes, kind="stable")
        again = np.flatnonzero(hashes[order][1:] == hashes[order][:-1])
        covered = np.concatenate(self._ranges, axis=1).astype(np.float64)
        continuing = ~retrace(covered[:, order[again]], covered[:, order[again + 1]])
        return bool(continuing.sum() > self._TOLERATED * len(hashes))
