"""Bounds far above real use, which keep time and memory in check on any input."""

MIB = 1 << 20

LINE_BYTES = 32 * MIB
CURVE_POINTS = 1_000_000
HEADER_LINES = 500
"""The column names must be among a file's first lines that are not empty."""
QUOTED_LINES = 50
"""A quote that stays open for longer is taken as an ordinary character."""

PIECE_BYTES = 64 * MIB
PIECE_LINES = 4_000_000
PIECE_CELLS = 16_000_000
"""For what cannot be split: a workbook, a JSON file, a table whose curves are interleaved."""
BATCH_CELLS = 1 << 17
"""Typed columns are taken so many cells at a time."""
TABLES = 10_000
"""In one file."""

NESTING = 100
JSON_VALUES = 8_000_000
JSON_OBJECTS = 2_000_000
DECODER_BYTES = 1024 * MIB
DECODER_SECONDS = 20
"""Of processor time for the library that decodes a file, and as much again for each MiB."""

ARCHIVE_MEMBERS = 500_000
INFLATION_RATIO = 500
INFLATION_ALLOWANCE = 64 * MIB
"""Compressed data may inflate to the allowance plus the ratio times its own size."""

PROBLEMS_PER_BLOCK = 10
