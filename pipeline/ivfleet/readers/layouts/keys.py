"""Which columns of a table of points tell its curves apart, by their names or by the points."""

import re
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from ivfleet.readers.columns.conditions import WORDS
from ivfleet.readers.columns.header import ELECTRICAL, Column
from ivfleet.readers.columns.names import words_of
from ivfleet.readers.faults import quoted
from ivfleet.readers.formats.text.cells import Cells
from ivfleet.readers.formats.text.rows import Mask
from ivfleet.readers.layouts.base import Description
from ivfleet.readers.layouts.grouping import Hashes, Keys, combined, ranges, retrace, run_starts
from ivfleet.readers.layouts.pairs import Pair
from ivfleet.readers.layouts.sweeps import FEWEST_POINTS, split_sweeps
from ivfleet_extractors.curves import Floats, Integers

_NAMING = ("module", "site", "curve_id", "channel")
_LIKE_A_KEY = re.compile(r"\b(\w*id|key|num|number|no|nr|name|label|cycle|loop|repeat|trial)\b")
_MOST_CANDIDATES = 50
_ONE_SWEEP = 1.5
"""The voltage of one sweep travels less than this many times its range."""
_JUMBLED = 5
"""In the order of its voltages, the current of one curve travels less than so many ranges."""
_MIXED = (
    "its points seem to belong to several curves, which no column tells apart; if one does, give "
    "--columns curve_id=NAME"
)


class _Groups(NamedTuple):
    """What the points of each group of rows look like."""

    sizes: Integers
    ranges: Floats
    travel: Floats
    """Of the voltage in the file's order, as a multiple of its range."""
    roughness: Floats
    """How far the current goes to and fro in the order of the voltages."""
    current_ranges: Floats
    repeats: int
    """Points with a voltage that their group already has."""

    @classmethod
    def of(cls, hashes: Hashes, voltage: Floats, current: Floats) -> "_Groups":
        codes = pd.factorize(hashes)[0]
        written, ascending = np.argsort(codes, kind="stable"), np.lexsort((voltage, codes))
        starts = run_starts(hashes[written])
        inner = np.append(np.diff(codes[written]) == 0, False)

        def steps(values: Floats) -> Floats:
            return np.where(inner, np.abs(np.diff(values, append=0)), 0)

        covered = ranges(voltage[written], starts)
        currents = np.diff(ranges(current[written], starts), axis=0)[0]
        travel = np.add.reduceat(steps(voltage[written]), starts) / (covered[1] - covered[0])
        return cls(
            np.diff(starts, append=len(codes)),
            covered,
            np.nan_to_num(travel),
            np.add.reduceat(steps(current[ascending]), starts) - currents,
            currents,
            int(np.sum(inner & (steps(voltage[ascending]) == 0))),
        )

    def are_single(self) -> bool:
        """Whether each group is plainly one sweep."""
        several = (self.travel > _ONE_SWEEP) | (self.roughness > self.current_ranges)
        return not several.any() and self.repeats < 0.2 * self.sizes.sum()

    def share(self, which: Mask) -> float:
        return float(self.sizes[which].sum() / self.sizes.sum())


def find_keys(body: Cells, pair: Pair, description: Description) -> tuple[Keys, Description]:
    """Return the keys, and the description without the names that change along a curve."""
    voltage, current = pair.voltage.read(body)[0], pair.current.read(body)[0]
    chosen = _named_keys(body, voltage, description)
    with np.errstate(all="ignore"):
        found, notes = _further_keys(body, voltage, current, chosen, description)
    keys = _keys(body, [*chosen, *(column.position for column in found)])
    labels = [column.position for column in found if column.name.role not in WORDS]
    labels += [k for k in description.label_positions if k in chosen]
    columns = {
        role: column
        for role, column in description.columns.items()
        if role != "module" or column.position in keys.positions
    }
    notes = [*description.notes, *notes]
    return keys, replace(
        description, label_positions=tuple(labels), columns=columns, notes=tuple(notes)
    )


def _keys(body: Cells, chosen: Sequence[int]) -> Keys:
    blank = {position: body.is_blank(body[:2].column(position)).tolist() for position in chosen}
    return Keys(tuple(chosen), tuple(k for k in chosen if blank[k] == [False, True]))


def _named_keys(body: Cells, voltage: Floats, description: Description) -> list[int]:
    """Take the columns that name or date a curve, but not those that change along one."""

    def positions(*roles: str) -> list[int]:
        return [description.columns[role].position for role in roles if role in description.columns]

    # A `Sample` column of numbers may count the points.
    counters = [k for k in positions("module") if body.is_number(body.column(k)).all()]
    chosen = [k for k in positions("module", "site", "direction", "date") if k not in counters]
    for position in [*counters, *positions("channel", "curve_id", "timestamp")]:
        known, candidate = (_keys(body, among).hashes(body) for among in (chosen, [position]))
        if position not in chosen and _tells_curves_apart(known, candidate, voltage):
            chosen.append(position)
    return chosen


