"""Many curves of unequal length in three flat arrays, the form that kernels take."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

Floats = NDArray[np.float64]
Integers = NDArray[np.int64]
Table = dict[str, NDArray[Any]]
"""Named columns, one row a curve."""


@dataclass(frozen=True)
class Curves:
    """Curve `k` holds the points `offsets[k]:offsets[k + 1]`, in volts and amperes."""

    voltage: Floats
    current: Floats
    offsets: Integers

    @classmethod
    def from_pairs(cls, pairs: Iterable[tuple[ArrayLike, ArrayLike]]) -> Self:
        """Pack (voltage, current) pairs whose two sides are one-dimensional and equally long."""
        voltages, currents = [np.empty(0)], [np.empty(0)]
        for voltage, current in pairs:
            voltages.append(np.asarray(voltage, dtype=np.float64))
            currents.append(np.asarray(current, dtype=np.float64))
        lengths = [len(voltage) for voltage in voltages]
        if lengths != [len(current) for current in currents]:
            raise ValueError("each curve needs as many currents as voltages")
        return cls(
            np.concatenate(voltages), np.concatenate(currents), np.cumsum(lengths, dtype=np.int64)
        )

    @property
    def lengths(self) -> Integers:
        return np.diff(self.offsets)

    def take(self, positions: Iterable[int]) -> Self:
        return self.from_pairs(self[position] for position in positions)

    def __len__(self) -> int:
        return len(self.offsets) - 1

    def __getitem__(self, index: int) -> tuple[Floats, Floats]:
        index = range(len(self))[index]
        points = slice(self.offsets[index], self.offsets[index + 1])
        return self.voltage[points], self.current[points]

    def __iter__(self) -> Iterator[tuple[Floats, Floats]]:
        return (self[index] for index in range(len(self)))
