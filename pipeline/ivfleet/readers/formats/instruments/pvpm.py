"""The curve that PVPM.disp, the program of PV-Engineering's tracers, exports as a sheet or text."""

import math
import re
from collections.abc import Iterator
from typing import IO, Any

from ivfleet.readers.faults import NoCurves
from ivfleet.readers.formats.base import Table
from ivfleet.readers.formats.instruments import exports
from ivfleet.readers.formats.instruments.exports import Row, Sheet, number, pick

NAME = "PVPM"

_SUI = b"UIKenn0File"
_MARK = re.compile(rb"(?:T sens|Ipmax0)\b.*?U in V", re.DOTALL)
_CONDITIONS = {"E eff": exports.IRRADIANCE, "T mod": exports.TEMPERATURE}
_NAMES = {"Part": "Module", "Plant": "Site", "Datum Zeit|Date Time": "Timestamp"}
_KNOWN = "|".join([*_CONDITIONS, *_NAMES, "T sens|Module|[IU](sc|oc|pmax) ?0?|Pmax|Ppk"])
"""`Module` is the type of module, and a figure that ends in 0 is translated to STC."""


def recognises(name: str, first_bytes: bytes) -> bool:
    return _SUI in first_bytes[: len(_SUI) + 1] or exports.may_hold(_MARK, name, first_bytes)


def read(file: IO[bytes]) -> Iterator[Table]:
    if _SUI in file.read(len(_SUI) + 1):
        raise NoCurves("it is a PVPM's own binary file; export the curve from PVPM.disp instead")
    file.seek(0)
    return map(_curve, exports.marked_sheets(_MARK, file))


def _curve(sheet: Sheet) -> Table:
    header, voltage = sheet.one("U in V", "column 'U in V'")
    _, current = sheet.one("I in A", "column 'I in A'")
    title = Sheet(sheet.rows[:header])
    points = [pick(row, voltage, current) for row in sheet.rows[header + 1 :]]
    notes = exports.disagreements(points, *(_figure(title, key) for key in ("Isc", "Uoc", "Pmax")))
    stated = {key: _figure(title, label) for label, key in _CONDITIONS.items()}
    notes += [
        f"it has no line {label!r} with a number, so that is unknown"
        for label, key in _CONDITIONS.items()
        if stated[key] is None
    ]
    for label, key in _NAMES.items():
        cells = filter(None, title.after(_labelled(label)))
        stated[key] = " ".join(map(str, cells)) or None
    # Other lines, such as a date under another label, are read as in any title.
    known = {row for row, _ in title.find(_labelled(_KNOWN))}
    others: list[Row] = [[] if row in known else cells for row, cells in enumerate(title.rows)]
    return sheet.table(0, [*others, *sheet.rows[header:]], stated, notes)


def _labelled(label: str) -> str:
    return f"({label}) ?:?"


def _figure(title: Sheet, label: str) -> Any:
    """The unit may stand before the number, after it, or in the same cell."""
    cells = pick(title.after(_labelled(label)), 0, 1)
    bare = (re.sub(r" ?(°C|W/m.*|[AVW])$", "", c) if isinstance(c, str) else c for c in cells)
    return next((cell for cell in bare if not math.isnan(number(cell))), None)
