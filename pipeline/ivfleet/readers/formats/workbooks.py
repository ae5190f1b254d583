"""The sheets of an .xlsx workbook, written out as text with a line for each row."""

import io
import re
import warnings
import zipfile
from collections.abc import Iterable
from datetime import datetime, timedelta

from ivfleet.readers import limits
from ivfleet.readers.faults import NoCurves, Unreadable
from ivfleet.readers.finding.compression import check_inflation

_XML_BYTES = 8 * limits.PIECE_BYTES
_LOADED = re.compile(r"^(?!xl/worksheets/[^/]*$).*\.(xml|rels)$")
_TOO_LARGE = (
    f"the workbook is past the limit of {limits.PIECE_BYTES // limits.MIB} MiB of values or "
    f"{limits.PIECE_CELLS:,} cells; save its sheets as CSV"
)


def sheets_as_text(data: bytes) -> dict[str, bytes]:
    """Hidden sheets are included: their curves are no less curves."""
    import openpyxl

    try:
        _check(data)
        with warnings.catch_warnings(action="ignore"):  # about styles and extensions
            book = openpyxl.load_workbook(
                io.BytesIO(data), read_only=True, data_only=True, keep_links=False
            )
            sheets, cells, size = {}, 0, 0
            for sheet in book.worksheets:
                sheet.reset_dimensions()  # some writers get them wrong
                lines = []
                for row in sheet.iter_rows(values_only=True):
                    lines.append(as_line(row))
                    cells, size = cells + len(row) + 1, size + len(lines[-1])
                    if cells > limits.PIECE_CELLS or size > limits.PIECE_BYTES:
                        raise Unreadable(_TOO_LARGE)
                sheets[sheet.title] = b"".join(lines)
    except Unreadable:
        raise
    except Exception as error:  # openpyxl lets anything through from damaged XML
        raise Unreadable(f"the workbook is truncated or damaged ({error})") from None
    return sheets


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


def as_line(values: Iterable[object]) -> bytes:
    return ("\t".join(map(_as_cell, values)) + "\n").encode(errors="replace")


def _as_cell(value: object) -> str:
    if isinstance(value, datetime):  # a count of days holds no exact seconds
        return (value + timedelta(milliseconds=500)).isoformat(" ", "seconds")
    text = "" if value is None else " ".join(str(value).splitlines())
    return '"' + text.replace('"', '""') + '"' if "\t" in text or text[:1] == '"' else text
