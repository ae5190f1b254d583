"""The third pass: workers merge the parts of each group with its published rows, and write it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from ivfleet.errors import IvfleetError
from ivfleet.jobs.context import Job
from ivfleet.storage.arrays import Metadata, Slot
from ivfleet.storage.catalog import Group, Input
from ivfleet.storage.flat import FlatWriter
from ivfleet.storage.folder import Folder
from ivfleet.storage.groups import Columns, as_columns, encode_group, read_groups
from ivfleet.storage.merge import Change, Merged, merge, rows_by_input
from ivfleet.storage.names import Key
from ivfleet.storage.parts import read_part
from ivfleet.storage.schema import VARIABLES


@dataclass(frozen=True)
class Rewrite:
    """Some groups that are merged in memory together."""

    keys: list[Key]
    published: list[Group]
    """The groups whose rows go into them."""
    change: Change
    parts: dict[str, int] = field(default_factory=dict)
    """Each part with rows for them, and the position of its input."""
    arriving: int = 0
    places: dict[Key, tuple[str, Slot]] = field(default_factory=dict)
    """The path and free slot of each, unless the store is flat."""
    watched: frozenset[int] = frozenset()
    """Inputs whose times the client wants to compare."""


@dataclass
class Outcome:
    inputs: dict[Key, dict[int, int]] = field(default_factory=dict)
    """What `Group.inputs` is now, for every key."""
    written: set[Key] = field(default_factory=set)
    arrays: dict[str, Metadata] = field(default_factory=dict)
    """Of a flat store."""
    repeats: int = 0
    heirs: set[int] = field(default_factory=set)
    last_removed: dict[int, int] = field(default_factory=dict)
    """For each input that the removal took from, the last line taken."""
    kept_by_others: int = 0
    """Rows that the removal left because another file holds them too."""
    times: list[tuple[int, NDArray[np.int64]]] = field(default_factory=list)
    """Those of the watched inputs, published or new."""

    def add(self, other: "Outcome") -> None:
        self.inputs |= other.inputs
        self.written |= other.written
        self.arrays |= other.arrays
        self.repeats += other.repeats
        self.heirs |= other.heirs
        for position, line in other.last_removed.items():
            self.last_removed[position] = max(line, self.last_removed.get(position, line))
        self.kept_by_others += other.kept_by_others
        self.times += other.times


@dataclass(frozen=True)
class FlatRewrite:
    """A flat store is written again whole, by one task that holds one rewrite at a time."""

    rewrites: Sequence[Rewrite]
    slot: Slot
    inputs: Sequence[Input]
    most_rows: int


def write_groups(rewrite: Rewrite, job: Job) -> list[Outcome]:
    published, merged, outcome = rehearse(rewrite, job.lease.folder)
    old_sizes = {group.key: group.rows for group in rewrite.published}
    old = _by_group(published, old_sizes)
    sizes = {key: sum(inputs.values()) for key, inputs in outcome.inputs.items()}
    objects: dict[str, bytes] = {}
    for key, columns in _by_group(merged.rows, sizes).items():
        if sizes[key] and not (sizes[key] == old_sizes.get(key) and _are_equal(columns, old[key])):
            path, slot = rewrite.places[key]
            objects |= encode_group(path, columns, slot)
            outcome.written.add(key)
    job.lease.check()
    job.lease.folder.write(objects)
    return [outcome]


def write_flat(task: FlatRewrite, job: Job) -> list[Outcome]:
    writer = FlatWriter(job.lease, task.slot, task.inputs, task.most_rows)
    total = Outcome()
    for rewrite in task.rewrites:
        _, merged, outcome = rehearse(rewrite, job.lease.folder)
        writer.add(merged.rows)
        total.add(outcome)
    total.arrays = writer.finish()
    return [total]


def rehearse(rewrite: Rewrite, folder: Folder) -> tuple[pd.DataFrame, Merged, Outcome]:
    """Merge without writing. Return the published rows, what they become, and an account of it."""
    published, arrived = read_groups(folder, rewrite.published), _arrivals(rewrite, folder)
    merged = merge(rewrite.keys, published, arrived, rewrite.change)
    rows, removed = merged.rows, merged.removed
    counts = rows_by_input(merged.group, rows["source"].to_numpy(), rows["also_in"].to_numpy())
    last_removed: dict[Any, int] = removed.groupby("source")["record"].max().to_dict()
    outcome = Outcome(
        {key: counts.get(number, {}) for number, key in enumerate(rewrite.keys)},
        repeats=merged.repeats,
        heirs=merged.heirs,
        last_removed=last_removed,
        kept_by_others=int(removed["keeps"].sum()),
    )
    for table in (published, arrived) if rewrite.watched else ():
        watched = table.loc[table["source"].isin(rewrite.watched), ["source", "timestamp"]]
        for position, times in watched.groupby("source")["timestamp"]:
            outcome.times.append((int(str(position)), times.to_numpy().view(np.int64)))
    return published, merged, outcome


def _arrivals(rewrite: Rewrite, folder: Folder) -> pd.DataFrame:
    if not rewrite.parts:
        return read_groups(folder, [])
    modules = pa.array({module for module, _ in rewrite.keys}, pa.large_string())
    tables = []
    for name, position in rewrite.parts.items():
        table = read_part(folder, name)
        table = table.filter(pc.is_in(table["module"].cast(modules.type), modules))
        tables.append(table.append_column("source", pa.repeat(position, len(table))))
    rows: pd.DataFrame = pa.concat_tables(tables, promote_options="permissive").to_pandas()
    rows = rows[pd.MultiIndex.from_frame(rows[["module", "site"]]).isin(rewrite.keys)]
    if len(rows) != rewrite.arriving:
        raise IvfleetError(f"the saved parts hold {len(rows)} of {rewrite.arriving} rows")
    return rows.assign(also_in="")[["module", "site", *VARIABLES]]


def _by_group(rows: pd.DataFrame, sizes: Mapping[Key, int]) -> dict[Key, Columns]:
    columns, ends = as_columns(rows), np.cumsum(list(sizes.values())).tolist()
    return {
        key: {name: values[end - size : end] for name, values in columns.items()}
        for (key, size), end in zip(sizes.items(), ends, strict=True)
    }


def _are_equal(new: Columns, old: Columns) -> bool:
    return all(
        np.array_equal(values, old[name], equal_nan=values.dtype.kind == "f")
        for name, values in new.items()
    )
