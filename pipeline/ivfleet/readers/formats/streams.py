"""Peeling a source down to its content: out of its archive, inflated, and as 8-bit text."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Literal

from ivfleet.filesystems import StorageOptions
from ivfleet.readers import limits
from ivfleet.readers.faults import NoCurves, Truncated, Unreadable
from ivfleet.readers.finding import archives
from ivfleet.readers.finding.compression import decompressor_for, inflate_all
from ivfleet.readers.finding.transport import open_stored, stored_bytes
from ivfleet.readers.formats.text.cells import Known
from ivfleet.readers.formats.text.encoding import to_utf8, wide_encoding
from ivfleet.readers.types import Source

GENERATED = Known("utf-8", generated=True)

_PEEK_BYTES = 1024
_JSON = re.compile(rb'(\xef\xbb\xbf)?\s*(\[\s*)?\{\s*"')
_CONTROL = re.compile(rb"[\x00-\x08\x0e-\x19]")


@dataclass(frozen=True)
class Content:
    kind: Literal["text", "parquet", "workbook", "json"]
    chunks: Iterator[bytes]
    """For Parquet, its table written out as text."""
    seekable: bool = False
    """The chunks are the file's own bytes."""
    known: Known = Known()  # noqa: RUF009


def open_content(source: Source, encoding: str | None, storage: StorageOptions) -> Content:
    if source.entry:
        chunks = archives.member_bytes(source, source.entry, storage)
    else:
        chunks = stored_bytes(source, storage)
    start, chunks = _peek(chunks)
    seekable = source.entry is None
    if decompressor := decompressor_for(start):
        start, chunks = _peek(inflate_all(chunks, decompressor))
        seekable = False

    if start.startswith(archives.SIGNATURE):
        return Content("workbook", chunks, seekable)
    if start.startswith(b"PAR1") and not start[:8].isalnum():
        whole = source if seekable else in_memory(source.name, read_whole(chunks))
        return Content("parquet", _parquet(whole, storage), known=GENERATED)
    if wide := wide_encoding(start, encoding):
        start, chunks = _peek(to_utf8(chunks, wide))
        seekable, encoding = False, "utf-8"
    elif start.startswith(b"\xef\xbb\xbf"):
        encoding = "utf-8"
    _refuse_binary(start)
    return Content("json" if _JSON.match(start) else "text", chunks, seekable, Known(encoding))


def in_memory(name: str, content: bytes) -> Source:
    return Source(name, name, size=len(content), content=content)


def _parquet(source: Source, storage: StorageOptions) -> Iterator[bytes]:
    from ivfleet.readers.formats.frames import parquet_as_text

    with open_stored(source, storage) as file:
        yield from parquet_as_text(file)


def _refuse_binary(start: bytes) -> None:
    if not start:
        raise NoCurves("the file is empty")
    if start[257:262] == b"ustar" or start.startswith((b"7z\xbc\xaf", b"Rar!\x1a", b"(\xb5/\xfd")):
        raise Unreadable("this kind of archive is not supported; unpack it, or use zip or gzip")
    if start.startswith(b"\xd0\xcf\x11\xe0"):
        raise NoCurves("it is an old or encrypted Office file; save a workbook as .xlsx or CSV")
    if start.startswith(b"%PDF") or len(_CONTROL.findall(start.rstrip(b"\0"))) > len(start) / 16:
        raise NoCurves("it is not text, a workbook or Parquet")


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
                "a workbook, JSON, compressed Parquet or a file of several tables is read whole, "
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
