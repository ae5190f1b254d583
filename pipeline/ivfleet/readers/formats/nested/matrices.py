"""Matrices and lists of lists: as the columns of one table, or as a curve in each row or column."""

from collections.abc import Callable, Iterator
from contextlib import suppress
from typing import Any

import numpy as np

from ivfleet.readers.faults import Unreadable

SCALARS = {type(None), bool, int, float, str}

_FEWEST_POINTS = 5


def is_vector(value: Any) -> bool:
    if isinstance(value, np.ndarray):
        return value.ndim == 1
    return isinstance(value, list) and set(map(type, value)) <= SCALARS


def is_matrix(value: Any) -> bool:
    """Its rows may differ in length, or be missing."""
    if isinstance(value, np.ndarray):
        return value.ndim > 1
    if not isinstance(value, list) or is_vector(value):
        return False
    return all(row is None or is_vector(row) for row in value)


def as_list(vector: Any) -> list[Any]:
    return vector if isinstance(vector, list) else list(vector.tolist())


def named_columns(value: Any, names: list[str]) -> dict[str, Any] | None:
    if len(set(names)) < len(names):
        return None
    if isinstance(value, np.ndarray):
        return dict(zip(names, value.T, strict=True)) if value.shape[1:] == (len(names),) else None
    rows = value if isinstance(value, list) else []
    if not rows or not all(isinstance(row, list) and len(row) == len(names) for row in rows):
        return None
    return dict(zip(names, map(list, zip(*rows, strict=True)), strict=True))


def as_columns(matrix: Any) -> dict[str, Any] | None:
    """Name the columns by the first row if it is text, and otherwise number them from 0."""
    if isinstance(matrix, np.ndarray):
        if matrix.ndim > 2:
            return None
        rows: Any = matrix.T if matrix.shape[0] < _FEWEST_POINTS else matrix
    else:
        rows = [as_list(row) for row in matrix if row is not None]
        if all(isinstance(cell, str) and cell[:1].isalpha() for cell in rows[0]):
            return named_columns(rows[1:], rows[0])
        if len(rows) < _FEWEST_POINTS and len(set(map(len, rows))) == 1:
            rows = list(map(list, zip(*rows, strict=True)))
        elif (width := max(map(len, rows))) <= _FEWEST_POINTS:
            rows = [row + [None] * (width - len(row)) for row in rows]
    if len(rows) < _FEWEST_POINTS:
        return None
    return named_columns(rows, list(map(str, range(len(rows[0])))))


def as_curves(
    stacks: dict[str, Any], vectors: dict[str, Any], role_of: Callable[[str], str | None]
) -> Iterator[tuple[dict[str, Any], dict[str, Any]]]:
    """Yield each curve's vectors, and its own item of every vector that has one a curve."""
    voltage = next((each for key, each in vectors.items() if role_of(key) == "voltage"), None)
    ordered = sorted(stacks, key=lambda key: (role_of(key) != "voltage", role_of(key) != "current"))
    guide = _as_array(stacks[ordered[0]])
    axis = -1 if guide is None else _swept_axis(guide, voltage)
    rows = {key: _rows(stack, axis, guide) for key, stack in stacks.items()}
    count = len(rows[ordered[0]])
    electrical = ("voltage", "current", "density")
    for key in list(rows):
        if len(rows[key]) != count and role_of(key) in electrical:
            raise Unreadable(f"{ordered[0]!r} holds {count} curves, and {key!r} {len(rows[key])}")
        if len(rows[key]) != count:
            del rows[key]
    shared = {key: each for key, each in vectors.items() if role_of(key) in electrical}
    own = {
        key: as_list(each)
        for key, each in vectors.items()
        if len(each) == count and key not in shared
    }
    for curve in range(count):
        found: dict[str, Any] = {
            key: [] if each[curve] is None else each[curve] for key, each in rows.items()
        }
        yield shared | found, {key: each[curve] for key, each in own.items()}


def _as_array(stack: Any) -> Any:
    with suppress(TypeError, ValueError, OverflowError):
        return np.asarray(stack, float)
    return None


def _swept_axis(guide: Any, voltage: Any) -> int:
    """Values range more widely along a sweep than from one sweep to the next."""
    axes = [
        axis
        for axis in range(guide.ndim)
        if voltage is not None and guide.shape[axis] == len(voltage)
    ]
    if not guide.size:
        return -1

    def spread(axis: int) -> float:
        ranges = np.fmax.reduce(guide, axis) - np.fmin.reduce(guide, axis)
        return float(np.nan_to_num(ranges, posinf=0, neginf=0).mean())

    return max(reversed(axes or range(guide.ndim)), key=spread)


def _rows(stack: Any, axis: int, guide: Any) -> Any:
    """Several axes of curves are run through by columns, as MATLAB and R do."""
    last = guide is None or axis in (-1, guide.ndim - 1)
    if isinstance(stack, list) and last:
        return stack
    if (array := _as_array(stack)) is None or array.ndim <= axis:
        return stack
    array = np.moveaxis(array, axis, -1)
    return np.ascontiguousarray(array.reshape(-1, array.shape[-1], order="F"))
