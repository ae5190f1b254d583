"""Peeling a source down to its content: out of its archive, inflated, and as 8-bit text."""

import re
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import PurePosixPath
from typing import IO, cast

from ivfleet.filesystems import StorageOptions
from ivfleet.readers import limits
from ivfleet.readers.faults import NoCurves, Truncated, Unreadable
from ivfleet.readers.finding import archives, tars
from ivfleet.readers.finding.compression import decompressor_for, inflate_all
from ivfleet.readers.finding.transport import open_stored, stored_bytes
from ivfleet.readers.formats import frames, registry
from ivfleet.readers.formats.base import Format
from ivfleet.readers.formats.text.cells import Known
from ivfleet.readers.formats.text.encoding import to_utf8, wide_encoding
from ivfleet.readers.types import Source

_PEEK_BYTES = 8192
_SNIFFED_BYTES = 1024
_COMPRESSED = re.compile(r"\.(gz|bz2|xz)$", re.IGNORECASE)
_PICKLE = re.compile(rb"\x80[\x02-\x05]")
_CONTROL = re.compile(rb"[\x00-\x08\x0e-\x19]")


@dataclass(frozen=True)
class Content:
    chunks: Iterator[bytes]
    seekable: bool = False
    """The chunks are the file's own bytes."""
    known: Known = Known()  # noqa: RUF009
    formats: Sequence[Format] = ()
    """Those that recognise it, in the order in which they are tried."""
    name: str = ""
    """The file's own, without its folder."""

    @property
    def streamed(self) -> Format | None:
        return next((each for each in self.formats if getattr(each, "STREAMED", False)), None)


def open_content(source: Source, encoding: str | None, storage: StorageOptions) -> Content:
    if isinstance(source, frames.FrameSource):
        return Content(stored_bytes(source, storage), True, formats=[cast(Format, frames)])
    if isinstance(source.entry, tars.TarEntry):
        chunks = tars.member_bytes(source, source.entry, storage)
    elif source.entry:
        chunks = archives.member_bytes(source, source.entry, storage)
    else:
        chunks = stored_bytes(source, storage)
    start, chunks = _peek(chunks)
    seekable = source.entry is None
    if decompressor := decompressor_for(start):
        start, chunks = _peek(inflate_all(chunks, decompressor))
        seekable = False

    name = _COMPRESSED.sub("", PurePosixPath(source.member or source.name).name)
    formats = registry.recognising(name, start)
    if formats and (_is_binary(start) or b"\0\0" in start):
        return Content(chunks, seekable, formats=formats, name=name)
    if start.startswith(b"\xef\xbb\xbf"):
        encoding = "utf-8"
    elif other := wide_encoding(start[:_SNIFFED_BYTES], encoding) or (formats and encoding):
        start, chunks = _peek(to_utf8(chunks, other))
        seekable, encoding, formats = False, "utf-8", registry.recognising(name, start)
    _refuse_binary(name, start)
    return Content(chunks, seekable, Known(encoding), formats, name)


def in_memory(name: str, content: bytes) -> Source:
    return Source(name, name, size=len(content), content=content)


@contextmanager
def open_file(source: Source, content: Content, storage: StorageOptions) -> Iterator[IO[bytes]]:
    """Open content for random access, in place if it is stored as it is."""
    in_place = content.seekable and source.size  # a server may state no size
    whole = source if in_place else in_memory(source.name, read_whole(content.chunks))
    with open_stored(whole, storage) as file:
        yield file


def _is_binary(start: bytes) -> bool:
    start = start[:_SNIFFED_BYTES]
    return len(_CONTROL.findall(start.rstrip(b"\0"))) > len(start) / 16


def _refuse_binary(name: str, start: bytes) -> None:
    if not start:
        raise NoCurves("the file is empty")
    if tars.is_header(start):
        raise Unreadable("it is an archive that cannot be opened in place; unpack it first")
    if start.startswith((b"7z\xbc\xaf", b"Rar!\x1a", b"(\xb5/\xfd")):
        raise Unreadable("this kind of archive is not supported; unpack it, or use zip or tar")
    if _PICKLE.match(start) or name.lower().endswith((".pkl", ".pickle")):
        raise NoCurves(
            "it is a pickle, which is never opened because that could run any code; save the "
            "curves as Parquet or CSV"
        )
    if start.startswith(b"%PDF") or _is_binary(start):
        raise NoCurves("it is not text, nor in any other format that is read")


def _peek(chunks: Iterator[bytes]) -> tuple[bytes, Iterator[bytes]]:
    """Return the first bytes, and a stream that still begins with them."""
    start, fault = b"", None
    try:
        while len(start) < _PEEK_BYTES and (chunk := next(chunks, b"")):
            start += chunk
    except Truncated as truncated:
        if not start:
            raise
        fault = truncated

    def replay() -> Iterator[bytes]:
        yield start
        if fault:
            raise fault
        yield from chunks

    return start[:_PEEK_BYTES], replay()


def read_whole(chunks: Iterable[bytes]) -> bytes:
    whole = bytearray()
    for chunk in chunks:
        whole += chunk
        if len(whole) > limits.PIECE_BYTES:
            raise Unreadable(
                "a file of this kind is read whole, "
                f"up to the limit of {limits.PIECE_BYTES // limits.MIB} MiB; split it"
            )
    return bytes(whole)


class Cursor:
    """Takes ascending ranges out of a stream."""

    def __init__(self, chunks: Iterator[bytes], position: int = 0) -> None:
        self._chunks, self._position, self._rest = chunks, position, memoryview(b"")

    def take(self, start: int, stop: int) -> bytes:
        parts = []
        while self._position < stop:
            if not self._rest:
                self._rest = memoryview(next(self._chunks, b""))
                if not self._rest:
                    break
            part = self._rest[: stop - self._position]
            if self._position + len(part) > start:
                parts.append(part[max(start - self._position, 0) :])
            self._rest = self._rest[len(part) :]
            self._position += len(part)
        return b"".join(parts)
