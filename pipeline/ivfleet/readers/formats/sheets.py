"""A table's rows and metadata as lines of text, in which headers and titles are looked for."""

from collections.abc import Iterable, Mapping
from datetime import datetime, timedelta
from typing import Any

import pandas as pd

from ivfleet.readers import limits
from ivfleet.readers.faults import Unreadable
from ivfleet.readers.formats.text.numerals import GROUPED_OR_DECIMAL


def title_lines(metadata: Mapping[str, Any]) -> list[bytes]:
    stated = ((key, value) for key, value in metadata.items() if not pd.isna(value))
    return [as_line([f"{key}: {_title_value(value)}"]) for key, value in stated]


def _title_value(value: object) -> str:
    text = _spelled(value)
    # Above a table with decimal commas, 1.234 could be taken for a thousand and more.
    return text + "0" if isinstance(value, float) and GROUPED_OR_DECIMAL.fullmatch(text) else text


def as_text(title: list[bytes], rows: Iterable[Iterable[object]]) -> bytes:
    text = bytearray().join(title)
    for row in rows:
        text += as_line(row)
        if len(text) > limits.PIECE_BYTES:
            raise Unreadable(
                f"its rows are past the limit of {limits.PIECE_BYTES // limits.MIB} MiB of values; "
                "save them as CSV"
            )
    return bytes(text)


def as_line(values: Iterable[object]) -> bytes:
    return ("\t".join(map(_as_cell, values)) + "\n").encode(errors="replace")


def _as_cell(value: object) -> str:
    text = _spelled(value)
    return '"' + text.replace('"', '""') + '"' if "\t" in text or text[:1] == '"' else text


def _spelled(value: object) -> str:
    if isinstance(value, datetime):  # a count of days holds no exact seconds
        return (value + timedelta(milliseconds=500)).isoformat(" ", "seconds")
    return "" if value is None else " ".join(str(value).splitlines())
