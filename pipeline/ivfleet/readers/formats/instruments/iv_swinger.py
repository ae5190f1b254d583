"""The files of IV Swinger 2, which keeps the time of a sweep only in their names."""

import re
from collections.abc import Iterator
from typing import IO

from ivfleet.readers.faults import NoCurves
from ivfleet.readers.formats.base import Table, read_text
from ivfleet.readers.formats.instruments import exports

NAME = "IV Swinger 2"

_MARK = re.compile(rb"Volts(?=\W+Amps\W+Watts\W+Ohms)", re.IGNORECASE)
_COUNTS = "CH0 (voltage), CH1 (current)"
_TIME = re.compile(r"(?<!\d)(\d\d)(\d\d)(\d\d)_(\d\d)_(\d\d)_(\d\d)(?!\d)")


def recognises(name: str, first_bytes: bytes) -> bool:
    is_dated_sweep = _TIME.search(name) and _MARK.search(first_bytes)
    return bool(is_dated_sweep) or first_bytes.startswith(_COUNTS.encode())


def read(file: IO[bytes]) -> Iterator[Table]:
    if (text := read_text(file)).startswith(_COUNTS):
        raise NoCurves(
            "it holds an IV Swinger's raw converter counts; "
            "the curve is in the file beside it that has Volts and Amps"
        )
    yield Table(exports.text_rows(text, _MARK), exports.time_in_name(file, _TIME))
