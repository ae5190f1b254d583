"""The two steps that workers take: index a source, then read its blocks."""

import io
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from typing import IO, Any, Generic, TypeVar

import xxhash

from ivfleet.errors import IvfleetError
from ivfleet.filesystems import StorageOptions
from ivfleet.readers import limits
from ivfleet.readers.batches import parse_block
from ivfleet.readers.documents import (
    Document,
    Sheets,
    index_document,
    parse_document,
    parse_tables,
    sheets,
)
from ivfleet.readers.faults import Unreadable
from ivfleet.readers.finding.transport import stored_bytes
from ivfleet.readers.formats.registry import streamed_table
from ivfleet.readers.formats.streams import Content, Cursor, open_content, open_file, read_whole
from ivfleet.readers.formats.text.rows import Rows, split_rows
from ivfleet.readers.layouts.base import Layout
from ivfleet.readers.layouts.points import Stacked
from ivfleet.readers.options import ReadOptions
from ivfleet.readers.text_index import digest, index_text
from ivfleet.readers.typed_index import Columns, TypedBlock, index_columns
from ivfleet.readers.types import Batch, Block, Source, SourceIndex

Result = TypeVar("Result")


def index_source(
    source: Source,
    options: ReadOptions,
    storage_options: StorageOptions,
    *,
    block_bytes: int,
    prefix_length: int | None = None,
) -> SourceIndex:
    """Pass over a source once. Bad content comes back as problems; `OSError` is raised."""
    return _index_or_refuse(source, options, storage_options, block_bytes, prefix_length, None)


def index_and_read(
    source: Source,
    options: ReadOptions,
    storage_options: StorageOptions,
    use: Callable[[Batch], Result],
    *,
    block_bytes: int,
) -> tuple[SourceIndex, list[Result]]:
    """Index a source and read it in the same pass, so that it is inflated or decoded only once.

    What `use` made of each block is returned only when the whole source has proved sound. It is
    an empty list where the layout is known only at the end: the blocks are then yet to be read.
    """
    reader = _SamePass(source, options, use)
    index = _index_or_refuse(source, options, storage_options, block_bytes, None, reader)
    return index, reader.finish(index)


class _SamePass(Generic[Result]):
    """Keeps the bytes that indexing has passed over, until it has cut a block from them."""

    def __init__(
        self, source: Source, options: ReadOptions, use: Callable[[Batch], Result]
    ) -> None:
        self._source, self._options, self._use = source, options, use
        self._held: deque[bytes] = deque()
        self._cursor = Cursor(iter(self._held.popleft, b""))
        self._results: dict[Block, Result] = {}
        self._following = False
        self._sheets: Sheets | None = None

    def watch(self, chunks: Iterator[bytes]) -> Iterator[bytes]:
        self._following = True
        for chunk in chunks:
            if self._following and chunk:
                self._held.append(chunk)
            yield chunk

    def follow(self, blocks: Sequence[Block], layout: Layout | None) -> None:
        if layout is None or not self._following:
            self._give_up()
            return
        for block in blocks[len(self._results) :]:
            rows = split_rows(self._cursor.take(block.start, block.stop), block.first_line)
            self._results[block] = self._use(parse_block(rows, layout, self._source, self._options))

    def keep(self, sheets: Sheets) -> None:
        self._give_up()
        self._sheets = sheets

    def _give_up(self) -> None:
        self._following, self._results = False, {}
        self._held.clear()

    def finish(self, index: SourceIndex) -> list[Result]:
        if self._sheets and index.blocks:
            return [
                self._use(parse_document(self._sheets, index.layout, index.source, self._options))
            ]
        # A table may turn out to be interleaved, or cut short, in its very last rows.
        if index.problems or index.blocks[: len(self._results)] != tuple(self._results):
            return []
        self.follow(index.blocks, index.layout)
        return list(self._results.values())


def _index_or_refuse(
    source: Source,
    options: ReadOptions,
    storage: StorageOptions,
    block_bytes: int,
    prefix_length: int | None,
    reader: _SamePass[Any] | None,
) -> SourceIndex:
    try:
        try:
            return _index(source, options, storage, block_bytes, prefix_length, reader)
        except Stacked:
            return _index(source, options, storage, None, prefix_length, reader)
    except Unreadable as fault:
        return SourceIndex(source, problems=(fault.problem(source),))


