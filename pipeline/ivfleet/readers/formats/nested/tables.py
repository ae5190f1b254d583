"""Tables from groups of vectors: one with a row a curve for all that are alike, or one each."""

from collections import defaultdict
from collections.abc import Iterator
from contextlib import suppress
from itertools import takewhile
from typing import Any

import numpy as np

from ivfleet.readers import limits
from ivfleet.readers.columns.header import CONDITIONS, ELECTRICAL
from ivfleet.readers.faults import NoCurves, Unreadable
from ivfleet.readers.formats.base import Table
from ivfleet.readers.formats.nested.groups import (
    Fields,
    Group,
    find_groups,
    is_electrical,
    records_as_columns,
    role_of,
)
from ivfleet.readers.formats.nested.matrices import as_list
from ivfleet.readers.formats.text.scanner import MISSING

_ONE_SWEEP = 1.5
"""How far the voltage of a single sweep may travel, as a multiple of its range."""
_REPEATED_CELLS = 1_000_000
"""Up to so many cells, even values of unknown meaning become columns, for `--columns` to name."""


def tables_in(value: Any) -> Iterator[Table]:
    """Yield at least one table, or raise `NoCurves`."""
    alike: dict[object, list[Group]] = defaultdict(list)
    for group in find_groups(value):
        if len(group.vectors) > 1 or group.having(*ELECTRICAL):
            alike[frozenset(group.vectors), _units(group)].append(group)
    kinds = list(alike.values())
    if any(_has_pair(groups[0]) for groups in kinds):
        kinds = [groups for groups in kinds if _may_hold_curves(groups)]
    if not kinds:
        raise NoCurves("it holds no lists of voltage and current, and no records of points")
    _check_size([group for groups in kinds for group in groups])
    labels = _labels([group.path for groups in kinds for group in groups])
    for groups in kinds:
        sweeps = [_is_row(group, alone=len(groups) == 1) for group in groups]
        if rows := [group for group, is_row in zip(groups, sweeps, strict=True) if is_row]:
            yield _row_a_curve(rows, labels)
        for number, (group, is_row) in enumerate(zip(groups, sweeps, strict=True), start=1):
            if not is_row:
                yield _row_a_point(group, labels[group.path] or str(number) * (len(groups) > 1))


def _has_pair(group: Group) -> bool:
    return bool(group.having("voltage") and group.having("current", "density"))


def _may_hold_curves(groups: list[Group]) -> bool:
    """Beside recognised curves: half a pair, pairs of numbers, or a log with its points in text."""
    first = groups[0]
    logged = len(groups) == 1 and first.having("timestamp", "date", "module")
    return bool(first.having(*ELECTRICAL) or logged or list(first.vectors) == ["0", "1"])


def _check_size(groups: list[Group]) -> None:
    """A vector that many curves share counts for each."""
    vectors = (len(values) for group in groups for values in group.vectors.values())
    scopes = (len(scope) for group in groups for scope in group.scopes)
    if sum(vectors) + sum(scopes) > limits.PIECE_CELLS:
        raise Unreadable(
            f"its curves are past the limit of {limits.PIECE_CELLS:,} values; split it"
        )


def _units(group: Group) -> frozenset[tuple[str, Any]]:
    entries = (entry for scope in group.scopes for entry in scope.items())
    return frozenset(entry for entry in entries if "unit" in entry[0].lower())


def _fields(group: Group) -> Fields:
    """Of two values with one role, the nearer holds. A single voltage or current is a setting."""
    fields: Fields = {}
    taken = {role_of(title) for title in group.vectors if role_of(title) != "timestamp"}
    for scope in group.scopes:
        roles = {title: role_of(title) for title, value in scope.items() if value is not None}
        for title, role in roles.items():
            if role is None or (role not in taken and role not in ELECTRICAL):
                fields.setdefault(title, scope[title])
        taken |= set(roles.values())
    return {title: value for title, value in fields.items() if title not in group.vectors}


def _labels(paths: list[tuple[str, ...]]) -> dict[tuple[str, ...], str]:
    """The keys on the way to each group, without those that all have in common."""
    distinct = list(set(paths))
    start = _shared(distinct)
    end = _shared([path[start:][::-1] for path in distinct])
    return {path: " ".join(path[start : len(path) - end]) for path in distinct}


def _shared(paths: list[tuple[str, ...]]) -> int:
    levels = takewhile(lambda keys: len(set(keys)) == 1, zip(*paths, strict=False))
    return len(list(levels))


def _is_row(group: Group, *, alone: bool) -> bool:
    """Whether a group is one curve, and so can share a table with others."""
    voltages, currents = group.having("voltage"), group.having("current", "density")
    if len(voltages) > 1 or len(currents) > 1 or "0" in group.vectors:
        return False
    if not voltages or not currents:
        return not alone and not group.having("timestamp", "date")
    voltage = group.vectors[voltages[0]]
    if len(voltage) != len(group.vectors[currents[0]]) or len(voltage) < 2:
        return True
    if alone or len(group.vectors) == 2:
        return not alone
    with (
        suppress(TypeError, ValueError, OverflowError),
        np.errstate(invalid="ignore", over="ignore"),
    ):
        voltage = np.asarray(voltage, float)
        extent = np.fmax.reduce(voltage) - np.fmin.reduce(voltage)
        return bool(np.nansum(np.abs(np.diff(voltage))) <= _ONE_SWEEP * extent)
    return False


def _row_a_curve(groups: list[Group], labels: dict[tuple[str, ...], str]) -> Table:
    rows = []
    for group in groups:
        row = _fields(group) | {key: _cell(key, values) for key, values in group.vectors.items()}
        if label := labels[group.path]:
            own = [str(row.pop(title)) for title in list(row) if role_of(title) == "curve_id"]
            row["curve_id"] = " ".join([label, *own])
        rows.append(row)
    return Table(records_as_columns(rows), first_line=0, row_kind="curve")


def _cell(title: str, values: Any) -> Any:
    """A curve has the mean of its points' conditions, and the names and time of its first point."""
    if not role_of(title) or is_electrical(title):
        return values
    if role_of(title) in CONDITIONS:
        with suppress(TypeError, ValueError, OverflowError):
            numbers = np.asarray(values, float)
            if len(known := numbers[np.isfinite(numbers) & (numbers != MISSING)]):
                return float(known.min() + (known - known.min()).mean())
    return next(iter(as_list(values[:1])), None)


def _row_a_point(group: Group, name: str) -> Table:
    """Shorter sweeps end in blanks. Other vectors of another length belong to something else."""
    lengths = {title: len(values) for title, values in group.vectors.items()}
    count = max(lengths[title] for title in group.having(*ELECTRICAL) or lengths)
    if count * len(group.having(*ELECTRICAL)) > limits.PIECE_CELLS:
        raise Unreadable(f"its sweeps are past the limit of {limits.PIECE_CELLS:,} cells; split it")
    columns = {
        title: values if len(values) == count else [*values, *[None] * (count - len(values))]
        for title, values in group.vectors.items()
        if len(values) == count or is_electrical(title)
    }
    fields = _fields(group)
    if "0" in columns:
        return Table(columns, fields, name, row_kind="point")
    few = count * len(fields) <= _REPEATED_CELLS
    repeated = {title: [value] * count for title, value in fields.items() if few or role_of(title)}
    others = {title: value for title, value in fields.items() if title not in repeated}
    return Table(repeated | columns, others, name, first_line=0, row_kind="record")
