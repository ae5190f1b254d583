"""A DC sweep that LTspice has exported as text: the swept source, then the plotted traces."""

import re
from collections.abc import Iterator
from typing import IO

from ivfleet.readers.faults import NoCurves, quoted
from ivfleet.readers.formats.base import Table, read_text
from ivfleet.readers.formats.instruments import exports
from ivfleet.readers.formats.instruments.exports import Row

NAME = "LTspice"

_VOLTAGE = re.compile(r"-?[Vv]\([^()]+\)")
_CURRENT = re.compile(r"-?[Ii][a-z]?\([A-Za-z][^()]*\)")
_TRACE = re.compile(f"{_VOLTAGE.pattern}|{_CURRENT.pattern}")
_UNIT = re.compile(r"V\([mk]?V(olts?)?\)|I\(([munµ]|milli)?A(mp\w*)?(/.*)?\)", re.IGNORECASE)
"""In a laboratory's `I(mA)`, the brackets hold a unit and not a part of the circuit."""
_OWN_NUMBER = re.compile(r"-?\d[.,]\d{15}[eE][-+]\d{2,3}")
_MARK = re.compile(
    rb'\A(\xef\xbb\xbf)?[" ]*[A-Za-z_][\w:]*(?=[" ]*[\t;,][" ]*-?([Vv]|[Ii][a-z]?)\(.+\))'
)
_STEP = re.compile(r"Step Information: *(.*?) *(\((Run|Step): *\d+/\d+\))?")
_TEMPERATURE = re.compile(r"\btemp=([-+]?[\d.]+)(°C?)?(?!\S)", re.IGNORECASE)


def recognises(name: str, first_bytes: bytes) -> bool:
    return bool(_MARK.match(first_bytes)) or _is_raw(first_bytes.replace(b"\0", b""))


def read(file: IO[bytes]) -> Iterator[Table]:
    if _is_raw(file.read(1024).replace(b"\0", b"")):
        raise NoCurves(
            "it is a SPICE .raw file; plot the current and the voltage at the terminals, "
            "and use File > Export data as text"
        )
    file.seek(0)
    header, *rows = exports.text_rows(read_text(file), _MARK)
    steps = [_STEP.fullmatch(row[0]) if row else None for row in rows]
    if not (any(steps) or _is_own(header, rows)):
        return
    titles, notes = _titles(header)
    if not {exports.VOLTAGE, exports.CURRENT} <= set(titles):
        return
    table: list[Row] = [[*titles, *["Curve", exports.TEMPERATURE] * any(steps)]]
    conditions: Row = []
    for row, step in zip(rows, steps, strict=True):
        if step:
            temperature = _TEMPERATURE.search(step[1])
            conditions = [step[1], temperature and temperature[1]]
        is_point = not (step or exports.is_blank(row))
        table.append([*row, *[""] * (len(titles) - len(row)), *conditions] if is_point else [])
    yield Table(table, exports.SIMULATED, notes=notes)


def _is_raw(start: bytes) -> bool:
    return b"Title:" in start[:10] and b"Plotname:" in start and b"No. Variables:" in start


def _is_own(header: Row, rows: list[Row]) -> bool:
    """Without steps, only its many digits or its way of naming parts tells LTspice's file."""
    if _OWN_NUMBER.fullmatch(next((row[0] for row in rows if row), "")):
        return True
    return bool(re.fullmatch(r"[viVI]\d+", header[0])) and all(
        _TRACE.search(title) and not _UNIT.search(title) for title in filter(None, header[1:])
    )


def _titles(header: Row) -> tuple[list[str], list[str]]:
    """Name the voltage and the currents as such, and say which were chosen among several."""
    swept, source = header[0], header[0][0].lower()
    voltages = list(filter(_VOLTAGE.fullmatch, header)) or [swept] * (source == "v")
    currents = list(filter(_CURRENT.fullmatch, header)) or [swept] * (source == "i")
    titles = [f"Trace {number}" for number in range(1, len(header) + 1)]
    for traces, title in (voltages, exports.VOLTAGE), (currents, exports.CURRENT):
        if traces:
            titles[header.index(traces[0])] = title
    if not (voltages and currents) or len(voltages) + len(currents) == 2:
        return titles, []
    numbered = ", ".join(f"{n} is {quoted(trace)}" for n, trace in enumerate(header[:12], 1))
    return titles, [
        f"{quoted(voltages[0])} and {quoted(currents[0])} are taken for the terminals; choose "
        f"others with --columns 'voltage=N [V],current=N [A]', where {numbered}"
    ]
