"""R's .rda and .rds files. They are parsed as data: R is not needed, and nothing in them runs."""

import re
from collections.abc import Iterator
from typing import IO

from ivfleet.readers import limits
from ivfleet.readers.formats.base import Table
from ivfleet.readers.formats.isolated import process, r_objects
from ivfleet.readers.formats.nested.tables import tables_in

NAME = "R data"

_START = re.compile(
    rb"(RD[XAB][23]\n)?(X\n\0{3}[\x02\x03]|B\n[\x02\x03]\0{3}|A\r?\n[23](\r?\n\d{6}){2}\r?\n)"
)


def recognises(name: str, first_bytes: bytes) -> bool:
    return bool(_START.match(first_bytes))


def read(file: IO[bytes]) -> Iterator[Table]:
    return tables_in(process.call(r_objects.objects, file.read(), limits.PIECE_CELLS))
