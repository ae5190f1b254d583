"""A row of column names, with the units below it and what the user says of the columns."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from fnmatch import fnmatchcase
from itertools import pairwise
from unicodedata import normalize

import numpy as np

from ivfleet.readers import limits
from ivfleet.readers.columns.names import (
    GIVEN,
    LONGEST_NAME,
    Name,
    parse_name,
    split_unit,
    words_of,
)
from ivfleet.readers.columns.simulators import simulator_names
from ivfleet.readers.columns.units import Unit, parse_unit
from ivfleet.readers.faults import Unreadable, listed, quoted
from ivfleet.readers.formats.text.cells import SPACES, Cells
from ivfleet.readers.formats.text.encoding import decode
from ivfleet.readers.formats.text.rows import Mask
from ivfleet.readers.formats.text.scanner import TEXT
from ivfleet_extractors.curves import Floats, Integers

ELECTRICAL = ("voltage", "current", "density")
CONDITIONS = ("poa_global", "temp_module", "cells_in_series")
SETUP = ("area", "current_limit")
"""What the fit uses of the measurement besides its conditions, and results do not repeat."""

_COMMENT_MARK = re.compile(r"^(#+|//|%+)\s*")
_BASE_SYMBOLS = {"voltage": "v", "current": "a"}
_MOST_COLUMNS = 20_000
_MOST_NUMBERED = 50
_LONGEST_UNIT = 40


@dataclass(frozen=True)
class Column:
    position: int
    title: str = ""
    name: Name = field(default_factory=Name)
    inferred_from: str = ""
    """What shows the unit, where the file does not state it."""

    def cells(self, rows: Cells) -> Integers:
        return rows.column(self.position)

    def read(self, cells: Cells) -> tuple[Floats, Mask]:
        """Return the values in our units, and which cells are not numbers."""
        values, wrong = cells.numbers(self.cells(cells), self.symbol)
        return self.name.unit.convert(values) if self.name.unit else values, wrong

    @property
    def symbol(self) -> str:
        """The unit as it may be typed beside each number."""
        unit = self.name.unit
        return unit.symbol if unit else _BASE_SYMBOLS.get(self.name.role or "", "")


@dataclass(frozen=True)
class Header:
    columns: list[Column]
    above: Cells
    own: Cells
    """The rows of names and units."""
    body: Cells

    @property
    def line(self) -> int | None:
        return int(self.own.lines[0]) if len(self.own) else None

    def having(self, *roles: str) -> list[Column]:
        return [column for column in self.columns if column.name.role in roles]

    def descriptors(self) -> dict[str, Column]:
        """The best column for each role other than voltage and current."""
        best: dict[str, Column] = {}
        for column in sorted(self.columns, key=lambda column: column.name.rank):
            if column.name.role and column.name.role not in ELECTRICAL:
                best.setdefault(column.name.role, column)
        return best

    def listing(self) -> str:
        return listed([column.title for column in self.columns if column.title])


def headers(head: Cells, given: Mapping[str, str]) -> Iterator[Header]:
    """Yield every row near the top that could hold the names of the columns."""
    texts_before = np.concatenate([[0], np.cumsum(head.kinds == TEXT)])
    top = head[: limits.HEADER_LINES]
    texts = texts_before[top.firsts + top.widths] - texts_before[top.firsts]
    wordy = (texts > 0) & (top.widths - texts < _MOST_NUMBERED)
    for row in np.flatnonzero(wordy & (top.widths > 1) & (top.widths < _MOST_COLUMNS)).tolist():
        titles, below = titles_of(head, row), row + 1
        if below < len(head) and _is_unit_row(units := titles_of(head, below)):
            units += [""] * (len(titles) - len(units))
            titles += [""] * (len(units) - len(titles))
            titles = [_with_unit(*pair) for pair in zip(titles, units, strict=True)]
            below += 1
        body = head[below:]
        if _has_row_names(body, len(titles)):
            titles = ["", *titles]
        columns = name_columns(_with_units_beside(titles, body), given)
        yield Header(columns, head[:row], head[row:below], body)


def titles_of(head: Cells, row: int) -> list[str]:
    """Read a row of names, which may be commented out or hold spaces that separate nothing."""
    titles = head.row(row)
    if head.dialect.separators == SPACES and b'"' not in head.rows.raw(row):
        line = _COMMENT_MARK.sub("", decode(head.rows.raw(row), head.dialect.encoding))
        width = head.widths[min(row + 2, len(head) - 1)]
        splits = [re.split(gap, line) for gap in (r"\s*\t\s*|\s{2,}", r"\s+(?![\s(\[])", r"\s+")]
        return next((split for split in splits if len(split) == width), splits[1])
    return [_COMMENT_MARK.sub("", titles[0]), *titles[1:]]


def _is_unit_row(texts: list[str]) -> bool:
    """Units, perhaps among placeholders; but `V, I` are names."""
    if any(len(text) > _LONGEST_UNIT or re.match(r"[-+]?[.,]?\d(?!/\D)", text) for text in texts):
        return False
    if not any(text.strip("()[] -") for text in texts):
        return True
    units = [text for text in texts if parse_unit(text)]
    names = (parse_name(text) for text in texts if not parse_unit(text))
    # One letter alone may be the name of a module.
    return len("".join(units)) > 1 and not any(name.role in ELECTRICAL for name in names)


def _with_unit(title: str, unit: str) -> str:
    unit = unit.strip("()[] -")
    stated = unit and not _is_units_title(unit) and not parse_name(title).unit
    return f"{title} [{unit}]" if stated else title


def _is_units_title(text: str) -> bool:
    return text.lower() in ("unit", "units")


def _has_row_names(body: Cells, width: int) -> bool:
    """R's `write.table` numbers the rows, in quotes, in a column that the header leaves out."""
    return len(body) > 1 and all(
        body.widths[row] == width + 1 and body.rows.raw(row).startswith(b'"%d"' % (row + 1))
        for row in range(2)
    )


