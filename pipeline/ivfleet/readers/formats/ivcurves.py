"""The JSON of the `ivcurves` benchmark, whose temperatures are in kelvin."""

from collections.abc import Iterator
from typing import IO, Any

from ivfleet.readers.formats import json
from ivfleet.readers.formats.base import Table, read_text

NAME = "ivcurves JSON"

_CURVES = "IV Curves"
_NO_DATE = "1970-01-01T00:00:00Z"
"""Its schema demands a date, so computed curves carry this one."""

recognises = json.recognises


def read(file: IO[bytes]) -> Iterator[Table]:
    if f'"{_CURVES}"' not in (text := read_text(file)) or not (parsed := json.parse(text)):
        return
    document = parsed[0]
    if parsed[1] or not isinstance(document, dict) or not isinstance(document.get(_CURVES), list):
        return
    curves = [curve if isinstance(curve, dict) else {} for curve in document[_CURVES]]

    def each(key: str) -> list[Any]:
        return [curve.get(key) for curve in curves]

    module = document.get("Module ID") or document.get("Serial Number") or document.get("Model")
    columns = {
        "curve_id": each("Index"),
        "timestamp": [None if time == _NO_DATE else time for time in each("Datetime")],
        "poa_global": each("Irradiance"),
        "temp_cell [K]": each("Temperature"),
        "cells_in_series": [document.get("cells_in_series")] * len(curves),
        "module": [module] * len(curves),
        "voltage": each("Voltages"),
        "current": each("Currents"),
    }
    yield Table(columns, first_line=0, row_kind="curve", fixed_titles=True)
