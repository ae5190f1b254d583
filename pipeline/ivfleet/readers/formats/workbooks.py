"""Workbooks: .xlsx, .xlsm, .xlsb, .xls and .ods."""

import io
import zipfile
from collections.abc import Iterator
from functools import lru_cache
from typing import IO

from ivfleet.readers import limits
from ivfleet.readers.faults import NoCurves, Unreadable
from ivfleet.readers.finding import archives
from ivfleet.readers.finding.compression import check_inflation
from ivfleet.readers.formats.base import Table
from ivfleet.readers.formats.isolated import process, workbook_cells

NAME = "workbook"

_COMPOUND_FILE = b"\xd0\xcf\x11\xe0"
_OPEN_DOCUMENT = b"application/vnd.oasis.opendocument.spreadsheet"
_XML_BYTES = 8 * limits.PIECE_BYTES
_REMEMBERED_BYTES = 2 * limits.MIB


def recognises(name: str, first_bytes: bytes) -> bool:
    return first_bytes.startswith((archives.SIGNATURE, _COMPOUND_FILE))


def read(file: IO[bytes]) -> Iterator[Table]:
    data = file.read()
    yield from (_last_sheets if len(data) < _REMEMBERED_BYTES else _sheets)(data)


def _sheets(data: bytes) -> list[Table]:
    (_check_compound_file if data.startswith(_COMPOUND_FILE) else _check_zip)(data)
    sheets = process.call(workbook_cells.sheets, data, limits.PIECE_CELLS)
    return [Table(rows, name=name, kind="sheet") for name, rows in sheets]


_last_sheets = lru_cache(1)(_sheets)
"""Instruments look into a workbook before it is indexed, and then it is read."""


def _check_compound_file(data: bytes) -> None:
    def holds(stream: str) -> bool:
        return f"{stream}\0".encode("utf-16-le") in data

    if holds("EncryptedPackage"):
        raise Unreadable("it is encrypted; save it without a password")
    if not any(map(holds, ("Workbook", "WORKBOOK", "Book", "BOOK"))):
        raise NoCurves("it is an office document, but not a workbook")


def _check_zip(data: bytes) -> None:
    archive = zipfile.ZipFile(io.BytesIO(data))
    names = set(archive.namelist())
    if not names & archives.OFFICE_MEMBERS:
        raise Unreadable("it is an archive that cannot be opened in place; unpack it first")
    kind = archive.open("mimetype").read(len(_OPEN_DOCUMENT)) if "mimetype" in names else b""
    if kind != _OPEN_DOCUMENT and not names & {"xl/workbook.xml", "xl/workbook.bin"}:
        raise NoCurves("it is an office document, but not a workbook")
    check_inflation(len(data), size := sum(member.file_size for member in archive.infolist()))
    if size > _XML_BYTES:
        raise Unreadable(
            f"the workbook inflates past the limit of {_XML_BYTES // limits.MIB} MiB; save its "
            "sheets as CSV"
        )
