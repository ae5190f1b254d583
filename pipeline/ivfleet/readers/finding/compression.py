"""Inflating in bounded memory, telling data that is cut short from data that is damaged."""

import bz2
import lzma
from collections.abc import Callable, Generator, Iterator
from itertools import chain
from typing import Any

from isal import igzip_lib

from ivfleet.readers import limits
from ivfleet.readers.faults import Truncated, Unreadable
from ivfleet.readers.finding.transport import CHUNK_BYTES

Decompressor = Callable[[], Any]
"""Makes an object with the interface of `bz2.BZ2Decompressor`."""

_BY_SIGNATURE: dict[bytes, Decompressor] = {
    b"\x1f\x8b": lambda: igzip_lib.IgzipDecompressor(flag=igzip_lib.DECOMP_GZIP),
    b"\xfd7zXZ\0": lambda: lzma.LZMADecompressor(memlimit=256 * limits.MIB),
    **{b"BZh%d1AY&SY" % level: bz2.BZ2Decompressor for level in range(1, 10)},
}
BY_ZIP_METHOD: dict[int, Decompressor] = {8: igzip_lib.IgzipDecompressor, 12: bz2.BZ2Decompressor}


def decompressor_for(start: bytes) -> Decompressor | None:
    return next((make for mark, make in _BY_SIGNATURE.items() if start.startswith(mark)), None)


def inflate(chunks: Iterator[bytes], make: Decompressor) -> Generator[bytes, None, bytes]:
    """Inflate one stream, and return the bytes that were taken from `chunks` beyond its end."""
    stream, taken, given = make(), 0, 0
    starved = False
    while not stream.eof:
        data = b""
        if stream.needs_input:
            data = next(chunks, b"")
            starved = not data
        try:
            inflated = stream.decompress(data, CHUNK_BYTES)
        except Exception as error:  # each library has its own
            raise Unreadable(f"the compressed data is damaged ({error})") from None
        taken, given = taken + len(data), given + len(inflated)
        check_inflation(taken, given)
        if inflated:
            yield inflated
        elif starved and not stream.eof:
            raise Truncated("the compressed data is truncated")
    return bytes(stream.unused_data)


def inflate_all(chunks: Iterator[bytes], make: Decompressor) -> Iterator[bytes]:
    """Inflate streams that follow one another, as appending to a gzip file leaves them."""
    taken = given = 0

    def counted() -> Iterator[bytes]:
        nonlocal taken
        for chunk in chunks:
            taken += len(chunk)
            yield chunk

    for inflated in _inflate_each(counted(), make):
        check_inflation(taken, given := given + len(inflated))
        yield inflated


def _inflate_each(chunks: Iterator[bytes], make: Decompressor) -> Iterator[bytes]:
    rest = b""
    while True:
        while not (rest := rest.lstrip(b"\0")):
            if not (rest := next(chunks, b"")):
                return
        rest = yield from inflate(chain([rest], chunks), make)


def check_inflation(stored: int, inflated: int) -> None:
    if inflated > limits.INFLATION_ALLOWANCE + limits.INFLATION_RATIO * stored:
        raise Unreadable(
            f"it inflates to more than {limits.INFLATION_RATIO} times its size, which is the "
            "limit; if it does hold curves, unpack it first"
        )
