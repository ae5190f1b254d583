"""A file's bytes as stored, from disk or in few large requests."""

import io
import re
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from functools import partial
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


def _from_bucket(
    source: Source, storage: StorageOptions, start: int, stop: int | None
) -> Iterator[bytes]:
    bucket, path = filesystem(source.location, storage)
    stop = _known_end(source, stop) or 0
    while start < stop:
        data = bucket.cat_file(path, start=start, end=min(start + REQUEST_BYTES, stop))
        if not data:
            raise _broken_off(start, stop)
        start += len(data)
        yield from _read(io.BytesIO(data), None)


def _from_web(
    source: Source, storage: StorageOptions, start: int, stop: int | None
) -> Iterator[bytes]:
    """A server may send less of a range than was asked, or more, or ignore it."""
    web, url = filesystem(source.location, storage)
    if (end := _known_end(source, stop)) is None:
        with _get(web, url) as response:
            yield from _after(response, start, None if stop is None else stop - start)
        return
    while start < end:
        last = min(start + REQUEST_BYTES, end)
        with _get(web, url, Range=f"bytes={start}-{last - 1}") as response:
            if response.r.status != _PARTIAL_CONTENT:
                for chunk in _after(response, start, end - start):
                    start += len(chunk)
                    yield chunk
                break
            # Fetched whole, so that no connection stands idle while curves are fitted.
            chunks = list(_after(response, _surplus(response, start), last - start))
        if not chunks:
            break
        start += sum(map(len, chunks))
        yield from chunks
    if start < end:
        raise _broken_off(start, end)


def _known_end(source: Source, stop: int | None) -> int | None:
    """Where a range must reach, unless the server has stated no size."""
    if source.entry:  # the size is then the member's
        return stop
    return (source.size if stop is None else min(stop, source.size)) if source.size else None


def _surplus(response: Any, start: int) -> int:
    """The bytes that a partial reply holds before those that were asked for."""
    stated = response.r.headers.get("Content-Range", f"bytes {start}-")
    sent = re.match(r"bytes[ =](\d+)-", stated, re.IGNORECASE)
    if not sent or int(sent[1]) > start or response.r.content_type == "multipart/byteranges":
        raise OSError(f"asked for the bytes from {start:,} on, the server sent {stated[:60]!r}")
    return start - int(sent[1])


def _broken_off(reached: int, wanted: int) -> OSError:
    return OSError(f"the server sends nothing after byte {reached:,} of {wanted:,}")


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
    """A file of `size` bytes, of which `fetch` gives any range."""

    def __init__(self, fetch: Callable[[int, int], Iterator[bytes]], size: int) -> None:
        self._fetch, self._size, self._at = fetch, size, 0

    def readable(self) -> bool:
        return True

    def seekable(self) -> bool:
        return True

    def seek(self, offset: int, whence: int = io.SEEK_SET, /) -> int:
        self._at = max(offset + (0, self._at, self._size)[whence], 0)
        return self._at

    def readinto(self, buffer: Any, /) -> int:
        stop = min(self._at + len(buffer), self._size)
        if stop <= self._at:
            return 0
        try:
            data = b"".join(self._fetch(self._at, stop))
        except OSError as error:
            raise _TransportFailure(error) from None
        buffer[: len(data)] = data
        self._at += len(data)
        return len(data)


@contextmanager
def open_ranges(fetch: Callable[[int, int], Iterator[bytes]], size: int) -> Iterator[IO[bytes]]:
    try:
        yield io.BufferedReader(_RandomAccess(fetch, size), CHUNK_BYTES)
    except _TransportFailure as failure:
        raise failure.args[0] from None


def open_stored(source: Source, storage: StorageOptions) -> AbstractContextManager[IO[bytes]]:
    """Open a file for the formats that are not read from start to end: archives and Parquet."""
    if source.content is not None:
        return io.BytesIO(source.content)
    return open_ranges(partial(stored_bytes, source, storage), source.size)
