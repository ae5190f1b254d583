"""A store as one CSV or Parquet table, written a group at a time."""

import os
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv
import pyarrow.parquet

from ivfleet._errors import UsageError
from ivfleet._filesystems import naming_failures
from ivfleet._fit import in_words
from ivfleet._store.catalog import Group
from ivfleet._store.reading import Snapshot
from ivfleet._store.schema import VARIABLES

_TYPES = {
    name: pa.from_numpy_dtype(np.dtype(column.dtype))
    for name, column in VARIABLES.items()
    if column.dtype != "object"
}
_SCHEMA = pa.schema(
    {"module": pa.string(), "site": pa.string()}
    | {name: _TYPES.get(name) for name in VARIABLES if name != "fingerprint"}
    | {"timestamp": pa.timestamp("ns")}
    | dict.fromkeys(("status", "flags", "source", "curve_id", "clock"), pa.string())
    | {"simulated": pa.bool_()}
)
_FORMULA_START = r"^(\s*[=+\-@]|[\t\r])"


def export(store: Snapshot, out: Path) -> int:
    """Write every row to `out`, which appears whole or not at all. Return how many."""
    write = {".csv": _write_csv, ".parquet": _write_parquet}.get(out.suffix.lower())
    if write is None:
        raise UsageError(f"{out}: the name must end in .csv or .parquet")
    if str(out.resolve()) in {entry.name for entry in store.catalog.inputs}:
        raise UsageError(f"{out} is one of the store's inputs; choose another name")
    if not out.parent.is_dir():
        raise UsageError(f"{out}: there is no folder {out.parent}")
    draft = out.with_name(f".{out.name}.{os.getpid()}")
    try:
        with naming_failures(str(out)):
            write((_table(store, group) for group in store.groups), draft)
            draft.replace(out)
    finally:
        draft.unlink(missing_ok=True)
    return store.catalog.rows


def _table(store: Snapshot, group: Group) -> pa.Table:
    rows = in_words(store.rows(group))
    rows = rows.assign(
        module=group.module,
        site=group.site,
        source=rows["source"].map(lambda position: store.catalog.inputs[position].name),
        clock=group.facts.get("clock"),
        simulated=group.simulated,
    )
    columns = [pa.array(rows[field.name]).cast(field.type) for field in _SCHEMA]
    return pa.table(columns, schema=_SCHEMA)


def _write_parquet(tables: Iterator[pa.Table], path: Path) -> None:
    with pyarrow.parquet.ParquetWriter(path, _SCHEMA, compression="zstd") as writer:
        for table in tables:
            writer.write_table(table)


def _write_csv(tables: Iterator[pa.Table], path: Path) -> None:
    with pyarrow.csv.CSVWriter(str(path), _as_csv(_SCHEMA.empty_table()).schema) as writer:
        for table in tables:
            writer.write_table(_as_csv(table))


def _as_csv(table: pa.Table) -> pa.Table:
    """Write times as spreadsheets read them, and keep them from running a name as a formula."""
    columns = {name: table[name] for name in table.column_names}
    for name in ("module", "site", "source", "curve_id"):
        columns[name] = pc.replace_substring_regex(columns[name], _FORMULA_START, r"'\1")
    times = columns["timestamp"].cast(pa.string())
    columns["timestamp"] = pc.replace_substring_regex(times, r"\.0{9}$", "")
    return pa.table(columns)
