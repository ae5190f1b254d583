"""Files to curves.

Takes paths, URLs, uploads and DataFrames. Gives an `Index` of each source, which cuts it into
blocks, and a `Batch` of curves for each block, with their points as written. Imports no other
stage.
"""

from ivfleet.readers.blocks import index_source, read_blocks
from ivfleet.readers.finding.discovery import discover
from ivfleet.readers.formats.frames import frame_source
from ivfleet.readers.options import ReadOptions
from ivfleet.readers.reading import read, read_bytes, sources_of
from ivfleet.readers.tables import Table, read_tables
from ivfleet.readers.types import Batch, Block, Metadata, Problem, Source, SourceIndex

__all__ = [
    "Batch",
    "Block",
    "Metadata",
    "Problem",
    "ReadOptions",
    "Source",
    "SourceIndex",
    "Table",
    "discover",
    "frame_source",
    "index_source",
    "read",
    "read_blocks",
    "read_bytes",
    "read_tables",
    "sources_of",
]
