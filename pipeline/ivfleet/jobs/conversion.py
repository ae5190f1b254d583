"""Copy a store, or some of its rows, to a new store of either layout."""

from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ivfleet.errors import UsageError
from ivfleet.storage.catalog import ROWS_A_GROUP, Catalog, Group, Layout
from ivfleet.storage.flat import FlatWriter
from ivfleet.storage.folder import Folder
from ivfleet.storage.groups import (
    as_columns,
    describe_arrays,
    encode_group,
    group_of_rows,
    in_lots,
    read_groups,
)
from ivfleet.storage.merge import rows_by_input
from ivfleet.storage.names import Key, assign_paths
from ivfleet.storage.reading import Snapshot, read_catalog, with_groups
from ivfleet.storage.update import Update, updating

Mask = Callable[[pd.DataFrame], NDArray[np.bool_]]
Lot = tuple[list[Group], pd.DataFrame, NDArray[np.intp]]
"""Some groups, the rows chosen of them, and each row's position among those groups."""


def convert(store: Snapshot, chosen: Snapshot, mask: Mask, target: Folder, layout: Layout) -> int:
    """Copy those rows of the `chosen` part of a store that `mask` keeps. Return how many."""
    _check_is_new(target, read_catalog(target))
    with updating(target, store.catalog.settings, layout) as update:
        _check_is_new(target, update.catalog)
        update.begin({})
        catalog = replace(
            update.catalog, inputs=store.catalog.inputs, problems=store.catalog.problems
        )
        if layout == "flat":
            writer = FlatWriter(update.lease, ".", catalog.inputs, chosen.catalog.rows)
            for _, rows, _ in _lots(chosen, mask):
                writer.add(rows)
            catalog = with_groups(target, replace(catalog, arrays=writer.finish()))
        else:
            catalog = replace(catalog, groups=_write_groups(update, chosen, mask))
        # A run on the new store must not take a file for done whose curves were left behind.
        thinned = {
            position
            for group in store.groups
            if group.key not in catalog.groups or catalog.groups[group.key].rows < group.rows
            for position in group.inputs
        }
        inputs = [
            replace(entry, outdated=True) if position in thinned else entry
            for position, entry in enumerate(catalog.inputs)
        ]
        update.publish(replace(catalog, inputs=inputs))
    return catalog.rows


def _check_is_new(target: Folder, catalog: Catalog | None) -> None:
    if catalog and catalog.generation:
        raise UsageError(f"{target.location} is a store already; choose another name")


def _lots(store: Snapshot, mask: Mask, rows_a_group: int = 0) -> Iterator[Lot]:
    for groups in in_lots(store.groups, lambda group: group.load + rows_a_group):
        rows = read_groups(store.folder, groups)
        keep = mask(rows)
        yield groups, rows[keep], group_of_rows(groups)[keep]


def _write_groups(update: Update, store: Snapshot, mask: Mask) -> dict[Key, Group]:
    paths = assign_paths({}, (group.key for group in store.groups))
    written = {}
    for groups, rows, numbers in _lots(store, mask, ROWS_A_GROUP):
        columns, objects, start = as_columns(rows), dict[str, bytes](), 0
        for number, inputs in rows_by_input(numbers, columns["source"], columns["also_in"]).items():
            old, size = groups[number], sum(inputs.values())
            own = {name: values[start : start + size] for name, values in columns.items()}
            objects |= encode_group(paths[old.key], own, ".")
            arrays = describe_arrays(size, ".", old.per_area)
            written[old.key] = Group(
                paths[old.key], *old.key, old.metadata, arrays, 1, inputs, size
            )
            start += size
        update.lease.check()
        update.folder.write(objects)
    return written
