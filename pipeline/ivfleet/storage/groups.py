"""The rows of one module at one site, to and from their arrays."""

from collections.abc import Iterable
from itertools import islice
from typing import Any

import numpy as np
import pandas as pd

from ivfleet.errors import IvfleetError
from ivfleet.storage import arrays
from ivfleet.storage.catalog import Group
from ivfleet.storage.folder import Folder
from ivfleet.storage.schema import DIMENSION, VARIABLES, attributes


def read_rows(folder: Folder, group: Group, variables: Iterable[str] = VARIABLES) -> pd.DataFrame:
    """Read some variables of a group. One that an older store lacks comes back as missing."""
    variables = list(variables)
    stored = [name for name in variables if name in group.arrays]
    chunk_names = {name: arrays.chunk_names(group.arrays[name]) for name in stored}
    keys = [f"{group.path}/{name}/{chunk}" for name in stored for chunk in chunk_names[name]]
    try:
        chunks = iter(folder.read_many(keys))
        columns = {
            name: arrays.decode(list(islice(chunks, len(chunk_names[name]))), group.arrays[name])
            for name in stored
        }
    except (FileNotFoundError, ValueError) as error:
        raise IvfleetError(f"{folder.location}: group {group.path} is damaged: {error}") from None
    for name in set(variables) - set(stored):
        columns[name] = np.full(group.rows, VARIABLES[name].missing, VARIABLES[name].dtype)
    if DIMENSION in columns:
        columns[DIMENSION] = columns[DIMENSION].view("datetime64[ns]")
    return pd.DataFrame({name: columns[name] for name in variables}, copy=False)


def write_rows(
    folder: Folder, path: str, rows: pd.DataFrame, metadata: dict[str, Any], slot: arrays.Slot
) -> dict[str, arrays.Metadata]:
    """Write the chunks of a group. No reader sees them until the catalog has their metadata."""
    described, objects = {}, {}
    for name, column in VARIABLES.items():
        values = rows[name].to_numpy()
        if name == DIMENSION:
            values = values.astype("datetime64[ns]").view(np.int64)
        described[name] = arrays.describe(column, len(rows), slot, attributes(name, metadata))
        for chunk, content in arrays.encode(values, described[name]).items():
            objects[f"{path}/{name}/{chunk}"] = content
    folder.write(objects)
    return described


def free_slot(published: Group | None) -> arrays.Slot:
    return "/" if published and arrays.slot_of(published.arrays[DIMENSION]) == "." else "."
