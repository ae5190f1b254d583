"""MATLAB's .mat files: through SciPy up to version 7, and through h5py for 7.3."""

from collections.abc import Iterator
from dataclasses import replace
from typing import IO, Any

import numpy as np

from ivfleet.readers import limits
from ivfleet.readers.columns.names import parse_name
from ivfleet.readers.faults import NoCurves, Unreadable, quoted
from ivfleet.readers.formats.base import Table
from ivfleet.readers.formats.isolated import mat_variables, process
from ivfleet.readers.formats.nested.tables import tables_in

NAME = "MATLAB"

_VERSION = slice(124, 128)
_VERSION_5, _VERSION_7_3 = (b"\0\1IM", b"\1\0MI"), (b"\0\2IM", b"\2\0MI")
_DATENUM_1970 = 719_529
_DATENUMS = 693_962, 803_535
"""The years 1900 to 2200, in MATLAB's count of days."""


def recognises(name: str, first_bytes: bytes) -> bool:
    version_4 = name.lower().endswith(".mat") and 0 in first_bytes[:4]  # which has no signature
    return version_4 or first_bytes[_VERSION] in (*_VERSION_5, *_VERSION_7_3)


def read(file: IO[bytes]) -> Iterator[Table]:
    data = file.read()
    hdf5 = data[_VERSION] in _VERSION_7_3
    variables, unread = process.call(mat_variables.variables, data, hdf5, limits.PIECE_CELLS)
    unread_note = (
        f"MATLAB objects such as tables, datetimes and strings cannot be read "
        f"({', '.join(map(quoted, unread[:5]))}); convert them with table2struct, datenum or char"
    )
    try:
        for table in tables_in(variables):
            assert isinstance(table.content, dict)
            columns = {title: _dated(title, values) for title, values in table.content.items()}
            yield replace(
                table, content=columns, notes=[*table.notes, *[unread_note] * bool(unread)]
            )
    except NoCurves:
        if unread:
            raise Unreadable(unread_note) from None
        raise


def _dated(title: str, values: Any) -> Any:
    """Turn a column of date numbers into times."""
    if parse_name(title).role not in ("timestamp", "date"):
        return values
    try:
        days = np.array(values, float)
    except (TypeError, ValueError):
        return values
    if days.ndim != 1 or np.any((days < _DATENUMS[0]) | (days > _DATENUMS[1])):
        return values
    return np.round((days - _DATENUM_1970) * 86_400_000).astype("datetime64[ms]")
