"""The CSV file that the Solmetric (now Fluke) PV Analyzer exports for each trace."""

import math
import re
from collections.abc import Iterator
from typing import IO, Any

from ivfleet.readers.faults import Unreadable
from ivfleet.readers.formats.base import Table
from ivfleet.readers.formats.instruments import exports
from ivfleet.readers.formats.instruments.exports import Sheet, number, pick

NAME = "Solmetric PVA"

_MARK = re.compile(rb"Array Location(?=.*(SolSensor|Model Details|IV Measurements))", re.I | re.S)
_THERMOCOUPLES_DIFFER = 5.0
"""In K. The PV Analyzer raises its own alert here."""


def recognises(name: str, first_bytes: bytes) -> bool:
    return exports.may_hold(_MARK, name, first_bytes)


def read(file: IO[bytes]) -> Iterator[Table]:
    return map(_trace, exports.marked_sheets(_MARK, file))


def _trace(sheet: Sheet) -> Table:
    header, column = sheet.one("VOLTS", "table of VOLTS and AMPS")
    if sheet.find("AMPS") != [(header, column + 1)]:
        raise Unreadable("AMPS should follow VOLTS", header + 1)
    points = [row[column:] for row in sheet.rows[header + 1 :]]
    title = Sheet(sheet.rows[:header])
    # The model's predictions stand to the right of these.
    notes = exports.disagreements(points, *(_value(title, key) for key in ("Isc", "Voc", "Pmax")))
    stated = {
        "Module": ",".join(map(str, filter(None, title.after("Array Location")))) or None,
        "Site": re.sub(r"\.pvap\w*$", "", str(_value(title, "Project File") or "")) or None,
        "Timestamp": _time(title, notes),
        exports.IRRADIANCE: _irradiance(title, notes),
        exports.TEMPERATURE: _temperature(title, notes),
    }
    return sheet.table(header, [sheet.rows[header][column:], *points], stated, notes)


def _value(title: Sheet, label: str) -> Any:
    """None also for a sensor that was not connected, which is written as the formula `=NA()`."""
    (cell,) = pick(title.after(re.escape(label)), 0)
    return None if cell in ("", "=NA()", "#N/A") else cell


def _time(title: Sheet, notes: list[str]) -> str | None:
    date, time = _value(title, "Measurement Date"), _value(title, "Measurement Time")
    if date is None or time is None:
        notes.append("it lacks a Measurement Date or a Measurement Time, so its curve is undated")
        return None
    time = re.sub(
        r"\(GMT([+-])(\d\d?)(?::(\d\d))?\)",
        lambda zone: f"{zone[1]}{zone[2]:0>2}:{zone[3] or '00'}",
        str(time),
    )
    return f"{str(date).removesuffix(' 00:00:00')} {time}"


def _irradiance(title: Sheet, notes: list[str]) -> Any:
    measured = _value(title, "Irradiance (W/m^2)")
    return (
        _modelled(title, "Irradiance used in model (W/m^2)", notes)
        if measured is None
        else measured
    )


def _temperature(title: Sheet, notes: list[str]) -> Any:
    first, second = (_value(title, f"Temperature Thermocouple {n} (Deg C)") for n in (1, 2))
    if abs(number(first) - number(second)) > _THERMOCOUPLES_DIFFER:
        notes.append(f"its thermocouples read {first} and {second} °C; the first is used")
    if first is None and second is None:
        return _modelled(title, "Cell Temperature used in model (Deg C)", notes)
    return second if first is None else first


def _modelled(title: Sheet, label: str, notes: list[str]) -> Any:
    if not math.isnan(number(value := _value(title, label))):
        notes.append(
            f"for want of a sensor's reading, its {label!r} is taken, "
            "which may have been typed in or derived from the curve"
        )
    return value
