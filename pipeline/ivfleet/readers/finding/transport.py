"""A file's bytes as stored, from disk or in few large requests."""

import io
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO, Any

from ivfleet.filesystems import StorageOptions, filesystem, naming_failures
from ivfleet.readers.limits import MIB
from ivfleet.readers.types import Source

CHUNK_BYTES = MIB
REQUEST_BYTES = 32 * MIB
_PARTIAL_CONTENT = 206


def is_remote(location: str) -> bool:
    return "://" in location and not location.startswith("/")


def is_web(location: str) -> bool:
    return location.lower().startswith(("http://", "https://"))


def stored_bytes(
    source: Source, storage: StorageOptions, start: int = 0, stop: int | None = None
) -> Iterator[bytes]:
    """Yield a range of the file that holds `source`. It ends early if the file does."""
    if source.content is not None:
        yield from _read(io.BytesIO(source.content[start:stop]), None)
    elif not is_remote(source.location):
        with Path(source.location).open("rb") as file:
            file.seek(start)
            yield from _read(file, None if stop is None else stop - start)
    else:
        fetch = _from_web if is_web(source.location) else _from_bucket
        with naming_failures(source.location):
            yield from fetch(source, storage, start, stop)


def _read(file: Any, count: int | None) -> Iterator[bytes]:
    while chunk := file.read(CHUNK_BYTES if count is None else min(count, CHUNK_BYTES)):
        yield chunk
        if count is not None and not (count := count - len(chunk)):
            return


def _requests(start: int, stop: int) -> Iterator[tuple[int, int]]:
    return ((at, min(at + REQUEST_BYTES, stop)) for at in range(start, stop, REQUEST_BYTES))


def _from_bucket(
    source: Source, storage: StorageOptions, start: int, stop: int | None
) -> Iterator[bytes]:
    bucket, path = filesystem(source.location, storage)
    for first, last in _requests(start, source.size if stop is None else stop):
        yield from _read(io.BytesIO(bucket.cat_file(path, start=first, end=last)), None)


def _from_web(
    source: Source, storage: StorageOptions, start: int, stop: int | None
) -> Iterator[bytes]:
    web, url = filesystem(source.location, storage)
    if stop is None and not source.size:  # the server states no size
        with _get(web, url) as response:
            yield from _after(response, start, None)
        return
    stop = source.size if stop is None else stop
    for first, last in _requests(start, stop):
        with _get(web, url, Range=f"bytes={first}-{last - 1}") as response:
            if response.r.status != _PARTIAL_CONTENT:  # it ignores ranges, and sends everything
                yield from _after(response, first, stop - first)
                return
            # Fetched whole, so that no connection stands idle while curves are fitted.
            chunks = list(_read(response, last - first))
        yield from chunks


def _get(web: Any, url: str, **headers: str) -> Any:
    from aiohttp import ClientTimeout
    from fsspec.asyn import sync
    from fsspec.implementations.http import HTTPStreamFile

    return HTTPStreamFile(
        web,
        url,
        loop=web.loop,
        session=sync(web.loop, web.set_session),
        headers={"Accept-Encoding": "identity", **headers},
        timeout=ClientTimeout(sock_connect=30, sock_read=120),
    )


def _after(response: Any, skipped: int, count: int | None) -> Iterator[bytes]:
    if skipped:
        for _ in _read(response, skipped):
            pass
    yield from _read(response, count)


class _TransportFailure(BaseException):
    """Carries an `OSError` past libraries that would take it for a sign of damaged content."""


class _RandomAccess(io.RawIOBase):
    def __init__(self, source: Source, storage: StorageOptions) -> None:
        self._source, self._storage, self._at = source, storage, 0

    def readable(self) -> bool:
        return True

    def seekable(self) -> bool:
        return True

    def seek(self, offset: int, whence: int = io.SEEK_SET, /) -> int:
        self._at = max(offset + (0, self._at, self._source.size)[whence], 0)
        return self._at

    def readinto(self, buffer: Any, /) -> int:
        stop = min(self._at + len(buffer), self._source.size)
        if stop <= self._at:
            return 0
        try:
            data = b"".join(stored_bytes(self._source, self._storage, self._at, stop))
        except OSError as error:
            raise _TransportFailure(error) from None
        buffer[: len(data)] = data
        self._at += len(data)
        return len(data)


@contextmanager
def open_stored(source: Source, storage: StorageOptions) -> Iterator[IO[bytes]]:
    """Open a file for the formats that are read from their end: zip and Parquet."""
    try:
        yield io.BufferedReader(_RandomAccess(source, storage), CHUNK_BYTES)
    except _TransportFailure as failure:
        raise failure.args[0] from None
