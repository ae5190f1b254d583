"""Small files in the formats that are not text, written without the libraries that read them."""

import io
import struct
import tarfile
import tempfile
from datetime import datetime
from pathlib import Path
from xml.sax.saxutils import escape

import numpy as np
import pandas as pd

from tests.pipeline.readers.samples import as_bytes, workbook, zipped


def tarred(members, compression="", style=tarfile.PAX_FORMAT):
    file = io.BytesIO()
    with tarfile.open(fileobj=file, mode=f"w:{compression}", format=style) as archive:
        for name, content in members.items():
            info = tarfile.TarInfo(name)
            info.size = len(as_bytes(content))
            archive.addfile(info, io.BytesIO(as_bytes(content)))
    return file.getvalue()


def saved(write):
    with tempfile.TemporaryDirectory() as folder:
        write(path := f"{folder}/file.mat")
        return Path(path).read_bytes()


def xls(sheets):
    import xlwt

    book, dates = xlwt.Workbook(), xlwt.easyxf(num_format_str="yyyy-mm-dd hh:mm:ss")
    for name, rows in sheets.items():
        sheet = book.add_sheet(name)
        for row, cells in enumerate(rows):
            for column, cell in enumerate(cells):
                if cell is not None:
                    sheet.write(row, column, cell, *[dates] * isinstance(cell, datetime))
    return saved(book.save)


def xlsb(sheets):
    from pyxlsbwriter import XlsbWriter

    def write(path):
        with XlsbWriter(path) as book:
            for name, rows in sheets.items():
                book.add_sheet(name)
                width = max(map(len, rows), default=1)
                book.write_sheet([*row, *[None] * (width - len(row))] for row in rows or [[]])

    return saved(write)


def ods(sheets, row_attributes="", cell_attributes=""):
    def cell(value):
        if isinstance(value, str):
            kind = f'office:value-type="string"><text:p>{escape(value)}</text:p>'
        elif isinstance(value, datetime):
            kind = f'office:value-type="date" office:date-value="{value.isoformat()}">'
        else:
            kind = ">" if value is None else f'office:value-type="float" office:value="{value}">'
        return f"<table:table-cell {cell_attributes} {kind}</table:table-cell>"

    def row(cells):
        text = "".join(map(cell, cells or [None]))
        return f"<table:table-row {row_attributes}>{text}</table:table-row>"

    tables = "".join(
        f'<table:table table:name="{name}">{"".join(map(row, rows))}</table:table>'
        for name, rows in sheets.items()
    )
    body = f"<office:body><office:spreadsheet>{tables}</office:spreadsheet></office:body>"
    return zipped(
        {
            "mimetype": "application/vnd.oasis.opendocument.spreadsheet",
            "META-INF/manifest.xml": "<manifest:manifest/>",
            "content.xml": f"<office:document-content>{body}</office:document-content>",
        }
    )


WORKBOOKS = {"xlsx": workbook, "xls": xls, "xlsb": xlsb, "ods": ods}


def as_matlab(value):
    """A list of dictionaries is an array of structs, and any other list a cell array."""
    if isinstance(value, dict):
        return {key: as_matlab(item) for key, item in value.items()}
    if not isinstance(value, list):
        return value
    if all(isinstance(item, dict) for item in value):
        array = np.empty((1, len(value)), [(key, object) for key in value[0]])
        for place, item in enumerate(value):
            array[0, place] = tuple(map(as_matlab, item.values()))
        return array
    array = np.empty((1, len(value)), object)
    for place, item in enumerate(value):
        array[0, place] = as_matlab(item)
    return array


def mat(variables, **options):
    from scipy.io import savemat

    return saved(lambda path: savemat(path, as_matlab(variables), **options))


def mat_7_3(variables):
    from hdf5storage import savemat

    return saved(lambda path: savemat(path, as_matlab(variables), store_python_metadata=False))


_R_HEADER = b"X\n" + struct.pack(">3i", 2, 0x40300, 0x20300)
_R_NULL = struct.pack(">i", 254)


def rds(value):
    """As "R Internals" describes the format under "Serialization Formats"."""
    return _R_HEADER + _r_object(value)


def rda(**objects):
    return b"RDX2\n" + _R_HEADER + _r_pairs(objects)


def _r_pairs(pairs):
    named = (
        struct.pack(">2i", 0x402, 1) + _r_text(name) + _r_object(value)
        for name, value in pairs.items()
    )
    return b"".join(named) + _R_NULL


def _r_text(text):
    if text is None:
        return struct.pack(">2i", 9, -1)
    return struct.pack(">2i", 0x8009, len(text.encode())) + text.encode()


def _r_object(value, **attributes):
    if isinstance(value, bytes):
        return value
    if isinstance(value, pd.DataFrame):
        about = {"class": "data.frame", "row.names": np.int32([-(2**31), -len(value)])}
        return _r_object([value[name] for name in value], names=np.array(value.columns), **about)
    if isinstance(value, dict):
        return _r_object(list(value.values()), names=np.array(list(value)))
    if isinstance(getattr(value, "dtype", None), pd.CategoricalDtype):
        about = {"levels": np.array(value.cat.categories), "class": "factor"}
        return _r_object(np.int32(value.cat.codes + 1), **about)
    if isinstance(getattr(value, "dtype", None), pd.DatetimeTZDtype):
        seconds = (value - pd.Timestamp(0, tz="UTC")).dt.total_seconds()
        about = {"class": np.array(["POSIXct", "POSIXt"]), "tzone": str(value.dt.tz)}
        return _r_object(seconds, **about)
    if isinstance(value, pd.Series) and value.dtype == object:
        value = list(value)
    if isinstance(value, list):
        kind, items = 19, list(map(_r_object, value))
    else:
        array = np.atleast_1d(value)
        if array.ndim > 1:
            attributes["dim"] = np.int32(array.shape)
        kind = {"f": 14, "i": 13}.get(array.dtype.kind, 16)
        items = array.ravel("F").astype({14: ">f8", 13: ">i4", 16: object}[kind])
    body = items.tobytes() if kind < 16 else b"".join(items if kind == 19 else map(_r_text, items))
    head = struct.pack(">2i", kind | 0x200 * bool(attributes), len(items))
    return head + body + (_r_pairs(attributes) if attributes else b"")
