"""What the module of a format holds, and what it gives."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import IO, Any, Protocol

import pandas as pd
import pyarrow as pa

from ivfleet.readers.faults import Unreadable
from ivfleet.readers.formats.text.encoding import decodes


@dataclass(frozen=True)
class Table:
    """One table of a file. Its columns' names, units, layout and times are worked out later."""

    content: Mapping[str, Any] | pd.DataFrame | Iterator[pa.RecordBatch] | list[Sequence[Any]]
    """Columns by their titles, or a list of rows as on a sheet, with the header among them."""
    metadata: Mapping[str, Any] = field(default_factory=dict)
    """Read as the lines of a title block are: `{"Module": "A", "Irradiance [W/m2]": 812}`."""
    name: str = ""
    """Labels the curves, where a file has several tables."""
    first_line: int = 1
    """The number of its first row, which for columns is the row of titles."""
    notes: Sequence[str] = ()
    """What was assumed in reading it."""
    faults: Sequence[Unreadable] = ()
    """What was lost of the file, although the rest could be read."""
    fixed_titles: bool = False
    """The format fixes what each column is, so `--columns` does not apply."""
    kind: str = "table"
    row_kind: str = "line"
    """What messages call the table and its rows."""


class Format(Protocol):
    """A module. With `STREAMED = True` it takes a file of any size, as one table in batches."""

    NAME: str

    def recognises(self, name: str, first_bytes: bytes) -> bool:
        """Tell from a file's name and its first 8 KiB, inflated, whether to try `read`."""

    def read(self, file: IO[bytes]) -> Iterator[Table]:
        """Yield the tables, or none to leave the file to the next format. See also `file.name`."""


def read_text(file: IO[bytes]) -> str:
    """Read a file of text. It arrives as UTF-8 if its encoding is marked or was given."""
    data = file.read()
    return data.decode("utf-8-sig" if decodes(data, None) else "cp1252", "replace")
