"""One-dimensional Zarr 3 arrays as metadata and chunks in memory.

zarr-python is passed by for two reasons: it spends milliseconds on each of a store's
thousand small arrays, and it reads a lost chunk as missing values, without a word.
"""

import math
from typing import Any, Literal

import numpy as np
from numcodecs import VLenUTF8, Zstd
from numpy.typing import NDArray

from ivfleet.columns import Column
from ivfleet.storage.schema import DIMENSION

Metadata = dict[str, Any]

Slot = Literal[".", "/"]
"""Zarr names a first chunk `c.0` or `c/0`, as the metadata says.

An update writes under the names that are not in use, so it changes no published byte.
"""

CHUNK_ROWS = 2**18
_ZSTD = {"level": 1, "checksum": True}


def describe(column: Column, rows: int, slot: Slot, attributes: dict[str, Any]) -> Metadata:
    is_text = column.dtype == "object"
    chunks = max(1, math.ceil(rows / CHUNK_ROWS))
    return {
        "zarr_format": 3,
        "node_type": "array",
        "shape": [rows],
        "data_type": "string" if is_text else column.dtype,
        "chunk_grid": {
            "name": "regular",
            "configuration": {"chunk_shape": [max(1, math.ceil(rows / chunks))]},
        },
        "chunk_key_encoding": {"name": "default", "configuration": {"separator": slot}},
        "fill_value": "NaN" if column.dtype == "float64" else column.missing,
        "codecs": [
            {"name": "vlen-utf8", "configuration": {}}
            if is_text
            else {"name": "bytes", "configuration": {"endian": "little"}},
            {"name": "zstd", "configuration": _ZSTD},
        ],
        "dimension_names": [DIMENSION],
        "attributes": attributes,
    }


def slot_of(metadata: Metadata) -> Slot:
    return "." if metadata["chunk_key_encoding"]["configuration"]["separator"] == "." else "/"


def chunk_names(metadata: Metadata) -> list[str]:
    chunks = math.ceil(metadata["shape"][0] / _chunk_rows(metadata))
    return [f"c{slot_of(metadata)}{index}" for index in range(chunks)]


def encode(values: NDArray[Any], metadata: Metadata) -> dict[str, bytes]:
    dtype, size = _dtype(metadata), _chunk_rows(metadata)
    chunks = {}
    for index, name in enumerate(chunk_names(metadata)):
        # Zarr wants the last chunk as long as the others.
        chunk = np.full(size, metadata["fill_value"], dtype)
        part = values[index * size : (index + 1) * size]
        chunk[: len(part)] = part
        chunks[name] = Zstd(**_ZSTD).encode(VLenUTF8().encode(chunk) if dtype.hasobject else chunk)
    return chunks


def decode(chunks: list[bytes], metadata: Metadata) -> NDArray[Any]:
    """Join an array's chunks. Raises ValueError if one is damaged."""
    dtype = _dtype(metadata)
    parts = [np.empty(0, dtype)]
    for chunk in chunks:
        try:
            plain = Zstd().decode(chunk)
        except RuntimeError as error:
            raise ValueError(str(error)) from None
        parts.append(VLenUTF8().decode(plain) if dtype.hasobject else np.frombuffer(plain, dtype))
        if len(parts[-1]) != _chunk_rows(metadata):
            raise ValueError("a chunk has the wrong length")
    return np.concatenate(parts)[: metadata["shape"][0]]


def _chunk_rows(metadata: Metadata) -> int:
    return int(metadata["chunk_grid"]["configuration"]["chunk_shape"][0])


def _dtype(metadata: Metadata) -> np.dtype[Any]:
    name: str = metadata["data_type"]
    return np.dtype(object) if name == "string" else np.dtype(name).newbyteorder("<")
