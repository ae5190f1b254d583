"""Columns, written out as text so that one set of layouts reads everything."""

import io

import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
from pyarrow import csv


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
    return arrow_as_text(table, header=not frame.columns.equals(pd.RangeIndex(len(titles))))


def _to_arrow(column: "pd.Series[object]") -> pa.Array:  # type: ignore[type-var]
    try:
        return pa.array(column, from_pandas=True)
    except (pa.ArrowException, OverflowError):  # values of several types
        return pa.array(column.map(str, na_action="ignore"), pa.string(), from_pandas=True)


def arrow_as_text(table: pa.Table, *, header: bool) -> bytes:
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
