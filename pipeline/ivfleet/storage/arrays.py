"""One-dimensional Zarr 3 arrays as metadata and chunks in memory.

zarr-python is passed by for two reasons: it spends milliseconds on each of a store's
thousand small arrays, and it reads a lost chunk as missing values, without a word.
"""

import math
import threading
from collections.abc import Mapping
from typing import Any, Literal

import numpy as np
from numcodecs import VLenUTF8, Zstd
from numpy.typing import NDArray

from ivfleet.columns import Column
from ivfleet.storage.schema import TIME

Metadata = dict[str, Any]

Slot = Literal[".", "/"]
"""Zarr names a first chunk `c.0` or `c/0`, as the metadata says.

An update writes under the names that are not in use, so it changes no published byte.
"""

CHUNK_ROWS = 2**18
_ZSTD = {"level": 1, "checksum": True}
_CHUNKS_KEPT = 128


class ChunkCache:
    """The latest decoded chunks of one published state, by variable and number."""

    def __init__(self) -> None:
        self._chunks: dict[tuple[str, int], NDArray[Any]] = {}
        self._lock = threading.Lock()

    def __reduce__(self) -> tuple[Any, ...]:
        return ChunkCache, ()  # it travels to a worker empty

    def get(self, key: tuple[str, int]) -> NDArray[Any] | None:
        return self._chunks.get(key)

    def keep(self, chunks: Mapping[tuple[str, int], NDArray[Any]]) -> None:
        with self._lock:
            self._chunks = dict([*self._chunks.items(), *chunks.items()][-_CHUNKS_KEPT:])


def describe(
    column: Column,
    rows: int,
    slot: Slot,
    attributes: dict[str, Any],
    dimension: str = TIME,
    rows_a_chunk: int | None = None,
) -> Metadata:
    is_text = column.dtype == "object"
    rows_a_chunk = rows_a_chunk or max(1, math.ceil(rows / max(1, math.ceil(rows / CHUNK_ROWS))))
    return {
        "zarr_format": 3,
        "node_type": "array",
        "shape": [rows],
        "data_type": "string" if is_text else column.dtype,
        "chunk_grid": {"name": "regular", "configuration": {"chunk_shape": [rows_a_chunk]}},
        "chunk_key_encoding": {"name": "default", "configuration": {"separator": slot}},
        "fill_value": "NaN" if column.dtype == "float64" else column.missing,
        "codecs": [
            {"name": "vlen-utf8", "configuration": {}}
            if is_text
            else {"name": "bytes", "configuration": {"endian": "little"}},
            {"name": "zstd", "configuration": _ZSTD},
        ],
        "dimension_names": [dimension],
        "attributes": attributes,
    }


def slot_of(described: Mapping[str, Metadata]) -> Slot:
    """The slot that the arrays of a group, or of a flat store, are in."""
    return _slot(described[TIME])


def free_slot(published: Mapping[str, Metadata]) -> Slot:
    return "/" if published and slot_of(published) == "." else "."


def chunk_rows(metadata: Metadata) -> int:
    return int(metadata["chunk_grid"]["configuration"]["chunk_shape"][0])


def chunk_name(metadata: Metadata, number: int) -> str:
    return f"c{_slot(metadata)}{number}"


def encode(values: NDArray[Any], metadata: Metadata) -> dict[str, bytes]:
    size = chunk_rows(metadata)
    return {
        chunk_name(metadata, start // size): encode_chunk(values[start : start + size], metadata)
        for start in range(0, len(values), size)
    }


def encode_chunk(values: NDArray[Any], metadata: Metadata) -> bytes:
    # Zarr wants the last chunk as long as the others.
    chunk = np.full(chunk_rows(metadata), metadata["fill_value"], _dtype(metadata))
    chunk[: len(values)] = values
    return bytes(Zstd(**_ZSTD).encode(VLenUTF8().encode(chunk) if chunk.dtype.hasobject else chunk))


def decode(chunk: bytes, metadata: Metadata) -> NDArray[Any]:
    """The values of one chunk, with those that pad the last. Raises ValueError if it is damaged."""
    dtype = _dtype(metadata)
    try:
        plain = Zstd().decode(chunk)
    except RuntimeError as error:
        raise ValueError(str(error)) from None
    values = VLenUTF8().decode(plain) if dtype.hasobject else np.frombuffer(plain, dtype)
    if len(values) != chunk_rows(metadata):
        raise ValueError("a chunk has the wrong length")
    return np.asarray(values)


def _slot(metadata: Metadata) -> Slot:
    return "." if metadata["chunk_key_encoding"]["configuration"]["separator"] == "." else "/"


def _dtype(metadata: Metadata) -> np.dtype[Any]:
    name: str = metadata["data_type"]
    return np.dtype(object) if name == "string" else np.dtype(name).newbyteorder("<")
