"""A table of numbers whose columns have no names, or none that is recognised."""

import re
from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from ivfleet.readers import limits
from ivfleet.readers.columns.header import ELECTRICAL, Header, check_given, headers, name_columns
from ivfleet.readers.columns.names import WEAK, parse_name
from ivfleet.readers.faults import NoCurves, Unreadable, quoted
from ivfleet.readers.formats.text.cells import Cells
from ivfleet.readers.formats.text.scanner import NUMBER
from ivfleet.readers.layouts.pairs import find_pairs
from ivfleet.readers.layouts.text_rows import GARBLED, holds_key_points
from ivfleet.readers.options import ReadOptions
from ivfleet_extractors.curves import Floats

_RUN = 5
_ADVICE = "--columns voltage=NAME,current=NAME"
NOTHING = "no I-V curves are recognised in it: it has no columns of voltage and current"
NOTE = "it has no header, so its columns are taken as voltage in V, then current in A"


def assumed_header(head: Cells, options: ReadOptions) -> Header:
    """Make up the header of a file that has none, or say why its curves cannot be read."""
    start = _first_row_of_numbers(head)
    names = list(headers(head[: len(head) if start is None else start], options.columns))
    _check_title_length(head, options)
    for header in reversed(names):
        if holds_key_points(
            replace(header, body=head[head.lines > (header.line or 0)]), find_pairs(header)
        ):
            raise NoCurves(
                f"it holds the key points of sweeps ({header.listing()}), and no sweep; "
                "`ivfleet datasheet` fits a model to key points",
                header.line,
            )
    if start is None:
        if found := next(filter(find_pairs, names), None):
            failure = Unreadable if len(found.body) else NoCurves
            raise failure("no rows of numbers follow the names of the columns", found.line)
        searched = f" in its first {limits.HEADER_LINES} rows, the limit for a title block"
        raise NoCurves(NOTHING + searched * (len(head) > limits.HEADER_LINES))

    width = int(np.median(head.widths[start : start + _RUN]))
    body = head[start:]
    if width > _RUN and parse_name(head.text(head.firsts[start])).role in ELECTRICAL:
        cause = "its points run along rows; save voltage and current as columns"
        raise Unreadable(cause, int(head.lines[start]))
    for header in reversed(names):
        commented = header.own.rows.raw(0).lstrip(b'"').startswith((b"#", b"%", b"/"))
        plain = len(header.columns) >= width and not len(header.body) and not commented
        if (header.having(*ELECTRICAL) and len(header.columns) >= width) or (
            plain and not _is_setting(header) and not _numbered(options)
        ):
            raise _unrecognised(header, body, options)
    if not _numbered(options) and width > 2:
        raise NoCurves(
            f"it has {width} columns and no header; if it holds curves, give their numbers as in "
            "--columns voltage=1,current=2",
            int(head.lines[start]),
        )
    if start and not _numbered(options) and (named := _loose_header(head, start)):
        return named
    given = options.columns if _numbered(options) else {"voltage": "1", "current": "2"}
    header = Header(name_columns([""] * width, given), head[:start], head[:0], body)
    if not _numbered(options):
        first, second = (column.read(body)[0] for column in header.columns)
        if _is_stepped(second) and not _is_stepped(first):
            raise Unreadable(
                "it has no header, and its second column looks like the swept voltage; give "
                "--columns voltage=2,current=1, or the reverse",
                int(head.lines[start]),
            )
    check_given(header, given)
    return header


def _check_title_length(head: Cells, options: ReadOptions) -> None:
    """Look past the limit for names that numbers follow, to say why they are not found."""
    before = np.concatenate([[0], np.cumsum(head.kinds == NUMBER)])
    numeric = before[head.firsts + head.widths] - before[head.firsts] >= 2
    begins = np.flatnonzero(numeric[1:] & ~numeric[:-1]) + 1
    for row in begins[begins > limits.HEADER_LINES][-_RUN:].tolist():
        above = head[row - 2 : row + _RUN]
        if found := next(filter(find_pairs, headers(above, options.columns)), None):
            raise Unreadable(
                "the names of its columns lie past the limit of "
                f"{limits.HEADER_LINES} rows for a title block; delete some of the rows above",
                found.line,
            )


def _loose_header(head: Cells, start: int) -> Header | None:
    """Take two names that are separated otherwise than the numbers below them."""
    line = " ".join(head.row(start - 1)).lstrip("#% ")
    titles = re.split(r"\s*[,;\t]\s*" if re.search("[,;\t]", line) else r"\s+(?![\s(\[])", line)
    header = Header(
        name_columns(titles, {}), head[: start - 1], head[start - 1 : start], head[start:]
    )
    return header if len(titles) == 2 and find_pairs(header) else None


def _numbered(options: ReadOptions) -> bool:
    return all(options.columns.get(role, "")[:1].isdigit() for role in ("voltage", "current"))


def _is_setting(header: Header) -> bool:
    return header.columns[0].title.endswith(":") or bool(header.own.is_number(header.own.column(1)))


def _first_row_of_numbers(head: Cells) -> int | None:
    """Find where rows with two numbers or more begin to follow one another."""
    before = np.concatenate([[0], np.cumsum(head.kinds == NUMBER)])
    numbers = before[head.firsts + head.widths] - before[head.firsts]
    for start in np.flatnonzero(numbers[: limits.HEADER_LINES] >= 2):
        run = slice(start, start + _RUN)
        alike = (numbers[run] >= 2) & (head.widths[run] == head.widths[start])
        if alike.mean() > 0.5:
            # A first point may have one of its values missing or garbled.
            while start and numbers[start - 1] and not _has_words(head[start - 1 : start]):
                if head.counts[start - 1] < head.widths[start]:
                    break
                start -= 1
            return int(start)
    return None


def _has_words(row: Cells) -> bool:
    cells = row.firsts[0] + np.arange(row.widths[0])
    return not all(GARBLED.fullmatch(row.text(cell)) for cell in cells[row.numbers(cells)[1]])


def _is_stepped(values: Floats) -> bool:
    steps = np.abs(np.diff(values[np.isfinite(values)]))
    if len(steps) < _RUN or not (usual := np.median(steps)):
        return False
    return bool(np.mean(np.abs(steps - usual) < 0.05 * usual) > 0.8)


def _unrecognised(header: Header, body: Cells, options: ReadOptions) -> Unreadable:
    found = {"voltage": header.having("voltage"), "current": header.having("current", "density")}
    lacking = [role for role, columns in found.items() if not columns]
    if not lacking:
        return Unreadable("the columns of voltage and current do not hold numbers", header.line)
    cause = f"no column of {_either(lacking)} is recognised among {header.listing()}; "
    given = [quoted(options.columns[role]) for role in lacking if role in options.columns]
    cause += f"none is named {_either(given)}" if given else f"name them with {_ADVICE}"
    # Half a pair, or just two columns of numbers, may well be a curve.
    half = any(column.name.rank < WEAK for column in header.having(*ELECTRICAL))
    suspect = half or (len(header.columns) == 2 and not header.descriptors())
    return (Unreadable if suspect and len(body) >= _RUN else NoCurves)(cause, header.line)


def _either(words: Iterable[str]) -> str:
    return " or ".join(words)
