"""Stage 1: find the inputs, recognise their layouts and read their curves."""

from ivfleet._sources.blocks import read_blocks, survey
from ivfleet._sources.discovery import discover
from ivfleet._sources.options import ReadOptions
from ivfleet._sources.reading import frame_source, read, read_bytes
from ivfleet._sources.tables import Table, read_tables
from ivfleet._sources.types import Batch, Block, Facts, Problem, Source, Survey

__all__ = [
    "Batch",
    "Block",
    "Facts",
    "Problem",
    "ReadOptions",
    "Source",
    "Survey",
    "Table",
    "discover",
    "frame_source",
    "read",
    "read_blocks",
    "read_bytes",
    "read_tables",
    "survey",
]