def _tells_curves_apart(known: Hashes, candidate: Hashes, voltage: Floats) -> bool:
    groups, parts = pd.factorize(known)[0], pd.factorize(combined(known, candidate))[0]
    order = np.lexsort((parts, groups))
    starts = run_starts(parts[order].astype(np.uint64))
    covered, group = ranges(voltage[order], starts), groups[order][starts]
    earlier, later = covered[:, :-1], covered[:, 1:]
    both = np.concatenate([earlier, later])
    telling = (group[1:] == group[:-1]) & (both.max(axis=0) > both.min(axis=0))
    return bool(2 * np.sum(retrace(earlier, later) & telling) >= telling.sum())


def _further_keys(
    body: Cells, voltage: Floats, current: Floats, chosen: list[int], description: Description
) -> tuple[list[Column], list[str]]:
    """Where rows with the same names are not one sweep, find the columns that divide them."""
    measured = np.isfinite(voltage) & np.isfinite(current)
    if measured.sum() < 2 * FEWEST_POINTS:
        return [], []
    known = _keys(body, chosen).hashes(body)[measured]
    voltage, current = voltage[measured], current[measured]
    groups, found = _Groups.of(known, voltage, current), []
    for column in _candidates(description, chosen):
        if groups.are_single():
            break
        values = body.values[column.cells(body)]
        if len(pd.unique(values)) * 2 > len(body):  # a reading of each point
            continue
        own = _keys(body, [column.position]).hashes(body)[measured]
        finer = combined(known, own)
        parts = _Groups.of(finer, voltage, current)
        if not (_are_sweeps(parts, groups) and _tells_curves_apart(known, own, voltage)):
            continue
        is_reading = column.name.role in WORDS or column.name.figure or (values % 1 > 0).any()
        in_runs = len(run_starts(finer)) < 1.1 * len(parts.sizes)
        if in_runs and is_reading and parts.share(parts.travel < _ONE_SWEEP) > 0.9:
            continue  # one sweep after another needs no key, and a reading is no label
        smoother = parts.roughness.sum() < 0.7 * groups.roughness.sum()
        distinct = parts.repeats < 0.1 * groups.repeats and groups.repeats > 0.2 * len(voltage)
        if in_runs or smoother or distinct or _is_named_like_a_key(column):
            known, groups = finer, parts
            found.append(column)
    notes = [
        f"{quoted(column.title or f'column {column.position + 1}')} is taken to tell its curves "
        "apart; see --columns curve_id=NAME or module=NAME"
        for column in found
        if column.name.role not in _NAMING
    ]
    return found, notes + [_MIXED] * _are_mixed(groups, known, voltage, current)


def _candidates(description: Description, chosen: list[int]) -> list[Column]:
    """The likeliest come first, and the conditions last."""
    tried = {*chosen, *description.label_positions, *description.name_positions}
    tried |= set(description.clock.positions if description.clock else ())
    columns = [
        column
        for column in description.all_columns
        if column.position not in tried and column.name.role not in ELECTRICAL
    ]
    columns.sort(key=lambda column: (not _is_named_like_a_key(column), bool(column.name.role)))
    return columns[:_MOST_CANDIDATES]


def _is_named_like_a_key(column: Column) -> bool:
    words = " ".join(words_of(column.title[:100]))
    counts_points = re.search(r"point|row|step|valid", words)
    return column.name.role in _NAMING or bool(_LIKE_A_KEY.search(words) and not counts_points)


def _are_sweeps(parts: _Groups, groups: _Groups) -> bool:
    """Whether there are more parts than groups, and they reach from near zero to their largest."""
    low, high = parts.ranges
    swept = (parts.sizes >= FEWEST_POINTS) & (high - low > 0.5 * np.maximum(-low, high))
    return len(parts.sizes) > len(groups.sizes) and parts.share(swept) > 0.8


def _are_mixed(groups: _Groups, hashes: Hashes, voltage: Floats, current: Floats) -> bool:
    """Whether curves are left whose currents jump between levels, and that no turn divides."""

    def jumbled(groups: _Groups) -> bool:
        rough = groups.roughness > _JUMBLED * groups.current_ranges
        return groups.share(rough & ((groups.travel > _ONE_SWEEP) | (groups.repeats > 0))) > 0.5

    if not jumbled(groups):
        return False
    order = np.argsort(pd.factorize(hashes)[0], kind="stable")
    offsets = split_sweeps(voltage[order], np.append(run_starts(hashes[order]), len(order)))[0]
    sweeps = np.repeat(np.arange(len(offsets) - 1, dtype=np.uint64), np.diff(offsets))
    # Noise alone, as in the dark, is as often negative as positive.
    lit = abs(np.mean(np.sign(current))) > 0.5
    return bool(lit) and jumbled(_Groups.of(sweeps, voltage[order], current[order]))
