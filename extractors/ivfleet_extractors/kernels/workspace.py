"""Memory for kernels, which allocate none themselves."""

from typing import Any

import numpy as np
from numpy.typing import DTypeLike, NDArray

_CACHE_LINE = 64


def workspace(rows: int, columns: int, dtype: DTypeLike = np.float64) -> NDArray[Any]:
    """Zeros, in rows that are padded to whole vectors and start on cache lines."""
    row_bytes = -(-columns * np.dtype(dtype).itemsize // _CACHE_LINE) * _CACHE_LINE
    memory = np.zeros(rows * row_bytes + _CACHE_LINE, dtype=np.uint8)
    start = -memory.ctypes.data % _CACHE_LINE
    return memory[start : start + rows * row_bytes].reshape(rows, row_bytes).view(dtype)
