"""The sheets of an .xlsx workbook."""

import io
import re
import warnings
import zipfile
from collections.abc import Iterator, Sequence
from typing import IO, Any

from ivfleet.readers import limits
from ivfleet.readers.faults import NoCurves, Unreadable
from ivfleet.readers.finding import archives
from ivfleet.readers.finding.compression import check_inflation
from ivfleet.readers.formats.base import Table

NAME = "workbook"

_XML_BYTES = 8 * limits.PIECE_BYTES
_LOADED = re.compile(r"^(?!xl/worksheets/[^/]*$).*\.(xml|rels)$")
_TOO_LARGE = (
    f"the workbook is past the limit of {limits.PIECE_BYTES // limits.MIB} MiB of values or "
    f"{limits.PIECE_CELLS:,} cells; save its sheets as CSV"
)


def recognises(name: str, first_bytes: bytes) -> bool:
    return first_bytes.startswith(archives.SIGNATURE)


def read(file: IO[bytes]) -> Iterator[Table]:
    """Hidden sheets are included: their curves are no less curves."""
    import openpyxl

    _check(file.read())
    with warnings.catch_warnings(action="ignore"):  # about styles and extensions
        book = openpyxl.load_workbook(file, read_only=True, data_only=True, keep_links=False)
        cells, tables = 0, []
        for sheet in book.worksheets:
            sheet.reset_dimensions()  # some writers get them wrong
            rows: list[Sequence[Any]] = []
            for row in sheet.iter_rows(values_only=True):
                rows.append(row)
                if (cells := cells + len(row) + 1) > limits.PIECE_CELLS:
                    raise Unreadable(_TOO_LARGE)
            tables.append(Table(rows, name=sheet.title, kind="sheet"))
    yield from tables


def _check(data: bytes) -> None:
    members = zipfile.ZipFile(io.BytesIO(data)).infolist()
    names = {member.filename for member in members}
    if "xl/workbook.xml" not in names:
        if "[Content_Types].xml" in names or "mimetype" in names:
            raise NoCurves("it is an office document, but not an .xlsx workbook")
        raise Unreadable("it is an archive that cannot be opened in place; unpack it first")
    size = sum(member.file_size for member in members)
    check_inflation(len(data), size)
    # Sheets are streamed, but styles and shared text are loaded whole.
    loaded = sum(member.file_size for member in members if _LOADED.search(member.filename))
    if size > _XML_BYTES or loaded > limits.PIECE_BYTES:
        raise Unreadable(_TOO_LARGE)
