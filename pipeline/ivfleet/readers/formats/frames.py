"""DataFrames and Parquet, written out as text so that one set of layouts reads everything."""

import io
from collections.abc import Iterator
from typing import IO

import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
from pyarrow import csv

from ivfleet.readers import limits
from ivfleet.readers.faults import Unreadable
from ivfleet.readers.finding.compression import check_inflation

_VALUES_AT_A_TIME = 1 << 17
_PARQUET_GAIN = 100
"""Repeated values cost Parquet next to nothing, so it may inflate so much more than gzip."""


def parquet_as_text(file: IO[bytes]) -> Iterator[bytes]:
    allowed, written = _PARQUET_GAIN * file.seek(0, io.SEEK_END), 0
    try:
        for number, batch in enumerate(_batches(file)):
            if sum(map(_spelled_out, batch.columns)) > limits.PIECE_BYTES:
                raise Unreadable("its cells of text are past the limit of what is read at a time")
            text = _as_text(pa.Table.from_batches([batch]), header=number == 0)
            check_inflation(allowed, written := written + len(text))
            yield text
    except (pa.ArrowException, OSError, UnicodeError) as error:
        raise Unreadable(f"the Parquet file is truncated or damaged ({error})") from None


def _batches(file: IO[bytes]) -> Iterator[pa.RecordBatch]:
    from pyarrow import parquet

    metadata = parquet.read_metadata(file)
    groups = [metadata.row_group(k) for k in range(metadata.num_row_groups)]
    check_inflation(file.seek(0, io.SEEK_END), sum(group.total_byte_size for group in groups))
    values = sum(group.column(k).num_values for group in groups for k in range(group.num_columns))
    texts = [column.path for column in metadata.schema if "." not in column.path]
    table = parquet.ParquetFile(
        file, metadata=metadata, read_dictionary=texts, buffer_size=8 * limits.MIB, pre_buffer=False
    )
    rows = max(1, _VALUES_AT_A_TIME * metadata.num_rows // max(values, 1))
    yield from table.iter_batches(min(rows, _VALUES_AT_A_TIME), use_threads=False)


def _spelled_out(column: pa.Array) -> int:
    """The bytes that a column of repeated text will take."""
    if not pa.types.is_dictionary(column.type) or pa.types.is_primitive(column.type.value_type):
        return 0
    return pc.sum(pc.binary_length(column.dictionary).take(column.indices)).as_py() or 0


def frame_as_text(frame: pd.DataFrame) -> bytes:
    if any(frame.index.names) or isinstance(frame.index, pd.DatetimeIndex):
        names = [name or "timestamp" for name in frame.index.names]
        if not set(names) & set(frame.columns):
            frame = frame.reset_index(names=names)
    titles = [
        " ".join(map(str, title)) if isinstance(title, tuple) else str(title)
        for title in frame.columns
    ]
    table = pa.table([_to_arrow(column) for _, column in frame.items()], titles)
    # A frame made from an array has its columns numbered, which is no header.
    return _as_text(table, header=not frame.columns.equals(pd.RangeIndex(len(titles))))


def _to_arrow(column: "pd.Series[object]") -> pa.Array:  # type: ignore[type-var]
    try:
        return pa.array(column, from_pandas=True)
    except (pa.ArrowException, OverflowError):  # values of several types
        return pa.array(column.map(str, na_action="ignore"), pa.string(), from_pandas=True)


def _as_text(table: pa.Table, *, header: bool) -> bytes:
    table = pa.table(list(map(_writable, table.columns)), table.column_names)
    text = io.BytesIO()
    csv.write_csv(table, text, csv.WriteOptions(include_header=header, delimiter="\t"))
    return text.getvalue()


def _writable(column: pa.ChunkedArray) -> pa.ChunkedArray:
    try:
        if pa.types.is_timestamp(column.type) and column.type.tz:
            return column.cast(pa.timestamp(column.type.unit, "UTC"))
        if pa.types.is_duration(column.type):  # its count would pass for a Unix time
            return pa.nulls(len(column), pa.string())
        if hasattr(column.type, "value_field"):
            items = column.cast(pa.list_(pa.string()))
            items = items.combine_chunks()
            filled = pa.ListArray.from_arrays(items.offsets, items.values.fill_null("nan"))
            return pc.binary_join_element_wise("[", pc.binary_join(filled, " "), "]", "")
        if not (pa.types.is_floating(column.type) or pa.types.is_integer(column.type)):
            return column.cast(pa.string())
    except pa.ArrowException:  # a picture or a structure, which no layout uses
        return pa.nulls(len(column), pa.string())
    return column
