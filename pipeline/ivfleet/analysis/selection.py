"""Which rows of a store an analysis takes."""

import difflib
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Self

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ivfleet.errors import UsageError
from ivfleet.storage.edits import period
from ivfleet_extractors.codes import CAUTION, Flag

_FLAG_WORDS = {str(flag.name).lower(): flag for flag in Flag} | {"caution": CAUTION}


@dataclass(frozen=True)
class Selection:
    """A curve that lacks what a limit tests, such as an irradiance, does not meet that limit."""

    without_flags: int = 0
    with_flags: int = 0
    min_irradiance: float | None = None
    max_irradiance: float | None = None
    start: pd.Timestamp | None = None
    end: pd.Timestamp | None = None

    @classmethod
    def from_words(
        cls,
        without_flags: Iterable[str] = (),
        with_flags: Iterable[str] = (),
        min_irradiance: float | None = None,
        max_irradiance: float | None = None,
        start: str | None = None,
        end: str | None = None,
    ) -> Self:
        return cls(
            flag_mask(without_flags),
            flag_mask(with_flags),
            min_irradiance,
            max_irradiance,
            None if start is None else period(start).start_time,
            None if end is None else period(end).end_time,
        )

    @property
    def variables(self) -> set[str]:
        needs = {
            "poa_global": (self.min_irradiance, self.max_irradiance),
            "timestamp": (self.start, self.end),
        }
        return {"flags"} | {name for name, limits in needs.items() if limits != (None, None)}

    def mask(self, rows: pd.DataFrame) -> NDArray[np.bool_]:
        keep = rows["flags"] & self.without_flags == 0
        if self.with_flags:
            keep &= rows["flags"] & self.with_flags != 0
        if self.min_irradiance is not None:
            keep &= rows["poa_global"] >= self.min_irradiance
        if self.max_irradiance is not None:
            keep &= rows["poa_global"] <= self.max_irradiance
        if self.start is not None:
            keep &= rows["timestamp"] >= self.start
        if self.end is not None:
            keep &= rows["timestamp"] <= self.end
        return keep.to_numpy()


def flag_mask(words: Iterable[str]) -> int:
    mask = 0
    for word in words:
        if word not in _FLAG_WORDS:
            close = difflib.get_close_matches(word, _FLAG_WORDS, n=1)
            hint = f"did you mean {close[0]}?" if close else f"known are {', '.join(_FLAG_WORDS)}"
            raise UsageError(f"unknown flag {word!r}; {hint}")
        mask |= _FLAG_WORDS[word]
    return int(mask)
