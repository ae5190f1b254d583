"""Work that is not yet published: its plan, and the results of each block as a part.

Writing a part twice is harmless.
"""

import json
from collections.abc import Iterable
from dataclasses import asdict, dataclass
from typing import Any

import pandas as pd
import pyarrow as pa
from pandas.api.types import is_numeric_dtype

from ivfleet.errors import IvfleetError
from ivfleet.storage.catalog import Finding, to_json
from ivfleet.storage.folder import WORK, Folder

_PARTS = f"{WORK}/parts"
_PENDING = f"{WORK}/pending.json"

Pending = dict[str, list[str]]
"""The parts planned for each input, by its name; none until it has been indexed."""


@dataclass(frozen=True)
class PartSummary:
    """What the client needs to know of a part in order to plan without reading it."""

    name: str
    groups: list[tuple[str, str, int]]
    """Module, site and number of rows."""
    fitted: int
    unusable_in_pvlib: int
    metadata: dict[str, Any]
    problems: list[Finding]

    @property
    def rows(self) -> int:
        return sum(rows for _, _, rows in self.groups)


def write_part(folder: Folder, rows: pd.DataFrame, summary: PartSummary) -> None:
    columns = {
        # Arrow takes a NumPy array as it is, but searches a Series for missing values.
        str(name): values.to_numpy() if is_numeric_dtype(values.dtype) else values
        for name, values in rows.items()
    }
    table = pa.table(columns, metadata={"summary": json.dumps(asdict(summary))})
    sink = pa.BufferOutputStream()
    with pa.ipc.new_file(sink, table.schema) as writer:
        writer.write_table(table)
    folder.write({f"{_PARTS}/{summary.name}": sink.getvalue().to_pybytes()})


def read_part(folder: Folder, name: str) -> pa.Table:
    try:
        return pa.ipc.open_file(folder.read(f"{_PARTS}/{name}")).read_all()
    except (FileNotFoundError, pa.ArrowInvalid):
        raise IvfleetError(f"{folder.location}/{_PARTS}/{name} is lost or damaged") from None


def read_summary(folder: Folder, name: str) -> PartSummary | None:
    """Return the summary of a finished part, or None if the part must be made again."""
    try:
        record = json.loads(read_part(folder, name).schema.metadata[b"summary"])
    except (IvfleetError, KeyError):
        return None
    return PartSummary(**record)


def finished_parts(folder: Folder) -> set[str]:
    return set(folder.names(_PARTS))


def delete_parts(folder: Folder, names: Iterable[str]) -> None:
    folder.delete(f"{_PARTS}/{name}" for name in names)


def read_pending(folder: Folder) -> Pending | None:
    try:
        return dict(json.loads(folder.read(_PENDING)))
    except FileNotFoundError:
        return None


def write_pending(folder: Folder, pending: Pending) -> None:
    folder.write({_PENDING: to_json(pending)})


def delete_pending(folder: Folder) -> None:
    folder.delete([_PENDING])