def _index(
    source: Source,
    options: ReadOptions,
    storage: StorageOptions,
    block_bytes: int | None,
    prefix_length: int | None,
    reader: _SamePass[Any] | None,
) -> SourceIndex:
    """Without `block_bytes`, the source is read whole."""
    fingerprint = _Fingerprint(prefix_length)
    content = open_content(source, options.encoding, storage)
    content = replace(content, chunks=fingerprint.watch(content.chunks))
    if content.streamed:
        found = _index_streamed(source, content, options, storage, block_bytes or 0)
        for _ in content.chunks:
            pass
        # Its blocks are not ranges of its bytes, so a grown file is a new one.
        return replace(found, length=fingerprint.length, digest=fingerprint.hash.hexdigest())
    if block_bytes is None or content.formats:
        decoded = sheets(data := read_whole(content.chunks), content)
        found = index_document(source, Block(0, len(data), 1, digest(data)), decoded, options)
        if reader:
            reader.keep(decoded)
    elif reader:
        chunks = reader.watch(content.chunks)
        found = index_text(source, chunks, content.known, options, block_bytes, reader.follow)
    else:
        found = index_text(source, content.chunks, content.known, options, block_bytes)
    return replace(
        found,
        seekable=content.seekable,
        length=fingerprint.length,
        digest=fingerprint.hash.hexdigest(),
        prefix_digest=fingerprint.prefix_digest,
    )


def _index_streamed(
    source: Source, content: Content, options: ReadOptions, storage: StorageOptions, size: int
) -> SourceIndex:
    assert content.streamed
    with open_file(source, content, storage) as file:
        ending = _digest_of_ending(file)
        found = index_columns(source, streamed_table(content.streamed, file), options, size)
    blocks = tuple(replace(block, digest=ending) for block in found.blocks)
    return replace(found, blocks=blocks, format=content.streamed.NAME)


def _digest_of_ending(file: IO[bytes]) -> str:
    """Parquet ends with the size and the range of values of each of its parts."""
    file.seek(max(file.seek(0, io.SEEK_END) - limits.MIB, 0))
    ending = digest(file.read())
    file.seek(0)
    return ending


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
    source, layout = index.source, index.layout
    try:
        if not blocks:
            return
        if isinstance(layout, Document):
            content = open_content(source, options.encoding, storage_options)
            _verify(digest(data := read_whole(content.chunks)), blocks[0])
            yield parse_document(sheets(data, content), layout, source, options)
        else:
            read = _typed_rows if isinstance(blocks[0], TypedBlock) else _text_rows
            for rows in read(index, blocks, options.encoding, storage_options):
                yield parse_block(rows, layout, source, options)
    except Unreadable:  # which it was not when it was indexed
        message = f"{source.name}: the file changed while it was being read; run again"
        raise IvfleetError(message) from None


def read_by_table(
    index: SourceIndex, options: ReadOptions, storage: StorageOptions
) -> Iterator[tuple[str, Layout, Iterable[Batch]]]:
    """The place, the layout and the curves of each table of a source."""
    if isinstance(index.layout, Document):
        content = open_content(index.source, options.encoding, storage)
        decoded = sheets(read_whole(content.chunks), content)
        for place, layout, batch in parse_tables(decoded, index.layout, index.source, options):
            yield place, layout, [batch]
    elif index.blocks:
        yield "", index.layout, read_blocks(index, index.blocks, options, storage)


def _verify(found: str, block: Block) -> None:
    if found != block.digest:
        raise Unreadable("it has changed")


def _text_rows(
    index: SourceIndex, blocks: Sequence[Block], encoding: str | None, storage: StorageOptions
) -> Iterator[Rows]:
    for run in _adjoining(blocks) if index.seekable else [blocks]:
        if index.seekable:
            start = run[0].start
            cursor = Cursor(stored_bytes(index.source, storage, start, run[-1].stop), start)
        else:
            cursor = Cursor(open_content(index.source, encoding, storage).chunks)
        for block in run:
            _verify(digest(data := cursor.take(block.start, block.stop)), block)
            yield split_rows(data, block.first_line)


def _typed_rows(
    index: SourceIndex, blocks: Sequence[Block], encoding: str | None, storage: StorageOptions
) -> Iterator[Rows]:
    content = open_content(index.source, encoding, storage)
    with open_file(index.source, content, storage) as file:
        _verify(_digest_of_ending(file), blocks[0])
        assert content.streamed
        columns = Columns(streamed_table(content.streamed, file))
        wanted = [block.rows for block in blocks if isinstance(block, TypedBlock)]
        yield from columns.ranges(wanted, index.layout.description.dialect)


def _adjoining(blocks: Sequence[Block]) -> list[Sequence[Block]]:
    breaks = [k for k in range(len(blocks)) if not k or blocks[k].start != blocks[k - 1].stop]
    return [blocks[start:stop] for start, stop in zip(breaks, [*breaks[1:], None], strict=False)]
