"""Statuses, flags and directions as people read them."""

from collections.abc import Callable
from functools import lru_cache

import numpy as np
import pandas as pd

from ivfleet_extractors.codes import Flag, Status, SweepDirection


def status_word(status: int) -> str:
    return Status(status).name.lower()


def direction_word(direction: int) -> str:
    return SweepDirection(direction).name.lower() if direction else ""


@lru_cache(maxsize=1024)
def flag_words(flags: int) -> tuple[str, ...]:
    return tuple(name.lower() for name, flag in Flag.__members__.items() if flags & flag)


CODED: dict[str, Callable[[int], str]] = {
    "status": status_word,
    "flags": lambda flags: " ".join(flag_words(flags)),
    "sweep_direction": direction_word,
}


def in_words(results: pd.DataFrame) -> pd.DataFrame:
    """Spell out `status`, `flags` and `sweep_direction`; flags are joined by spaces."""
    columns = {}
    for name, spell in CODED.items():
        if name not in results:
            continue
        codes, rows = np.unique(results[name].to_numpy(), return_inverse=True)
        words = pd.Series([spell(int(code)) for code in codes], dtype="str")
        columns[name] = words.array[rows]
    return results.assign(**columns)
