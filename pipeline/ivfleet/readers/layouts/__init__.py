"""One small reader for each way of laying curves out in a table.

Takes the first rows of a table, and gives the `Layout` that turns any of its rows into curves. May
import `formats`, `columns` and `times`.
"""

from dataclasses import replace

from ivfleet.readers.columns.header import headers
from ivfleet.readers.faults import NoCurves
from ivfleet.readers.formats.text import dialects
from ivfleet.readers.formats.text.cells import Cells, Known
from ivfleet.readers.formats.text.encoding import OTHER_CODE_PAGES, decodes
from ivfleet.readers.formats.text.rows import Rows
from ivfleet.readers.layouts import grid, lists, nrel, packed, points, three_line, unnamed, wide
from ivfleet.readers.layouts.base import Layout
from ivfleet.readers.layouts.pairs import find_pairs
from ivfleet.readers.layouts.unit_checks import check_units
from ivfleet.readers.options import ReadOptions

_CODE_PAGE_ROWS = 50


def recognise(head: Rows, options: ReadOptions, known: Known) -> Layout:
    """Tell a file's layout from its first rows, or raise `Unreadable`."""
    layout = _layout(head, options, known)
    return layout if layout.defines_units else check_units(layout, head, options)


def _layout(head: Rows, options: ReadOptions, known: Known) -> Layout:
    for cells in dialects.candidates(head, options.decimal, known):
        if layout := _by_header(cells, options):
            return layout
    if not len(likeliest := dialects.likeliest(head, options.decimal, known)):
        raise NoCurves("the file is empty")

    if known.encoding is None and not decodes(head.data[: head.stops[-1]], "utf-8"):
        top = likeliest[:_CODE_PAGE_ROWS]
        for page in OTHER_CODE_PAGES:
            dialect = replace(top.dialect, encoding=page)
            named = any(map(find_pairs, headers(replace(top, dialect=dialect), options.columns)))
            if named and (layout := _by_header(replace(likeliest, dialect=dialect), options)):
                return layout.noting(f"read as {page}, in which its columns have names")

    header = unnamed.assumed_header(likeliest, options)
    if not (layout := points.recognise(header, replace(options, columns={}))):
        raise NoCurves(unnamed.NOTHING)
    return layout if options.columns or len(header.own) else layout.noting(unnamed.NOTE)


def _by_header(head: Cells, options: ReadOptions) -> Layout | None:
    if layout := nrel.recognise(head, options) or three_line.recognise(head, options):
        return layout
    for header in headers(head, options.columns):
        for reader in (packed, lists, wide, points):
            if found := reader.recognise(header, options):
                return found  # type: ignore[no-any-return]
    return grid.recognise(head, options)
