"""The flat layout: one array a variable, with the rows in order of module, site and time."""

from collections.abc import Sequence
from functools import cache
from typing import Any
from urllib.parse import quote

import numpy as np
import pandas as pd

from ivfleet.storage import arrays
from ivfleet.storage.arrays import ChunkCache, Metadata, Slot
from ivfleet.storage.catalog import Catalog, Group, Input, joint_metadata
from ivfleet.storage.folder import Folder
from ivfleet.storage.groups import Columns, as_columns, read_chunks
from ivfleet.storage.lock import Lease
from ivfleet.storage.merge import rows_by_input
from ivfleet.storage.names import Key
from ivfleet.storage.schema import (
    COORDINATES,
    CURVE,
    FLAT_VARIABLES,
    FROM_INPUT,
    TIME,
    attributes,
)

CHUNK_ROWS = 2**15


def find_groups(folder: Folder, catalog: Catalog) -> dict[Key, Group]:
    """Find where each module and site lies in the arrays, a chunk at a time."""
    if not catalog.arrays:
        return {}
    names = ("module", "site", "source", "also_in")
    total, size = catalog.arrays[TIME]["shape"][0], arrays.chunk_rows(catalog.arrays[TIME])
    inputs: dict[Key, dict[int, int]] = {}
    for start in range(0, total, size):
        chunks = read_chunks(folder, "", catalog.arrays, [(name, start // size) for name in names])
        module, site, source, also_in = (chunk[: total - start] for chunk in chunks)
        is_first = np.r_[True, (module[1:] != module[:-1]) | (site[1:] != site[:-1])]
        counts = rows_by_input(np.cumsum(is_first) - 1, source, also_in)
        for number, key in enumerate(zip(module[is_first], site[is_first], strict=True)):
            own = inputs.setdefault(key, {})
            for position, rows in counts[number].items():
                own[position] = own.get(position, 0) + rows

    @cache
    def metadata(*positions: int) -> dict[str, Any]:
        return joint_metadata(catalog.inputs[position] for position in positions)

    groups, shared_chunks, start = {}, ChunkCache(), 0
    for key, own in inputs.items():
        rows = sum(own.values())
        path = "/".join(quote(name, safe="") for name in key)
        groups[key] = Group(
            path,
            *key,
            metadata(*sorted(own)),
            catalog.arrays,
            catalog.generation,
            own,
            rows,
            start,
            shared_chunks,
        )
        start += rows
    return groups


class FlatWriter:
    """Writes rows as they come, a chunk at a time. No reader sees them until they are published."""

    def __init__(self, lease: Lease, slot: Slot, inputs: Sequence[Input], most_rows: int) -> None:
        self._lease, self._slot = lease, slot
        self._chunk_rows = max(1, min(CHUNK_ROWS, most_rows))
        self._from_input = {
            name: np.array(
                [item.metadata.get(name, column.missing) for item in inputs], column.dtype
            )
            for name, column in FROM_INPUT.items()
        }
        self._waiting = {name: np.empty(0, item.dtype) for name, item in FLAT_VARIABLES.items()}
        self._rows_written = 0
        self._per_area: set[int] = set()

    def add(self, rows: pd.DataFrame) -> None:
        """Take the next rows, which have their `module` and `site`."""
        columns = as_columns(rows, FLAT_VARIABLES.keys() - FROM_INPUT.keys())
        columns |= {name: values[columns["source"]] for name, values in self._from_input.items()}
        self._per_area.update(np.unique(columns["per_area"]).tolist())
        self._waiting = {
            name: np.concatenate([values, columns[name]]) for name, values in self._waiting.items()
        }
        while len(self._waiting[TIME]) >= self._chunk_rows:
            self._write_chunk()

    def finish(self) -> dict[str, Metadata]:
        """Write what is left, and describe the arrays."""
        if len(self._waiting[TIME]):
            self._write_chunk()
        return self._describe()

    def _write_chunk(self) -> None:
        number, size = self._rows_written // self._chunk_rows, self._chunk_rows
        chunk: Columns = {name: values[:size] for name, values in self._waiting.items()}
        self._waiting = {name: values[size:] for name, values in self._waiting.items()}
        objects = {
            f"{name}/{arrays.chunk_name(own, number)}": arrays.encode_chunk(chunk[name], own)
            for name, own in self._describe().items()
        }
        self._lease.check()
        self._lease.folder.write(objects)
        self._rows_written += len(chunk[TIME])

    def _describe(self) -> dict[str, Metadata]:
        described = {}
        for name, column in FLAT_VARIABLES.items():
            own = attributes(name, per_area=self._per_area == {1})
            if len(self._per_area) > 1 and column.units_if(True) != column.units:
                own["units"] += f", or {column.units_if(True)} where per_area is 1"
            if name not in COORDINATES:
                own["coordinates"] = " ".join(COORDINATES)
            described[name] = arrays.describe(
                column, self._rows_written, self._slot, own, CURVE, self._chunk_rows
            )
        return described
