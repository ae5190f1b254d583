"""DataFrames, which keep their types by travelling to workers as Arrow columns."""

import io
import re
from collections.abc import Iterator, Mapping, Sequence
from typing import IO, Any

import numpy as np
import pandas as pd
import pyarrow as pa

from ivfleet.readers import limits
from ivfleet.readers.formats.base import Table
from ivfleet.readers.formats.typed import size_in_cells
from ivfleet.readers.types import Source

NAME = "DataFrame"
STREAMED = True

_UNNAMED_LEVEL = re.compile(r"__index_level_(\d+)__")
"""As pandas saves one in Parquet."""


class FrameSource(Source):
    """Its content is a DataFrame. No file is ever taken for one."""


def frame_source(frame: pd.DataFrame, name: str = "DataFrame") -> Source:
    """Make a DataFrame into a source that carries its own content."""
    columns, file = as_arrow(frame), io.BytesIO()
    with pa.ipc.new_stream(file, columns.schema) as stream:
        stream.write_table(columns, rows_per_batch(columns))
    return FrameSource(name, name, size=file.tell(), content=file.getvalue())


def frame_sources(frame: pd.DataFrame, alike_in: Sequence[str]) -> list[Source]:
    """One for each run of rows that are alike in those columns, if it has them."""
    if not set(alike_in) <= set(frame.columns) or frame.empty:
        return [frame_source(frame)]
    values = frame[list(alike_in)].astype(str).fillna("")
    runs = values.ne(values.shift()).any(axis="columns").cumsum().to_numpy()
    return [frame_source(rows) for _, rows in frame.groupby(runs)]


def read(file: IO[bytes]) -> Iterator[Table]:
    yield Table(iter(pa.ipc.open_stream(pa.py_buffer(file.read()))))


def rows_per_batch(columns: pa.Table) -> int:
    return int(max(limits.BATCH_CELLS * columns.num_rows // max(size_in_cells(columns), 1), 1))


def as_arrow(columns: pd.DataFrame | Mapping[str, Any]) -> pa.Table:
    if not isinstance(columns, pd.DataFrame):
        return pa.table([_column(values) for values in columns.values()], list(columns))
    named = [*_levels(columns), *columns.items()]
    return pa.table([_column(values) for _, values in named], [_title(key) for key, _ in named])


def _title(key: object) -> str:
    return " ".join(map(str, key)).strip() if isinstance(key, tuple) else str(key)


def _levels(frame: pd.DataFrame) -> Iterator[tuple[object, "pd.Index[Any]"]]:
    """The levels of the index, unless they repeat a column or merely number the rows."""
    for number, name in enumerate(frame.index.names):
        level = frame.index.get_level_values(number)
        if name is not None:
            if name not in frame.columns:
                yield name, level
        elif level.dtype.kind not in "iu" or np.any(level[1:] == level[:-1]):
            yield f"__index_level_{number}__", level


def titles_of(schema: pa.Schema) -> list[str]:
    """Unnamed levels of an index are called after what they can be. A numbering is no header."""
    titles: list[str] = schema.names
    if titles == list(map(str, range(len(titles)))):
        return []
    for position, field in enumerate(schema):
        if level := _UNNAMED_LEVEL.fullmatch(field.name):
            kind = getattr(field.type, "value_type", field.type)
            dated = pa.types.is_timestamp(kind) or pa.types.is_date(kind)
            title = "timestamp" if dated else "" if pa.types.is_floating(kind) else "curve"
            titles[position] = title if title and title not in titles else f"level {level[1]}"
    return titles


def _column(values: Any) -> pa.Array:
    if isinstance(values, pa.Array):
        return values
    series = pd.Series(values, dtype=object if isinstance(values, list) else None, copy=False)
    if isinstance(series.dtype, pd.PeriodDtype):
        series = series.dt.start_time
    elif isinstance(getattr(series.dtype, "categories", None), pd.IntervalIndex | pd.PeriodIndex):
        series = series.cat.rename_categories(str)
    # Arrow would take a time without a zone for UTC, if others have one.
    if pd.api.types.infer_dtype(series) in ("datetime", "interval"):
        series = series.map(str, na_action="ignore")
    try:
        column = pa.array(series, from_pandas=True)
    except (pa.ArrowException, OverflowError, TypeError, ValueError):
        column = _mixed(series.to_numpy(object))
    if isinstance(column, pa.ChunkedArray):
        column = column.combine_chunks()
    return column.dictionary_encode() if column.type in (pa.string(), pa.large_string()) else column


def _mixed(values: Any) -> pa.Array:
    """A column of several types is text, or lists, if some of its cells are."""
    if not any(map(_is_array, values)):
        return _texts(values)
    lists = [value if _is_array(value) else None for value in values]
    try:
        arrays = [None if each is None else np.asarray(each, np.float64).ravel() for each in lists]
        return pa.array(arrays, pa.large_list(pa.float64()))
    except (TypeError, ValueError, OverflowError):
        texts = [None if each is None else _texts(each).to_pylist() for each in lists]
        return pa.array(texts, pa.large_list(pa.large_string()))


def _is_array(value: object) -> bool:
    return pd.api.types.is_list_like(value) and not isinstance(value, Mapping)


def _texts(values: Any) -> pa.Array:
    missing = (pd.api.types.is_scalar(value) and pd.isna(value) for value in values)
    texts = [
        None if absent else str(value).encode(errors="replace")
        for value, absent in zip(values, missing, strict=True)
    ]
    return pa.array(texts, pa.large_string())
