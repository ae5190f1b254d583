"""The JV and tj files of the drift-diffusion simulator SIMsalabim, which writes SI and no units."""

import re
from collections.abc import Iterator
from typing import IO

from ivfleet.readers.formats.base import Table, read_text
from ivfleet.readers.formats.instruments import exports

NAME = "SIMsalabim"

_MARK = re.compile(rb'\bVext(?=[ \t",;|]+Jext\b)')


def recognises(name: str, first_bytes: bytes) -> bool:
    return bool(_MARK.search(first_bytes))


def read(file: IO[bytes]) -> Iterator[Table]:
    """Of all its voltages and currents, only the external ones are those at the terminals."""
    text = read_text(file)
    if not re.search(r'Vext[ "]*[\t,;|]', text):
        text = re.sub(r"(?<=\S) +", "\t", text)
    rows = exports.text_rows(text, _MARK)
    sheet = exports.Sheet(rows)
    header, voltage = sheet.find("Vext")[0]
    titles = ["Voltage [V]", "Current density [A/m2]"]
    points = [
        titles if "Vext" in row else exports.pick(row, voltage, voltage + 1)
        for row in rows[header:]
    ]
    # The two columns alone are how measurements are handed to the simulator.
    simulated = len(list(filter(None, rows[header]))) > 2
    yield sheet.table(0, [*rows[:header], *points], exports.SIMULATED if simulated else {})
