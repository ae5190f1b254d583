"""The lines between the points of a table: remarks, and the titles of further tables."""

import re
from collections.abc import Collection, Sequence
from typing import NamedTuple

import numpy as np
import pyarrow.compute as pc

from ivfleet.readers.columns.header import Header, headers
from ivfleet.readers.columns.names import GIVEN, parse_name
from ivfleet.readers.columns.titles import read_title
from ivfleet.readers.formats.text.cells import Cells
from ivfleet.readers.formats.text.numerals import split_quantity
from ivfleet.readers.formats.text.rows import Mask, Rows
from ivfleet.readers.layouts.base import Description
from ivfleet.readers.layouts.pairs import Pair, find_pairs

_WORDS = re.compile(r"[^\d+−.,-].*|[^\d]+", re.DOTALL)
GARBLED = re.compile(r"[^:=]*(?<![a-zA-Z])\d[^:=]*")
"""Text that holds a number and is no label for one, such as `about 0.5`."""
TOTAL = re.compile(r"((grand )?totals?|sum|mean|average):?", re.IGNORECASE)
_SAMPLE = 200
_MOST_LABELS = 10


def find_remarks(
    cells: Cells, values: Collection[int], keys: Collection[int], times: Collection[int], width: int
) -> Mask:
    """Mark rows such as a total or `End of data`, which are no attempt at a point.

    `values` and `keys` are the positions of the voltages and currents, and of a curve's names.
    `times` are those of its date and time.
    """
    return _wordy(cells, values, keys, width) | _totals(cells, keys, times)


def _totals(cells: Cells, keys: Collection[int], times: Collection[int]) -> Mask:
    others = [cells.is_blank(cells.column(position)) for position in keys if position]
    if not others and 0 in keys and 0 not in times:
        return np.zeros(len(cells), bool)  # a curve may be called "Mean"
    totals = np.asarray(np.all([~cells.is_number(cells.firsts), *others], axis=0))
    # Decoding is slow where every point has a time of its own, and a time has digits.
    has_digits = pc.match_substring_regex(cells.binary(cells.firsts[totals]), "[0-9]")
    totals[totals.copy()] = ~np.asarray(has_digits, bool)
    codes, texts = cells.texts(cells.firsts[totals])
    totals[totals.copy()] = np.array([bool(TOTAL.fullmatch(text)) for text in texts], bool)[codes]
    return totals


def _wordy(cells: Cells, values: Collection[int], keys: Collection[int], width: int) -> Mask:
    numeric = np.any([cells.is_number(cells.column(position)) for position in values], axis=0)
    remarks = ~numeric | ((0 in values) & ~cells.is_number(cells.firsts))
    if not remarks.any():
        return np.asarray(remarks)
    cells, numeric = cells[remarks], numeric[remarks]
    wordy, filled = np.zeros(len(cells), bool), np.zeros(len(cells), bool)
    for position in values:
        column = cells.column(position)
        codes, texts = cells.texts(column)
        words = np.array([bool(_WORDS.fullmatch(text)) for text in texts])[codes]
        garbled = np.array([bool(GARBLED.fullmatch(text)) for text in texts])[codes]
        wordy |= words & cells.numbers(column)[1] & ~(garbled & numeric)
        filled |= ~cells.is_blank(column)
    # With its keys in place, a row belongs to a curve even if it has no values.
    short = (cells.counts < width) & ~cells.rows.unterminated
    keyless = np.all([cells.is_blank(cells.column(position)) for position in keys], axis=0)
    remarks[remarks.copy()] = np.where(short | keyless, wordy | ~filled, wordy & (0 in values))
    return np.asarray(remarks)


class NewTable(NamedTuple):
    start: int
    line: int
    lacks_header_at: int | None
    """Where the first table's header belongs, if this one has only a title."""


def new_tables(rows: Rows, points: Rows, description: Description) -> list[NewTable]:
    """Find where other columns begin, or a title changes what the first one said."""
    rows = rows[rows.starts >= points.starts[0]]
    if len(rows) == len(points):
        return []
    others = Cells.split(rows[~np.isin(rows.starts, points.starts)], description.dialect)
    others = others[others.widths > 0]
    following = np.searchsorted(points.starts, others.rows.starts)
    stated = {**description.title.texts, **description.title.numbers}
    for role in description.columns:
        stated.pop(role, None)
    if description.clock and description.clock.positions:
        stated = {role: stated[role] for role in stated.keys() - {"date", "timestamp"}}
    tables = []
    for point, first, count in zip(*np.unique(following, True, False, True), strict=True):
        text_rows = others[first : first + count]
        start, line = int(text_rows.rows.starts[0]), int(text_rows.lines[0])
        header = next(filter(find_pairs, headers(text_rows, description.given)), None)
        title = read_title(text_rows if header is None else header.above)
        followed = point < len(points)
        said = {**title.texts, **title.numbers}
        restated = followed and any(said.get(role, old) != old for role, old in stated.items())
        if header is None and followed and _heads_results(text_rows[-1:]):
            tables.append(NewTable(start, line, None))
        elif header is None and restated:
            tables.append(NewTable(start, line, int(points.starts[point])))
        elif header and (restated or _differs(header, description)) and (followed or header.body):
            tables.append(NewTable(start, line, None))
    return tables


def _heads_results(row: Cells) -> bool:
    """Whether a row has names such as `Pmax, FF`, so that the numbers below it are no point."""
    texts = row.row(0)
    if len(texts) < 2 or row.is_number(row.firsts[0] + np.arange(len(texts))).any():
        return False
    results = (parse_name(text).figure not in (None, "current_limit") for text in texts)
    return any(results) and not any(split_quantity(text)[1] for text in texts)


def holds_key_points(header: Header, pairs: Sequence[Pair] = ()) -> bool:
    """Whether each row is the summary of a sweep, or one of its key points, and not a point.

    `pairs` are any columns that could pass for a sweep, such as a tracker's operating point.
    """
    body = header.body[:_SAMPLE]
    figures = [c for c in header.columns if c.name.figure not in (None, "current_limit")]
    if not pairs:
        return len(figures) > 1
    if pairs[0].voltage.name.rank == GIVEN or len(body) < 2:
        return False
    # The key points of a sweep stay the same along it.
    ends = [c.read(body)[0] for c in figures if c.name.figure in ("i_sc", "j_sc", "v_oc", "p_mp")]
    if len(body) > 3 and any(len(np.unique(v[np.isfinite(v)])) > 0.6 * len(body) for v in ends):
        voltage = pairs[0].voltage.read(body)[0]
        if not np.fmin.reduce(np.abs(voltage)) < 0.2 * np.fmax.reduce(np.abs(voltage)):
            return True
    for column in header.columns[:_MOST_LABELS]:
        if not body.is_number(cells := column.cells(body)).any():
            labels = [parse_name(body.text(cell)).figure for cell in cells]
            if len({*labels[:3]} - {None}) > 1 and labels.count(None) < len(labels) / 2:
                return True
    return False


def _differs(header: Header, description: Description) -> bool:
    own = (header.own.rows.raw(row).removeprefix(b"\xef\xbb\xbf") for row in range(len(header.own)))
    return tuple(own) != description.header_rows
