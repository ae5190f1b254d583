"""What the sources stage hands on."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Self

import pandas as pd

from ivfleet.text import escape_unprintable
from ivfleet_extractors.curves import Curves

Metadata = dict[str, str | float | bool]


@dataclass(frozen=True)
class Problem:
    """Input that could not be read, or (`skipped`) that holds no curves and was passed over."""

    source: str
    cause: str
    line: int | None = None
    skipped: bool = False

    def __str__(self) -> str:
        place = self.source if self.line is None else f"{self.source}, line {self.line}"
        text = f"{place}: {'skipped: ' if self.skipped else ''}{self.cause}"
        return escape_unprintable(text)


@dataclass(frozen=True)
class Entry:
    """Where a member lies in its zip archive, so that workers need not read the directory."""

    start: int
    stop: int
    method: int
    crc: int | None
    """None where the archive breaks off before it is stated."""


@dataclass(frozen=True)
class Source:
    """A file, or one member of an archive."""

    name: str
    """Absolute, free of secrets, and `archive::member` for a member."""
    location: str = field(repr=False)
    """The file to open. A URL may hold secrets."""
    member: str | None = None
    size: int = 0
    """Bytes as stored."""
    version: str | None = None
    """Changes whenever the content does, and is known without reading it. None if unknown."""
    named: bool = True
    """The user named this file; it was not merely found in a folder or an archive."""
    entry: Entry | None = None
    content: bytes | None = field(default=None, repr=False)
    """The file's bytes, where they were handed over and `location` is only a name."""


@dataclass(frozen=True)
class Block:
    """Whole records of a source that can be read without the others."""

    start: int
    stop: int
    """Byte positions in the inflated source."""
    first_line: int
    digest: str = ""


@dataclass(frozen=True)
class SourceIndex:
    """What one pass over a source has found. Small: it travels to the client and back."""

    source: Source
    blocks: tuple[Block, ...] = ()
    """In order; none if the source cannot be read."""
    layout: Any = None
    """What the reader needs to parse any one block."""
    seekable: bool = True
    """False where reaching a block means inflating all that lies before it."""
    length: int = 0
    digest: str = ""
    """Of the `length` inflated bytes."""
    prefix_digest: str | None = None
    """Of the first `prefix_length` inflated bytes, to tell a grown file from a replaced one."""
    problems: tuple[Problem, ...] = ()
    notes: tuple[str, ...] = ()
    """What was assumed in reading, as whole sentences to be logged as warnings."""
    format: str = "text"
    """The name of the file's format."""


@dataclass(frozen=True)
class Batch:
    """The curves of one block, with their points as the file has them.

    `rows` has one row a curve, in the file's order:

    - `module`, `site`, `curve_id` (the file's label for the curve, or ""): str
    - `timestamp`: datetime64[ns] without a zone, NaT if undated
    - `record`: int64, the line on which the curve starts
    - `poa_global`, `temp_module`, `cells_in_series`: float64, NaN if unknown
    - `area`: float64, the device's in cm², NaN if unknown
    - `current_limit`: float64, the instrument's compliance in the unit of the currents, or NaN
    - `status`: int8, `Status.UNREADABLE` for a record that has no points but a problem
    - `flags`: int32
    """

    curves: Curves
    rows: pd.DataFrame
    metadata: Metadata = field(default_factory=dict)
    """What holds for every curve of the source: `clock`, `simulated`, `per_area`, the site."""
    problems: tuple[Problem, ...] = ()
    keep_all_points: bool = False
    """The layout's published results use every point, so none is left out as clipped."""

    def take(self, positions: Sequence[int]) -> Self:
        """Only these curves, and none of the problems."""
        curves = self.curves.take(positions)
        return replace(self, curves=curves, rows=self.rows.iloc[list(positions)], problems=())
