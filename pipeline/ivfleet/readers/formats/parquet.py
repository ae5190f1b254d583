"""Parquet, a few rows at a time."""

import io
from collections.abc import Iterator
from typing import IO

import pyarrow as pa

from ivfleet.readers import limits
from ivfleet.readers.faults import Unreadable
from ivfleet.readers.finding.compression import check_inflation
from ivfleet.readers.formats.base import Table
from ivfleet.readers.formats.typed import text_bytes

NAME = "Parquet"
STREAMED = True

_GAIN = 100
"""Repeated values cost Parquet next to nothing, so it may inflate so much more than gzip."""


def recognises(name: str, first_bytes: bytes) -> bool:
    return first_bytes.startswith(b"PAR1") and not first_bytes[:8].isalnum()


def read(file: IO[bytes]) -> Iterator[Table]:
    from pyarrow import parquet

    size, metadata = file.seek(0, io.SEEK_END), parquet.read_metadata(file)
    groups = [metadata.row_group(k) for k in range(metadata.num_row_groups)]
    check_inflation(size, sum(group.total_byte_size for group in groups))
    values = sum(group.column(k).num_values for group in groups for k in range(group.num_columns))
    texts = [column.path for column in metadata.schema if "." not in column.path]
    table = parquet.ParquetFile(
        file, metadata=metadata, read_dictionary=texts, buffer_size=8 * limits.MIB, pre_buffer=False
    )
    rows = max(1, limits.BATCH_CELLS * metadata.num_rows // max(values, 1))
    batches = table.iter_batches(min(rows, limits.BATCH_CELLS), use_threads=False)
    yield Table(_checked(batches, size))


def _checked(batches: Iterator[pa.RecordBatch], size: int) -> Iterator[pa.RecordBatch]:
    inflated = 0
    for batch in batches:
        if (text := text_bytes(batch)) > limits.PIECE_BYTES:
            raise Unreadable("its cells of text are past the limit of what is read at a time")
        check_inflation(_GAIN * size, inflated := inflated + text + batch.nbytes)
        yield batch
