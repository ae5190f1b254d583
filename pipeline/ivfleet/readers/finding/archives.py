"""Zip archives: their members, and each member's bytes."""

import struct
import zipfile
from collections.abc import Iterator
from dataclasses import replace
from itertools import chain
from typing import IO, NamedTuple

from isal import isal_zlib

from ivfleet.filesystems import StorageOptions
from ivfleet.readers import limits
from ivfleet.readers.faults import Truncated, Unreadable
from ivfleet.readers.finding.compression import BY_ZIP_METHOD, inflate
from ivfleet.readers.finding.transport import CHUNK_BYTES, open_stored, stored_bytes
from ivfleet.readers.types import Entry, Problem, Source

SIGNATURE = b"PK\x03\x04"
OFFICE_MEMBERS = {"[Content_Types].xml", "mimetype"}
"""A zip file with one of these is a document, and not an archive."""

_HEADER = struct.Struct("<4s2xHH4xIIIHH")
_ENCRYPTED, _SIZES_FOLLOW, _UTF8_NAME = 0x1, 0x8, 0x800
_SIZE_IN_EXTRA = 0xFFFFFFFF
_DIRECTORY_BYTES_PER_MEMBER = 200


class _Header(NamedTuple):
    signature: bytes
    flags: int
    method: int
    crc: int
    stored_size: int
    size: int
    name_length: int
    extra_length: int

    @property
    def length(self) -> int:
        return _HEADER.size + self.name_length + self.extra_length


def members(archive: Source, storage: StorageOptions) -> tuple[list[Source], list[Problem]]:
    """List the files in an archive. An office document is returned as it is."""
    problems = []
    with open_stored(archive, storage) as file:
        try:
            found = _from_directory(archive, file)
        except (zipfile.BadZipFile, NotImplementedError, ValueError):
            found = list(_from_headers(archive, file))
            cause = (
                "the archive is truncated or damaged: its directory is missing, and any "
                f"member after the first {len(found)} is lost"
            )
            problems.append(Problem(archive.name, cause))
    if any(source.member in OFFICE_MEMBERS for source in found):
        return [archive], []
    return [source for source in found if not source.name.endswith("/")], problems


def member_of(archive: Source, name: str, size: int, entry: Entry, version: str | None) -> Source:
    name = name.replace("\\", "/")
    return replace(
        archive,
        name=f"{archive.name}::{name}",
        member=name,
        size=size,
        version=version,
        named=False,
        entry=entry,
    )


def check_count(count: float) -> None:
    if count > limits.ARCHIVE_MEMBERS:
        raise Unreadable(f"the archive is past the limit of {limits.ARCHIVE_MEMBERS:,} members")


def _from_directory(archive: Source, file: IO[bytes]) -> list[Source]:
    # zipfile loads a directory of any size, so its stated size is checked first.
    if end := zipfile._EndRecData(file):  # type: ignore[attr-defined]
        count, size = end[4:6]
        check_count(max(count, size / _DIRECTORY_BYTES_PER_MEMBER))
    with zipfile.ZipFile(file) as directory:
        infos = sorted(directory.infolist(), key=lambda info: info.header_offset)
        bounds = [*(info.header_offset for info in infos), directory.start_dir]
    check_count(len(infos))
    if bounds[0] < 0:
        raise zipfile.BadZipFile
    return [
        member_of(
            archive,
            info.filename,
            info.compress_size,
            Entry(info.header_offset, stop, info.compress_type, info.CRC),
            f"{info.CRC:08x}-{info.file_size}",
        )
        for info, stop in zip(infos, bounds[1:], strict=True)
    ]


def _from_headers(archive: Source, file: IO[bytes]) -> Iterator[Source]:
    """Walk from one member to the next, as far as the archive goes."""
    start = count = 0
    while start < archive.size:
        file.seek(start)
        if not (header := _parse_header(file.read(_HEADER.size))):
            return
        check_count(count := count + 1)
        encoding = "utf-8" if header.flags & _UTF8_NAME else "cp437"
        name = file.read(header.name_length).decode(encoding, "replace")
        data = start + header.length
        size, gap = header.stored_size, 0
        if header.flags & _SIZES_FOLLOW or size == _SIZE_IN_EXTRA:
            size = _measure(file, data, header.method, archive.size - data)
            file.seek(data + size)
            gap = max(file.read(28).find(SIGNATURE), 0)
        crc = None if header.flags & _SIZES_FOLLOW else header.crc
        entry = Entry(start, min(data + size, archive.size), header.method, crc)
        whole = crc is not None and data + size < archive.size
        version = f"{header.crc:08x}-{header.size}" if whole else archive.version
        yield member_of(archive, name, max(size, 0), entry, version)
        start = data + size + gap


def _measure(file: IO[bytes], start: int, method: int, remaining: int) -> int:
    """Find the stored size of a member whose header lacks it, by inflating it."""
    if method not in BY_ZIP_METHOD:
        return remaining
    file.seek(start)
    stream = inflate(iter(lambda: file.read(CHUNK_BYTES), b""), BY_ZIP_METHOD[method])
    try:
        while True:
            next(stream)
    except StopIteration as end:
        return file.tell() - len(end.value) - start
    except Unreadable:
        return remaining


def _parse_header(data: bytes) -> _Header | None:
    if len(data) < _HEADER.size or not data.startswith(SIGNATURE):
        return None
    return _Header(*_HEADER.unpack_from(data))


def member_bytes(source: Source, entry: Entry, storage: StorageOptions) -> Iterator[bytes]:
    """Yield a member's inflated bytes, and check them once they are all read."""
    chunks = stored_bytes(source, storage, entry.start, entry.stop)
    first = next(chunks, b"")
    while (header := _parse_header(first)) and len(first) <= header.length:
        if not (more := next(chunks, b"")):
            break
        first += more
    if not header:
        raise Unreadable("the archive is damaged: this member is not where its directory says")
    if header.flags & _ENCRYPTED:
        raise Unreadable("it is encrypted; unpack the archive first")
    chunks = filter(None, chain([first[header.length :]], chunks))
    if entry.method == zipfile.ZIP_STORED:
        chunks = exactly(chunks, source.size)
    elif entry.method in BY_ZIP_METHOD:
        chunks = inflate(chunks, BY_ZIP_METHOD[entry.method])
    else:
        method = zipfile.compressor_names.get(entry.method, entry.method)  # type: ignore[attr-defined]
        raise Unreadable(f"its compression ({method}) is not supported; unpack the archive first")
    crc = 0
    for chunk in chunks:
        crc = isal_zlib.crc32(chunk, crc)
        yield chunk
    if entry.crc is None and entry.method == zipfile.ZIP_STORED:
        raise Truncated("its end cannot be found in the truncated archive")
    if entry.crc not in (None, crc):
        raise Unreadable("the archive is damaged: this member does not match its checksum")


def exactly(chunks: Iterator[bytes], size: int) -> Iterator[bytes]:
    while size > 0:
        if not (chunk := next(chunks, b"")):
            raise Truncated("the archive is truncated")
        yield chunk[:size]
        size -= len(chunk)
