"""The JSON of the `ivcurves` benchmark."""

import json
import re
from collections.abc import Iterator, Sequence
from typing import IO, Any

from ivfleet.readers.faults import NoCurves, Unreadable
from ivfleet.readers.formats.base import Table, read_text

NAME = "ivcurves JSON"

_CURVES = "IV Curves"
_TITLES = "curve_id,timestamp,poa_global,temp_cell [K],cells_in_series,module,voltage,current"
_NO_DATE = "1970-01-01T00:00:00Z"
"""Its schema demands a date, so computed curves carry this one."""


def recognises(name: str, first_bytes: bytes) -> bool:
    return bool(re.match(rb'(\xef\xbb\xbf)?\s*(\[\s*)?\{\s*"', first_bytes))


def read(file: IO[bytes]) -> Iterator[Table]:
    if f'"{_CURVES}"' not in (text := read_text(file)):
        raise NoCurves(f"it is JSON without {_CURVES!r}")
    try:
        document = json.loads(text)
    except json.JSONDecodeError as error:
        raise Unreadable(f"it is not valid JSON: {error.msg}", error.lineno) from None
    except (ValueError, RecursionError):
        raise Unreadable("its JSON is nested too deeply, or holds too long a number") from None
    curves = document.get(_CURVES) if isinstance(document, dict) else None
    if not isinstance(curves, list) or not curves:
        raise Unreadable(f"it should be one JSON object with a list of {_CURVES!r}")
    module = document.get("Module ID") or document.get("Serial Number") or document.get("Model")
    lines: list[Sequence[Any]] = [_TITLES.split(",")]
    for curve in curves:
        fields = curve if isinstance(curve, dict) else {}
        time = fields.get("Datetime")
        values = [
            fields.get("Index"),
            None if time == _NO_DATE else time,
            fields.get("Irradiance"),
            fields.get("Temperature"),
            document.get("cells_in_series"),
            module,
        ]
        lines.append([*values, *(_as_list(fields.get(k)) for k in ("Voltages", "Currents"))])
    yield Table(lines, first_line=0, row_kind="curve")


def _as_list(values: Any) -> str:
    if not isinstance(values, list):
        return "absent"
    return (
        "["
        + " ".join("_".join(str(value).replace(",", ";").split()) or "nan" for value in values)
        + "]"
    )
