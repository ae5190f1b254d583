"""A standard zip whose members are deflated in pieces, on any number of threads."""

import zipfile
from collections.abc import Iterable
from typing import BinaryIO, NamedTuple

from isal import isal_zlib

_RAW_DEFLATE = -15
_FINAL_EMPTY_BLOCK = b"\x03\x00"


class Piece(NamedTuple):
    text: bytes
    deflated: bytes


def deflate(text: bytes) -> Piece:
    """Deflate to a byte boundary without ending the stream, so that pieces can be joined."""
    compressor = isal_zlib.compressobj(1, isal_zlib.DEFLATED, _RAW_DEFLATE)
    return Piece(text, compressor.compress(text) + compressor.flush(isal_zlib.Z_FULL_FLUSH))


def write_member(file: BinaryIO, name: str, pieces: Iterable[Piece]) -> zipfile.ZipInfo:
    """Append a member of under 4 GiB. Its date is fixed, so equal content gives equal bytes."""
    member = zipfile.ZipInfo(name)
    member.compress_type = zipfile.ZIP_DEFLATED
    member.create_system, member.external_attr = 3, 0o100644 << 16  # an ordinary Unix file
    member.header_offset, member.CRC = file.tell(), 0
    file.write(member.FileHeader(zip64=False))
    for piece in pieces:
        member.CRC = isal_zlib.crc32(piece.text, member.CRC)
        member.file_size += len(piece.text)
        member.compress_size += file.write(piece.deflated)
    member.compress_size += file.write(_FINAL_EMPTY_BLOCK)

    end = file.tell()
    file.seek(member.header_offset)
    file.write(member.FileHeader(zip64=False))
    file.seek(end)
    return member


def write_directory(file: BinaryIO, members: Iterable[zipfile.ZipInfo], comment: bytes) -> None:
    """End the archive. `zipfile` adds the zip64 records that a large one needs."""
    with zipfile.ZipFile(file, "w") as archive:
        archive.filelist.extend(members)
        archive.comment = comment
