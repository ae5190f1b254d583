"""Which rows of a table of points belong to one curve."""

from collections.abc import Sequence
from dataclasses import dataclass
from unicodedata import normalize

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ivfleet.readers.formats.text.cells import Cells
from ivfleet.readers.formats.text.rows import Mask
from ivfleet.readers.layouts.base import Description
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
            hashes = hashes * _MULTIPLIER + pd.util.hash_array(texts, categorize=False)[codes]
        return hashes

    def self_contained(self, cells: Cells) -> Mask:
        """Mark the rows that take nothing from the rows above."""
        complete = np.ones(len(cells), bool)
        for position in self.sparse:
            complete &= ~cells.is_blank(cells.column(position))
        return complete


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


def find_keys(body: Cells, voltage: Floats, description: Description) -> Keys:
    """Take the columns that name or date a curve, but not those that change along one."""

    def positions(*roles: str) -> list[int]:
        return [description.columns[role].position for role in roles if role in description.columns]

    def keys(chosen: Sequence[int]) -> Keys:
        blank = {position: body.is_blank(body[:2].column(position)).tolist() for position in chosen}
        return Keys(tuple(chosen), tuple(k for k in chosen if blank[k] == [False, True]))

    # A `Sample` column of numbers may count the points.
    counters = [k for k in positions("module") if body.is_number(body.column(k)).all()]
    chosen = [k for k in positions("module", "site", "direction", "date") if k not in counters]
    for position in [*counters, *positions("curve_id", "timestamp")]:
        if _tells_curves_apart(keys(chosen).hashes(body), keys([position]).hashes(body), voltage):
            chosen.append(position)
    return keys(chosen)


def _tells_curves_apart(known: Hashes, candidate: Hashes, voltage: Floats) -> bool:
    groups, parts = pd.factorize(known)[0], pd.factorize(known * _MULTIPLIER + candidate)[0]
    order = np.lexsort((parts, groups))
    starts = run_starts(parts[order].astype(np.uint64))
    covered, group = ranges(voltage[order], starts), groups[order][starts]
    earlier, later = covered[:, :-1], covered[:, 1:]
    both = np.concatenate([earlier, later])
    telling = (group[1:] == group[:-1]) & (both.max(axis=0) > both.min(axis=0))
    return bool(2 * np.sum(retrace(earlier, later) & telling) >= telling.sum())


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
