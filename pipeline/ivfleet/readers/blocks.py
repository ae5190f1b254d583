"""The two steps that workers take: index a source, then read its blocks."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import xxhash

from ivfleet.errors import IvfleetError
from ivfleet.filesystems import StorageOptions
from ivfleet.readers.batches import parse_block
from ivfleet.readers.documents import Document, index_document, parse_document
from ivfleet.readers.faults import Unreadable
from ivfleet.readers.finding.transport import stored_bytes
from ivfleet.readers.formats.streams import Cursor, open_content, read_whole
from ivfleet.readers.formats.text.rows import split_rows
from ivfleet.readers.layouts.points import Stacked
from ivfleet.readers.options import ReadOptions
from ivfleet.readers.text_index import digest, index_text
from ivfleet.readers.types import Batch, Block, Source, SourceIndex


def index_source(
    source: Source,
    options: ReadOptions,
    storage_options: StorageOptions,
    *,
    block_bytes: int,
    prefix_length: int | None = None,
) -> SourceIndex:
    """Pass over a source once. Bad content comes back as problems; `OSError` is raised."""
    try:
        try:
            return _index(source, options, storage_options, block_bytes, prefix_length)
        except Stacked:
            return _index(source, options, storage_options, None, prefix_length)
    except Unreadable as fault:
        return SourceIndex(source, problems=(fault.problem(source),))


def _index(
    source: Source,
    options: ReadOptions,
    storage: StorageOptions,
    block_bytes: int | None,
    prefix_length: int | None,
) -> SourceIndex:
    """Without `block_bytes`, the source is read whole."""
    fingerprint = _Fingerprint(prefix_length)
    content = open_content(source, options.encoding, storage)
    chunks = fingerprint.watch(content.chunks)
    if block_bytes is None or content.formats:
        found = index_document(source, read_whole(chunks), content.formats, content.known, options)
    else:
        found = index_text(source, chunks, content.known, options, block_bytes)
        found = replace(found, format=content.name)
    return replace(
        found,
        seekable=content.seekable,
        length=fingerprint.length,
        digest=fingerprint.hash.hexdigest(),
        prefix_digest=fingerprint.prefix_digest,
    )


class _Fingerprint:
    def __init__(self, prefix_length: int | None) -> None:
        self._prefix_length = -1 if prefix_length is None else prefix_length
        self.length, self.hash = 0, xxhash.xxh3_128()
        self.prefix_digest: str | None = None

    def watch(self, chunks: Iterator[bytes]) -> Iterator[bytes]:
        for chunk in chunks:
            if 0 <= (rest := self._prefix_length - self.length) <= len(chunk):
                prefix = self.hash.copy()
                prefix.update(chunk[:rest])
                self.prefix_digest = prefix.hexdigest()
            self.hash.update(chunk)
            self.length += len(chunk)
            yield chunk


def read_blocks(
    index: SourceIndex,
    blocks: Sequence[Block],
    options: ReadOptions,
    storage_options: StorageOptions,
) -> Iterator[Batch]:
    """Yield a batch for each of some ascending blocks, in one pass."""
    source = index.source
    for block, data in _verified(index, blocks, options, storage_options):
        if isinstance(index.layout, Document):
            yield parse_document(data, index.layout, source, options)
        else:
            yield parse_block(split_rows(data, block.first_line), index.layout, source, options)


def _verified(
    index: SourceIndex, blocks: Sequence[Block], options: ReadOptions, storage: StorageOptions
) -> Iterator[tuple[Block, bytes]]:
    source = index.source
    changed = IvfleetError(f"{source.name}: the file changed while it was being read; run again")
    try:
        for run in _adjoining(blocks) if index.seekable else [blocks] if blocks else []:
            if index.seekable:
                start = run[0].start
                cursor = Cursor(stored_bytes(source, storage, start, run[-1].stop), start)
            else:
                cursor = Cursor(open_content(source, options.encoding, storage).chunks)
            for block in run:
                data = cursor.take(block.start, block.stop)
                if digest(data) != block.digest:
                    raise changed
                yield block, data
    except Unreadable:
        raise changed from None


def _adjoining(blocks: Sequence[Block]) -> list[Sequence[Block]]:
    breaks = [k for k in range(len(blocks)) if not k or blocks[k].start != blocks[k - 1].stop]
    return [blocks[start:stop] for start, stop in zip(breaks, [*breaks[1:], None], strict=False)]
