"""Columns in which a table from `ivfleet.read` keeps what the files of its curves had said."""

from dataclasses import dataclass, field

import numpy as np

from ivfleet.readers.columns.header import Header
from ivfleet.readers.formats.text.cells import Cells
from ivfleet.readers.types import Metadata
from ivfleet_extractors.codes import Flag
from ivfleet_extractors.curves import Integers

TRAITS = ("clock", "per_area", "simulated", "keep_all_points")
"""Each has one value for a whole source. A table is taken for ours only if it has them all."""


@dataclass(frozen=True)
class Traits:
    positions: dict[str, int] = field(default_factory=dict)
    values: dict[str, str] = field(default_factory=dict)
    """Those of the first row."""

    @classmethod
    def of(cls, header: Header) -> "Traits":
        positions = {c.title: c.position for c in header.columns if c.title in (*TRAITS, "flags")}
        if positions.keys() != {*TRAITS, "flags"} or not len(header.body):
            return cls()
        return cls(
            positions, {name: _texts(header.body[:1], positions[name])[0] for name in TRAITS}
        )

    def holds(self, name: str) -> bool:
        return self.values.get(name, "").lower() in ("true", "1")

    @property
    def metadata(self) -> Metadata:
        return {name: True for name in ("per_area", "simulated") if self.holds(name)}

    def flags(self, rows: Cells) -> Integers:
        if not self.positions:
            return np.zeros(len(rows), np.int64)
        codes, texts = rows.texts(rows.column(self.positions["flags"]))
        known = Flag.__members__
        masks = [sum({known.get(word, 0) for word in text.upper().split()}) for text in texts]
        return np.array(masks, np.int64)[codes]

    def departures(self, rows: Cells) -> dict[int, str]:
        """Why some rows cannot be read together with the first."""
        return {
            row: f"its {name} is {text!r}, and the first row's {value!r}; save such rows apart"
            for name, value in self.values.items()
            for row, text in enumerate(_texts(rows, self.positions[name]))
            if text != value
        }


def _texts(rows: Cells, position: int) -> list[str]:
    return list(rows.texts(rows.column(position)).expand())
