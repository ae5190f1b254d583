"""Reading in one process, from start to end."""

import os
from collections.abc import Callable, Iterator, Sequence
from types import MappingProxyType

import pandas as pd

from ivfleet.filesystems import StorageOptions
from ivfleet.readers import limits
from ivfleet.readers.batches import empty_batch
from ivfleet.readers.blocks import index_source, read_blocks
from ivfleet.readers.columns.traits import TRAITS
from ivfleet.readers.faults import logger
from ivfleet.readers.finding.discovery import discover, unpack
from ivfleet.readers.formats.frames import frame_sources
from ivfleet.readers.formats.streams import in_memory
from ivfleet.readers.options import ReadOptions
from ivfleet.readers.types import Batch, Problem, Source

NO_OPTIONS: StorageOptions = MappingProxyType({})
_BLOCK_BYTES = 4 * limits.MIB


def read(
    source: str | os.PathLike[str] | pd.DataFrame,
    options: ReadOptions,
    storage_options: StorageOptions = NO_OPTIONS,
) -> Iterator[Batch]:
    """Read a file, folder, glob or DataFrame. A file's own problems come in an empty batch."""
    return _read_all(*sources_of(source, storage_options), options, storage_options)


def sources_of(
    given: str | os.PathLike[str] | pd.DataFrame, storage_options: StorageOptions = NO_OPTIONS
) -> tuple[Sequence[Source], Sequence[Problem]]:
    if isinstance(given, pd.DataFrame):
        return frame_sources(given, TRAITS), []
    return discover([os.fspath(given)], storage_options)


def read_bytes(
    content: bytes, name: str, options: ReadOptions, warn: Callable[[str], None] = logger.warning
) -> Iterator[Batch]:
    """Read what was uploaded or pasted. `name` is only a label: nothing is opened."""
    return _read_all(*sources_in(content, name), options, NO_OPTIONS, warn)


def sources_in(content: bytes, name: str) -> tuple[Sequence[Source], Sequence[Problem]]:
    return unpack(in_memory(name, content), NO_OPTIONS)


def _read_all(
    sources: Sequence[Source],
    problems: Sequence[Problem],
    options: ReadOptions,
    storage: StorageOptions,
    warn: Callable[[str], None] = logger.warning,
) -> Iterator[Batch]:
    if problems:
        yield empty_batch(problems)
    for source in sources:
        yield from read_source(source, options, storage, warn)


def read_source(
    source: Source,
    options: ReadOptions,
    storage: StorageOptions,
    warn: Callable[[str], None] = logger.warning,
) -> Iterator[Batch]:
    try:
        found = index_source(source, options, storage, block_bytes=_BLOCK_BYTES)
        for note in found.notes:
            warn(note)
        yield from read_blocks(found, found.blocks, options, storage)
    except OSError as error:
        yield empty_batch([Problem(source.name, error.strerror or str(error))])
    else:
        if found.problems:
            yield empty_batch(found.problems)
