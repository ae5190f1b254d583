"""One small reader for each way of laying curves out as text."""

from dataclasses import replace

from ivfleet._sources import dialects
from ivfleet._sources.cells import Cells, Known
from ivfleet._sources.encoding import OTHER_CODE_PAGES, decodes
from ivfleet._sources.faults import NoCurves
from ivfleet._sources.header import headers
from ivfleet._sources.layouts import grid, lists, nrel, packed, points, three_line, unnamed, wide
from ivfleet._sources.layouts.base import Layout
from ivfleet._sources.layouts.pairs import find_pairs
from ivfleet._sources.options import ReadOptions
from ivfleet._sources.rows import Rows

_CODE_PAGE_ROWS = 50


def recognise(head: Rows, options: ReadOptions, known: Known) -> Layout:
    """Tell a file's layout from its first rows, or raise `Unreadable`."""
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
                return _noting(layout, f"read as {page}, in which its columns have names")

    header = unnamed.assumed_header(likeliest, options)
    if not (layout := points.recognise(header, replace(options, columns={}))):
        raise NoCurves(unnamed.NOTHING)
    return layout if options.columns or len(header.own) else _noting(layout, unnamed.NOTE)


def _noting(layout: Layout, note: str) -> Layout:
    notes = (*layout.description.notes, note)
    return replace(layout, description=replace(layout.description, notes=notes))


def _by_header(head: Cells, options: ReadOptions) -> Layout | None:
    if layout := nrel.recognise(head, options) or three_line.recognise(head, options):
        return layout
    for header in headers(head, options.columns):
        for reader in (packed, lists, wide, points):
            if found := reader.recognise(header, options):
                return found  # type: ignore[no-any-return]
    return grid.recognise(head, options)
