"""Tar archives, plain or compressed: their members, and each member's bytes."""

import tarfile
import uuid
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial
from typing import IO

from ivfleet.filesystems import StorageOptions
from ivfleet.readers import limits
from ivfleet.readers.faults import Unreadable
from ivfleet.readers.finding.archives import check_count, exactly, member_of
from ivfleet.readers.finding.compression import decompressor_for, inflate_all
from ivfleet.readers.finding.inflated import Copy, inflated_copy
from ivfleet.readers.finding.transport import open_ranges, open_stored, stored_bytes
from ivfleet.readers.types import Entry, Problem, Source

HEADER_BYTES = tarfile.BLOCKSIZE
_FIRST_BLOCK_BYTES = limits.MIB
"""Of bzip2, which gives nothing until it has a whole block."""


@dataclass(frozen=True)
class TarEntry(Entry):
    compressed: Source | None = None
    """The archive, if `start` and `stop` count its inflated bytes."""


def is_header(start: bytes) -> bool:
    try:
        tarfile.TarInfo.frombuf(start[:HEADER_BYTES], "utf-8", "replace")
    except tarfile.TarError:
        return False
    return True


def is_compressed_tar(file: Source, start: bytes, storage: StorageOptions) -> bool:
    inflated = b""
    if decompressor := decompressor_for(start):
        with suppress(Unreadable):  # which reading the file will report
            for chunk in inflate_all(
                stored_bytes(file, storage, 0, _FIRST_BLOCK_BYTES), decompressor
            ):
                if len(inflated := inflated + chunk) >= HEADER_BYTES:
                    break
    return is_header(inflated)


def members(
    archive: Source, storage: StorageOptions, *, compressed: bool
) -> tuple[list[Source], list[Problem]]:
    packed, size, opened = None, archive.size, partial(open_stored, archive, storage)
    if compressed:
        # Without a version, nothing says that an earlier copy still holds.
        packed = replace(archive, version=archive.version or uuid.uuid4().hex)
        copy = _copy(packed, storage)
        size, opened = copy.size, partial(open_ranges, copy.read, copy.size)  # type: ignore[assignment]
    with opened() as file:
        infos, whole = _headers(file)
    found, problems = [], []
    for info in infos:
        entry = TarEntry(info.offset_data, min(info.offset_data + info.size, size), 0, None, packed)
        name = info.name.removeprefix("./")
        member = member_of(archive, name, info.size, entry, archive.version)
        if info.issparse():
            problems.append(Problem(member.name, "it is a sparse file; unpack the archive first"))
        elif info.isreg():
            found.append(member)
        elif not info.isdir():
            problems.append(Problem(member.name, "it is a link or a device", skipped=True))
    if not whole:
        cause = (
            f"the archive is truncated or damaged: any member after the first {len(found)} is lost"
        )
        problems.append(Problem(archive.name, cause))
    return found, problems


def _headers(file: IO[bytes]) -> tuple[list[tarfile.TarInfo], bool]:
    """Also tell whether they reach the block of zeros that ends an archive."""
    infos: list[tarfile.TarInfo] = []
    with suppress(tarfile.TarError, ValueError, OverflowError, IndexError, RecursionError):
        bounded = _ShortReads(file)
        tar = tarfile.TarFile(fileobj=bounded, encoding="utf-8", errors="replace")  # type: ignore[arg-type]
        while (info := tar.next()) and info.size >= 0:
            infos.append(info)
            check_count(len(infos))
            bounded.left_for_member = limits.MIB
        file.seek(tar.offset)
        return infos, file.read(HEADER_BYTES) == bytes(HEADER_BYTES)
    return infos, False


class _ShortReads:
    """tarfile loads names and attributes of any stated size, and keeps them all."""

    def __init__(self, file: IO[bytes]) -> None:
        self._file, self.seek, self.tell = file, file.seek, file.tell
        self._left = limits.ARCHIVE_MEMBERS * 4 * HEADER_BYTES
        self.left_for_member = limits.MIB

    def read(self, size: int) -> bytes:
        self._left -= size
        self.left_for_member -= size
        if min(size, self._left, self.left_for_member) < 0:
            raise Unreadable("the headers of the archive are past the limit of their size")
        return self._file.read(size)


def _copy(archive: Source, storage: StorageOptions) -> Copy:
    def inflate() -> Iterator[bytes]:
        start = b"".join(stored_bytes(archive, storage, 0, HEADER_BYTES))
        if not (decompressor := decompressor_for(start)):
            raise Unreadable("the archive changed while it was being read; run again")
        return inflate_all(stored_bytes(archive, storage), decompressor)

    return inflated_copy(f"{archive.name} {archive.version}", inflate)


def member_bytes(source: Source, entry: TarEntry, storage: StorageOptions) -> Iterator[bytes]:
    if entry.compressed:
        chunks = _copy(entry.compressed, storage).read(entry.start, entry.stop)
    else:
        chunks = stored_bytes(source, storage, entry.start, entry.stop)
    return exactly(chunks, source.size)
