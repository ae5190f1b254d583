"""The curves of an Ossila lifetime test, which keeps their time only in the files' names.

The system's other J-V files need no help: they are plain pairs of columns.
"""

import re
from collections.abc import Iterator
from typing import IO

from ivfleet.readers.formats.base import Table, read_text
from ivfleet.readers.formats.instruments import exports

NAME = "Ossila"

_MARK = re.compile(rb"V \(V\)(?=\W+J \()", re.IGNORECASE)
_TIME = re.compile(r"(?<!\d)(\d\d)-(\d\d)-(\d\d)_(\d\d)-(\d\d)-(\d\d) J-V Data")


def recognises(name: str, first_bytes: bytes) -> bool:
    return bool(_TIME.search(name) and _MARK.search(first_bytes))


def read(file: IO[bytes]) -> Iterator[Table]:
    yield Table(exports.text_rows(read_text(file), _MARK), exports.time_in_name(file, _TIME))
