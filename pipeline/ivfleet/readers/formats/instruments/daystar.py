"""The .iva file of Daystar's tracers, in which a letter tells what each line holds.

No description or real file was at hand to confirm the letters. So the points are accepted only if
they give the key points that the file states, and the rest is announced as assumed.
"""

import re
from collections.abc import Iterator
from typing import IO

from ivfleet.readers.faults import Unreadable, quoted
from ivfleet.readers.formats.base import Table, read_text
from ivfleet.readers.formats.instruments import exports
from ivfleet.readers.formats.instruments.exports import Row

NAME = "Daystar IVA"

_KEY_POINTS = "HOW"
"""Isc, Voc and the greatest power."""
_MARKS = [re.compile(rb"(?:^|\r|\n) *%c[ \t]+[-+]?\d" % letter) for letter in b"HOWI"]
_ASSUMED = (
    "its layout is not confirmed: the points agree with its Isc, Voc and power, but it is assumed "
    "that line M is the module, S the site, D the date, T the time, R the irradiance in W/m² "
    "and P the module's temperature in °C"
)


def recognises(name: str, first_bytes: bytes) -> bool:
    return all(mark.search(first_bytes) for mark in _MARKS)


def read(file: IO[bytes]) -> Iterator[Table]:
    title: dict[str, str] = {}
    points: list[Row] = []
    first_line = 0
    for line, text in enumerate(exports.lines(read_text(file)), 1):
        letter, value, *_ = *text.strip().split(maxsplit=1), "", ""
        if letter == "I" and len(point := value.split()) == 2:
            points.append(point[::-1])
            first_line = first_line or line
        elif letter == "I" or len(letter) > 1 or (value and letter in title):
            if not points:
                return
            raise Unreadable(f"{quoted(text)} is not a line of a Daystar curve", line)
        else:
            title[letter] = value
    if faults := exports.disagreements(points, *map(title.get, _KEY_POINTS)):
        raise Unreadable(f"it looks like a Daystar curve, but {faults[0]}")
    stated = {
        "Module": title.get("M"),
        "Site": title.get("S"),
        "Timestamp": title.get("D") and f"{title['D']} {title.get('T', '')}",
        exports.IRRADIANCE: title.get("R"),
        exports.TEMPERATURE: title.get("P"),
    }
    yield Table(
        [[exports.VOLTAGE, exports.CURRENT], *points],
        {key: value for key, value in stated.items() if value},
        first_line=first_line - 1,
        notes=[_ASSUMED],
    )
