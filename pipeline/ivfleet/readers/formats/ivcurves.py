"""The JSON of the `ivcurves` benchmark, written out as a table with a line for each curve."""

import json
from typing import Any

from ivfleet.readers.faults import NoCurves, Unreadable
from ivfleet.readers.formats.workbooks import as_line

_CURVES = "IV Curves"
_TITLES = "curve_id,timestamp,poa_global,temp_cell [K],cells_in_series,module,voltage,current"
_NO_DATE = "1970-01-01T00:00:00Z"
"""Its schema demands a date, so computed curves carry this one."""


def json_as_text(data: bytes, encoding: str | None) -> bytes:
    if f'"{_CURVES}"'.encode() not in data:
        raise NoCurves(f"it is JSON without {_CURVES!r}")
    try:
        document = json.loads(data.decode(encoding or "utf-8").removeprefix("\ufeff"))
    except json.JSONDecodeError as error:
        raise Unreadable(f"it is not valid JSON: {error.msg}", error.lineno) from None
    except UnicodeError:
        raise Unreadable(f"it is not {encoding or 'UTF-8'} text; give --encoding") from None
    except (ValueError, RecursionError):
        raise Unreadable("its JSON is nested too deeply, or holds too long a number") from None
    curves = document.get(_CURVES) if isinstance(document, dict) else None
    if not isinstance(curves, list) or not curves:
        raise Unreadable(f"it should be one JSON object with a list of {_CURVES!r}")
    module = document.get("Module ID") or document.get("Serial Number") or document.get("Model")
    lines = [as_line(_TITLES.split(","))]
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
        lines.append(
            as_line([*values, *(_as_list(fields.get(k)) for k in ("Voltages", "Currents"))])
        )
    return b"".join(lines)


def _as_list(values: Any) -> str:
    if not isinstance(values, list):
        return "absent"
    return (
        "["
        + " ".join("_".join(str(value).replace(",", ";").split()) or "nan" for value in values)
        + "]"
    )
