"""What every layout has in common."""

import codecs
from abc import ABC, abstractmethod
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from typing import ClassVar, NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from ivfleet.readers.columns.header import Column, Header
from ivfleet.readers.columns.titles import Title
from ivfleet.readers.columns.traits import Traits
from ivfleet.readers.faults import Truncated
from ivfleet.readers.formats.text.cells import Cells, Dialect
from ivfleet.readers.formats.text.rows import Mask, Rows
from ivfleet.readers.times.clock import Clock
from ivfleet.readers.types import Metadata
from ivfleet_extractors.curves import Curves, Floats, Integers

_COMMENT_MARKS = list(b"#%/`")


class Fault(NamedTuple):
    line: int
    cause: str


@dataclass(frozen=True)
class Records:
    """A layout's own part of a batch. Every array has one item a curve."""

    curves: Curves
    firsts: Cells
    """The row on which each curve starts, which names and dates it."""
    faults: dict[int, Fault] = field(default_factory=dict)
    labels: NDArray[np.object_] | str = ""
    flags: Integers | int = 0
    points: tuple[Cells, Integers] | None = None
    """Where a row is a point: the rows, and that of each point. Conditions are their means."""
    areas: Floats | None = None
    """Where the sweeps of one row may differ in it."""
    remarks: list[Fault] = field(default_factory=list)
    """Lines among the data that hold no points."""


def faults_at(lines: Integers, causes: dict[int, str]) -> dict[int, Fault]:
    return {curve: Fault(int(lines[curve]), cause) for curve, cause in causes.items()}


@dataclass(frozen=True)
class Description:
    """Where a file names, dates and describes its curves."""

    dialect: Dialect
    body_line: int
    """The first line after the header."""
    columns: dict[str, Column] = field(default_factory=dict)
    """By role, without voltage and current."""
    label_positions: tuple[int, ...] = ()
    title: Title = field(default_factory=Title)
    clock: Clock | None = None
    metadata: Metadata = field(default_factory=dict)
    notes: tuple[str, ...] = ()
    header_rows: tuple[bytes, ...] = ()
    """Files that were joined end to end repeat these."""
    given: dict[str, str] = field(default_factory=dict)
    """The columns that the user named."""
    all_columns: tuple[Column, ...] = ()
    """Every column of the header, used or not."""
    traits: Traits = field(default_factory=Traits)

    @classmethod
    def below(cls, header: Header) -> "Description":
        own, columns = header.own, header.descriptors()
        return cls(
            header.body.dialect,
            int(own.lines[-1] + 1 if len(own) else header.body.lines[0]),
            columns,
            header_rows=tuple(own.rows.raw(row) for row in range(len(own))),
            all_columns=tuple(header.columns),
        )

    @property
    def figures(self) -> dict[str, Column]:
        """The first column of each key point or other figure of a whole sweep."""
        return {
            column.name.figure: column for column in self.all_columns[::-1] if column.name.figure
        }

    @property
    def name_positions(self) -> list[int]:
        named = [self.columns[role].position for role in ("module", "site") if role in self.columns]
        return [*named, *self.label_positions]

    def body(self, rows: Rows) -> Cells:
        """Split the rows that hold data: no header, comment or row of bare separators."""
        rows = rows[rows.lines >= self.body_line]
        cells = Cells.split(rows, self.dialect)
        return cells[(cells.widths > 0) & ~self._comments(cells) & ~self._headers(rows)]

    def _comments(self, cells: Cells) -> Mask:
        starts = np.minimum(cells.starts[cells.firsts], len(cells.rows.data) - 1)
        marked = np.isin(cells.rows.array[starts], _COMMENT_MARKS) & self.dialect.comments
        if marked.any():
            marked[marked.copy()] = cells.numbers(cells.firsts[marked])[1]  # `#N/A` is a value
            if 0 in self.name_positions:  # and `#3` is a name
                marked &= cells.widths <= max(self.name_positions) + 1
        return marked

    def _headers(self, rows: Rows) -> Mask:
        repeats = np.zeros(len(rows), bool)
        for header in self.header_rows:
            alike = np.isin(rows.stops - rows.starts - len(header), (0, len(codecs.BOM_UTF8)))
            for back, byte in enumerate(header[:-4:-1], start=1):
                alike[alike.copy()] = rows.array[rows.stops[alike] - back] == byte
            for row in np.flatnonzero(alike).tolist():
                repeats[row] |= rows.raw(row).removeprefix(codecs.BOM_UTF8) == header
        return repeats


@dataclass(frozen=True)
class Layout(ABC):
    description: Description

    name: ClassVar[str]
    places_of_points: ClassVar[tuple[str, str]] = ("", "")
    """Where the voltages and the currents are, in words, if they have no named columns."""
    defines_units: ClassVar[bool] = False
    keep_all_points: ClassVar[bool] = False
    writes_missing_as_codes: ClassVar[bool] = False
    """Its -9999 for a missing condition is documented, and no fault of a sensor."""

    @abstractmethod
    def parse(self, cells: Cells) -> Records:
        """Read whole records."""

    @property
    def positions_of_points(self) -> Iterable[int]:
        """The columns that hold those."""
        return ()

    def indexer(self) -> "LayoutIndexer":
        return LayoutIndexer(self)

    def noting(self, *notes: str) -> Self:
        description = replace(self.description, notes=(*self.description.notes, *notes))
        return replace(self, description=description)


class LayoutIndexer:
    """Follows a file's records from start to end. As it stands, each row is one."""

    splittable = True
    """False if the records turn out to be interleaved."""
    shortfall: Truncated | None = None
    """Set if the file holds less than it says."""

    def __init__(self, layout: Layout) -> None:
        self.layout = layout

    def record_starts(self, rows: Rows, *, final: bool) -> Rows:
        """Select each record's first row. Unless `final`, the last record will come again."""
        return rows[rows.lines >= self.layout.description.body_line]

    def settle(self, *, truncated: bool) -> Layout:
        return self.layout
