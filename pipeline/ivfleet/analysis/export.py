"""The rows of a store as one CSV or Parquet table, or as another store."""

import hashlib
import os
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import BinaryIO

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv
import pyarrow.parquet
import xxhash

from ivfleet.analysis.selection import Selection
from ivfleet.errors import UsageError
from ivfleet.fitting import in_words
from ivfleet.jobs.conversion import convert
from ivfleet.output_files import check_output, refuse_input, refuse_inside_a_store, written_whole
from ivfleet.storage.catalog import Group, Layout
from ivfleet.storage.folder import folder_at
from ivfleet.storage.groups import group_of_rows, in_lots, read_groups
from ivfleet.storage.reading import Snapshot
from ivfleet.storage.schema import VARIABLES

FORMULA_START = r"^(\s*[=+\-@]|[\t\r])"
_EXPORTED = [name for name in VARIABLES if name not in ("fingerprint", "also_in")]


def export_rows(
    store: Snapshot,
    chosen: Snapshot,
    selection: Selection,
    out: str | os.PathLike[str],
    layout: Layout | None,
) -> int:
    """Write rows of the `chosen` part of a store to `out`, whose name gives its kind."""
    if Path(out).suffix.lower() == ".zarr":
        target = folder_at(out, store.storage_options)
        refuse_inside_a_store(target.location)
        if target.location.startswith(f"{store.folder.location}/"):
            raise UsageError(f"{target.location} lies inside the store; choose another place")
        return convert(store, chosen, selection.mask, target, layout or store.catalog.layout)

    check_output(Path(out), ".csv", ".parquet", ".zarr")
    if layout:
        raise UsageError(f"{out} is a table, which has no layout; a store's name ends in .zarr")
    sizes = []

    def counted(table: pa.Table) -> pa.Table:
        sizes.append(len(table))
        return table

    tables = _tables(chosen, selection)
    write_tables(store, Path(out), next(tables).schema, map(counted, tables))
    return sum(sizes)


def rows_in_words(store: Snapshot, selection: Selection) -> pd.DataFrame:
    rows: pd.DataFrame = pa.concat_tables(_tables(store, selection)).to_pandas()
    return rows


def _tables(store: Snapshot, selection: Selection) -> Iterator[pa.Table]:
    """The first is empty, so that a store with no rows has columns too."""
    sources = pa.array([entry.name for entry in store.catalog.inputs], pa.string())
    for groups in [[], *in_lots(store.groups, lambda group: group.load)]:
        yield _table(store, groups, selection, sources)


def check_target(store: Snapshot, out: Path, *suffixes: str) -> None:
    """Refuse a name, before any work, that has the wrong ending or would overwrite an input."""
    check_output(out, *(suffixes or (".csv", ".parquet")))
    refuse_input(out, store.input_names, "one of the store's inputs")
    # An input may have been moved since it was read.
    if out.is_file() and (size := out.stat().st_size):
        digests = {entry.digest for entry in store.catalog.inputs if entry.length == size}
        if digests and _digest(out) in digests:
            raise UsageError(
                f"{out} has the content of one of the store's inputs; choose another name"
            )


def write_tables(store: Snapshot, out: Path, schema: pa.Schema, tables: Iterable[pa.Table]) -> None:
    """Write tables made from `store` to one file, which appears whole or not at all."""
    check_target(store, out)
    write = _write_csv if out.suffix.lower() == ".csv" else _write_parquet
    with written_whole(out) as file:
        write(schema, tables, file)


def _digest(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, xxhash.xxh3_128).hexdigest()


def _table(
    store: Snapshot, groups: Sequence[Group], selection: Selection, sources: pa.Array
) -> pa.Table:
    rows = read_groups(store.folder, groups, _EXPORTED)
    keep = selection.mask(rows)
    rows, group = in_words(rows[keep]), group_of_rows(groups)[keep]
    columns = {
        name: pa.array(values, None if values.dtype.kind in "ifM" else pa.string())
        for name in ("module", "site", *_EXPORTED)
        for values in [rows[name]]
    }
    columns["source"] = sources.take(columns["source"])
    columns["clock"] = pa.array([own.metadata.get("clock") for own in groups], pa.string()).take(
        group
    )
    for name in ("simulated", "per_area"):
        columns[name] = pa.array(np.array([getattr(own, name) for own in groups], bool)[group])
    return pa.table(columns)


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