def _with_units_beside(titles: list[str], body: Cells) -> list[str]:
    """A source meter's `Reading` is what the column `Unit` after it says."""
    titles = titles.copy()
    for position, (title, following) in enumerate(pairwise(titles)):
        if _is_units_title(following) and not parse_name(title).role:
            units = body.texts(body.column(position + 1)).distinct
            if len(units) == 1 and parse_unit(units[0]):
                titles[position] = _with_unit(title, units[0])
    return titles


def name_columns(titles: list[str], given: Mapping[str, str]) -> list[Column]:
    """Recognise the columns. A role that the user has given to one is taken from all others."""
    names = simulator_names(titles) or [parse_name(title) for title in titles]
    if len(titles) <= 3 and sorted(titles) in (
        ["A", "V"],
        ["A", "V", "W"],
    ):  # otherwise A may be a sweep beside B
        names[titles.index("A")] = parse_name("I")
    assigned: dict[int, Name] = {}
    for role, wanted in given.items():
        positions, unit = _find(titles, wanted)
        for position in positions:
            assigned[position] = _assign(role, names[position], unit)
    taken = {name.role for name in assigned.values()}
    if taken & {"current", "density"}:
        taken |= {"current", "density"}
    return [
        Column(position, title, assigned.get(position, Name() if name.role in taken else name))
        for position, (title, name) in enumerate(zip(titles, names, strict=True))
    ]


def _find(titles: list[str], wanted: str) -> tuple[list[int], Unit | None]:
    """Find a column by its name, a pattern or its number. A unit may follow, in brackets."""
    stem, unit, _ = split_unit(wanted) if wanted.endswith(("]", ")")) else (wanted, None, [])
    words, stem_words = words_of(wanted), words_of(stem)
    # Rows of data are tried as headers too, so few of their cells may be taken apart.
    short = [k for k, title in enumerate(titles) if len(title) <= LONGEST_NAME]
    first = stem_words[:1]
    alike = [k for k in short if first and first[0] in normalize("NFKC", titles[k]).lower()]
    for among, matches in (
        (range(len(titles)), lambda title: title == wanted),
        (short if "*" in wanted else (), lambda title: fnmatchcase(title.lower(), wanted.lower())),
        (alike, lambda title: words_of(title) == words),
        (alike, lambda title: words_of(split_unit(title)[0]) == stem_words),
    ):
        if positions := [position for position in among if matches(titles[position])]:
            return positions, unit
    numbered = re.fullmatch("[0-9]{1,6}", stem) and 1 <= int(stem) <= len(titles)
    return [int(stem) - 1] if numbered else [], unit


def _assign(role: str, name: Name, unit: Unit | None) -> Name:
    unit = unit or name.unit
    if role == "current" and (unit.quantity if unit else name.role) == "density":
        role = "density"
    if unit and unit.quantity not in (role, "duration"):
        unit = None
    return Name(role, GIVEN, unit, "" if unit else name.unknown_unit, zone=name.zone)


def check_given(header: Header, given: Mapping[str, str]) -> list[str]:
    """Refuse a column that the user named and the file lacks, unless another fills its role."""
    notes = []
    for role, wanted in given.items():
        found = header.having(role, "density" if role == "current" else role)
        if not found:
            raise Unreadable(
                f"no column is named {quoted(wanted)}; there are {header.listing()}",
                header.line,
            )
        if found[0].name.rank != GIVEN:
            notes.append(f"no column is named {quoted(wanted)}; using {quoted(found[0].title)}")
    return notes
