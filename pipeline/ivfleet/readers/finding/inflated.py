"""Compressed archives, inflated once in each process.

A compressed stream can be read only from its start, so reaching each of its members in turn would
take time in the square of its size. It is copied instead into a temporary file that has no name, in
small frames that are compressed one by one.
"""

import io
import os
import tempfile
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from typing import IO

import pyarrow as pa

from ivfleet.readers.faults import Truncated

_FRAME_BYTES = 1 << 17
_IDLE_SECONDS = 600
"""After so long a pause, the copies are given up when the next one is wanted."""


@dataclass
class Copy:
    file: IO[bytes]
    lock: threading.Lock
    bounds: list[int] = field(default_factory=list)
    """Of its frames in the file."""
    size: int = 0

    def read(self, start: int, stop: int) -> Iterator[bytes]:
        for frame in range(start // _FRAME_BYTES, -(-min(stop, self.size) // _FRAME_BYTES)):
            with self.lock:
                self.file.seek(self.bounds[frame])
                packed = self.file.read(self.bounds[frame + 1] - self.bounds[frame])
            at = frame * _FRAME_BYTES
            data = pa.decompress(packed, min(_FRAME_BYTES, self.size - at), "zstd", asbytes=True)
            yield data[max(start - at, 0) : stop - at]

    def append(self, frame: bytes) -> None:
        self.file.write(pa.compress(frame, "zstd", asbytes=True))
        self.bounds.append(self.file.tell())
        self.size += len(frame)


class _Copies:
    def __init__(self) -> None:
        self._lock, self._used = threading.Lock(), 0.0
        self._file: IO[bytes] | None = None
        self._known: dict[str, Copy] = {}

    def get(self, key: str, inflate: Callable[[], Iterator[bytes]]) -> Copy:
        with self._lock:
            if self._file is None or time.monotonic() - self._used > _IDLE_SECONDS:
                self._file, self._known = tempfile.TemporaryFile(), {}  # noqa: SIM115
            if key not in self._known:
                self._known[key] = self._write(self._file, inflate())
            self._used = time.monotonic()
            return self._known[key]

    def _write(self, file: IO[bytes], chunks: Iterator[bytes]) -> Copy:
        copy, pending = Copy(file, self._lock, [file.seek(0, io.SEEK_END)]), bytearray()
        try:
            with suppress(Truncated):  # which the archive's own structure will show
                for chunk in chunks:
                    pending += chunk
                    while len(pending) >= _FRAME_BYTES:
                        copy.append(bytes(pending[:_FRAME_BYTES]))
                        del pending[:_FRAME_BYTES]
            copy.append(bytes(pending))
        except BaseException:
            file.truncate(copy.bounds[0])
            raise
        return copy


_by_process: dict[int, _Copies] = {}


def inflated_copy(key: str, inflate: Callable[[], Iterator[bytes]]) -> Copy:
    """Return the copy called `key`, and make it from what `inflate` yields if there is none."""
    # A forked worker must not share its parent's position in the file.
    return _by_process.setdefault(os.getpid(), _Copies()).get(key, inflate)
