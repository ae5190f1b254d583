"""A store as one CSV or Parquet table, written a group at a time."""

from collections.abc import Iterable
from pathlib import Path
from typing import BinaryIO

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv
import pyarrow.parquet

from ivfleet.errors import UsageError
from ivfleet.fitting import in_words
from ivfleet.output_files import check_output, written_whole
from ivfleet.storage.catalog import Group
from ivfleet.storage.reading import Snapshot
from ivfleet.storage.schema import VARIABLES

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
    | {"sweep_direction": pa.string()}
    | {"simulated": pa.bool_()}
)
FORMULA_START = r"^(\s*[=+\-@]|[\t\r])"


def export(store: Snapshot, out: Path) -> int:
    """Write every row to `out`. Return how many."""
    write_tables(store, out, _SCHEMA, (_table(store, group) for group in store.groups))
    return store.catalog.rows


def check_target(store: Snapshot, out: Path) -> None:
    check_output(out, ".csv", ".parquet")
    if str(out.resolve()) in {entry.name for entry in store.catalog.inputs}:
        raise UsageError(f"{out} is one of the store's inputs; choose another name")


def write_tables(store: Snapshot, out: Path, schema: pa.Schema, tables: Iterable[pa.Table]) -> None:
    """Write tables made from `store` to one file, which appears whole or not at all."""
    check_target(store, out)
    write = _write_csv if out.suffix.lower() == ".csv" else _write_parquet
    with written_whole(out) as file:
        write(schema, tables, file)


def _table(store: Snapshot, group: Group) -> pa.Table:
    rows = in_words(store.rows(group))
    rows = rows.assign(
        module=group.module,
        site=group.site,
        source=rows["source"].map(lambda position: store.catalog.inputs[position].name),
        clock=group.metadata.get("clock"),
        simulated=group.simulated,
    )
    columns = [pa.array(rows[field.name]).cast(field.type) for field in _SCHEMA]
    return pa.table(columns, schema=_SCHEMA)


def _write_parquet(schema: pa.Schema, tables: Iterable[pa.Table], file: BinaryIO) -> None:
    with pyarrow.parquet.ParquetWriter(file, schema, compression="zstd") as writer:
        for table in tables:
            writer.write_table(table)


def _write_csv(schema: pa.Schema, tables: Iterable[pa.Table], file: BinaryIO) -> None:
    with pyarrow.csv.CSVWriter(file, _as_csv(schema.empty_table()).schema) as writer:
        for table in tables:
            writer.write_table(_as_csv(table))


def _as_csv(table: pa.Table) -> pa.Table:
    """Write times as spreadsheets read them, and keep them from running a name as a formula."""
    columns = {name: table[name] for name in table.column_names}
    for name, column in columns.items():
        if column.type in (pa.string(), pa.large_string()):
            columns[name] = pc.replace_substring_regex(column, FORMULA_START, r"'\1")
        elif pa.types.is_timestamp(column.type):
            columns[name] = pc.replace_substring_regex(column.cast(pa.string()), r"\.0{9}$", "")
    return pa.table(columns)
