"""The rows of a module at a site: read from either layout, and written as a Zarr group."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import lru_cache
from itertools import islice
from typing import Any, TypeVar

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ivfleet.errors import IvfleetError
from ivfleet.storage import arrays
from ivfleet.storage.arrays import ChunkCache, Metadata, Slot
from ivfleet.storage.catalog import Group
from ivfleet.storage.folder import Folder
from ivfleet.storage.schema import TIME, VARIABLES, attributes

Item = TypeVar("Item")

MOST_ROWS = 2**17
"""That are read or merged together, unless one group has more."""

Columns = dict[str, NDArray[Any]]
"""Variables by name, as they are stored: times are integers."""


def read_rows(folder: Folder, group: Group, variables: Iterable[str] = VARIABLES) -> pd.DataFrame:
    """Read some variables of a group. One that an older store lacks comes back as missing."""
    return _as_frame(_read_columns(folder, group, group.rows, list(variables)))


def read_groups(
    folder: Folder, groups: Sequence[Group], variables: Iterable[str] = VARIABLES
) -> pd.DataFrame:
    """The rows of several groups in one table, which has their `module` and `site` too."""
    names = list(variables)
    pieces = [_read_columns(folder, first, rows, names) for first, rows in _adjoining(groups)]
    pieces = pieces or [{name: np.empty(0, VARIABLES[name].dtype) for name in names}]
    rows = _as_frame({name: np.concatenate([own.pop(name) for own in pieces]) for name in names})
    for name in ("module", "site"):
        labels = pd.array([getattr(group, name) for group in groups], "str")
        rows[name] = labels[group_of_rows(groups)]
    return rows


def in_lots(
    items: Iterable[Item], size: Callable[[Item], int], limit: int = MOST_ROWS
) -> list[list[Item]]:
    """Put neighbours together while they stay within `limit`, to be held in memory at once."""
    lots: list[list[Item]] = []
    load = 0
    for item in items:
        if not lots or load + size(item) > limit:
            lots.append([])
            load = 0
        lots[-1].append(item)
        load += size(item)
    return lots


def group_of_rows(groups: Sequence[Group]) -> NDArray[np.intp]:
    """For each row that `read_groups` gives, its group's position in `groups`."""
    return np.repeat(np.arange(len(groups)), np.array([group.rows for group in groups], int))


def as_columns(rows: pd.DataFrame, variables: Iterable[str] = VARIABLES) -> Columns:
    columns = {name: rows[name].to_numpy() for name in variables}
    return columns | {TIME: columns[TIME].astype("datetime64[ns]").view(np.int64)}


@lru_cache(maxsize=64)
def describe_arrays(rows: int, slot: Slot, per_area: bool = False) -> dict[str, Metadata]:
    return {
        name: arrays.describe(column, rows, slot, attributes(name, per_area))
        for name, column in VARIABLES.items()
    }


def encode_group(path: str, columns: Columns, slot: Slot) -> dict[str, bytes]:
    """The chunks of a group by their keys. No reader sees them until the catalog has the group."""
    return {
        f"{path}/{name}/{chunk}": content
        for name, metadata in describe_arrays(len(columns[TIME]), slot).items()
        for chunk, content in arrays.encode(columns[name], metadata).items()
    }


def read_chunks(
    folder: Folder, path: str, described: Mapping[str, Metadata], wanted: Sequence[tuple[str, int]]
) -> list[NDArray[Any]]:
    """Decode chunks of the arrays under `path`, each asked for by its variable and number."""
    keys = [
        f"{path}/{name}/{arrays.chunk_name(described[name], number)}".removeprefix("/")
        for name, number in wanted
    ]
    try:
        return [
            arrays.decode(content, described[name])
            for (name, _), content in zip(wanted, folder.read_many(keys), strict=True)
        ]
    except (FileNotFoundError, ValueError) as error:
        what = f"group {path}" if path else "an array"
        raise IvfleetError(f"{folder.location}: {what} is damaged: {error}") from None


def _read_columns(folder: Folder, first: Group, rows: int, variables: Sequence[str]) -> Columns:
    """Read `rows` rows, from the start of the group `first` on."""
    size = arrays.chunk_rows(first.arrays[TIME])
    numbers = range(first.start // size, -(-(first.start + rows) // size))
    wanted = [(name, number) for name in variables if name in first.arrays for number in numbers]
    if first.shared_chunks is None:
        chunks = iter(read_chunks(folder, first.path, first.arrays, wanted))
    else:
        chunks = iter(_shared_chunks(folder, first.arrays, wanted, first.shared_chunks))
    columns = {}
    for name in variables:
        values = columns[name] = np.full(rows, VARIABLES[name].missing, VARIABLES[name].dtype)
        for number, chunk in zip(numbers, islice(chunks, len(numbers) * (name in first.arrays))):  # noqa: B905
            offset = number * size - first.start
            values[max(offset, 0) : offset + size] = chunk[max(-offset, 0) : rows - offset]
    return columns


def _shared_chunks(
    folder: Folder,
    described: Mapping[str, Metadata],
    wanted: Sequence[tuple[str, int]],
    cache: ChunkCache,
) -> list[NDArray[Any]]:
    found = {key: chunk for key in wanted if (chunk := cache.get(key)) is not None}
    if absent := [key for key in wanted if key not in found]:
        fresh = dict(zip(absent, read_chunks(folder, "", described, absent), strict=True))
        cache.keep(fresh)
        found |= fresh
    return [found[key] for key in wanted]


def _adjoining(groups: Iterable[Group]) -> list[tuple[Group, int]]:
    """The first group and the number of rows of each stretch that can be read at once."""
    stretches: list[tuple[Group, int]] = []
    for group in groups:
        first, rows = stretches[-1] if stretches else (None, 0)
        if first and group.shared_chunks is not None and first.start + rows == group.start:
            stretches[-1] = first, rows + group.rows
        else:
            stretches.append((group, group.rows))
    return stretches


def _as_frame(columns: Columns) -> pd.DataFrame:
    if TIME in columns:
        columns[TIME] = columns[TIME].view("datetime64[ns]")
    return pd.DataFrame(columns, copy=False)
