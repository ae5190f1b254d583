"""One small reader for each way of laying curves out as text."""

from dataclasses import replace

from ivfleet._sources import dialects
from ivfleet._sources.cells import Cells
from ivfleet._sources.faults import NoCurves
from ivfleet._sources.header import headers
from ivfleet._sources.layouts import grid, lists, nrel, packed, points, three_line, unnamed
from ivfleet._sources.layouts.base import Layout
from ivfleet._sources.options import ReadOptions
from ivfleet._sources.rows import Rows


def recognise(head: Rows, options: ReadOptions, encoding: str | None) -> Layout:
    """Tell a file's layout from its first rows, or raise `Unreadable`."""
    likeliest = None
    for cells in dialects.candidates(head, options.decimal, encoding) if len(head) else ():
        if layout := _by_header(cells, options):
            return layout
        likeliest = cells if likeliest is None else likeliest
    if likeliest is None or not len(likeliest):
        raise NoCurves("the file is empty")
    header = unnamed.assumed_header(likeliest, options)
    if not (layout := points.recognise(header, replace(options, columns={}))):
        raise NoCurves("no I-V curves are recognised in it")
    if options.columns:
        return layout
    notes = (*layout.description.notes, unnamed.NOTE)
    return replace(layout, description=replace(layout.description, notes=notes))


def _by_header(head: Cells, options: ReadOptions) -> Layout | None:
    if layout := nrel.recognise(head, options) or three_line.recognise(head, options):
        return layout
    for header in headers(head, options.columns):
        for reader in (packed, lists, points):
            if found := reader.recognise(header, options):
                return found  # type: ignore[no-any-return]
    return grid.recognise(head, options)
