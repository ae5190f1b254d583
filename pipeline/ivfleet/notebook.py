"""How results show themselves in Jupyter. Everything that is passed in is escaped."""

import sys
from collections.abc import Iterable, Mapping
from html import escape

import pandas as pd

from ivfleet.text import escape_unprintable

_MOST_ROWS = 60
_MOST_NOTES = 20


def is_watched() -> bool:
    """Whether standard error is a terminal or a notebook, where a progress bar redraws itself."""
    return type(sys.stderr).__module__.startswith("ipykernel") or sys.stderr.isatty()


def record_html(
    title: str,
    record: Mapping[str, object],
    units: Mapping[str, str] | None = None,
    notes: Iterable[str] = (),
) -> str:
    """One result, as a line for each field that has a value."""
    rows = "".join(
        f"<tr><th>{_text(name)}</th><td>{_text(value)}</td>"
        f'<td style="text-align: left">{_text((units or {}).get(name, ""))}</td></tr>'
        for name, value in record.items()
        if _has_value(value)
    )
    return _framed(title, f"<table>{rows}</table>", notes)


def table_html(title: str, table: pd.DataFrame, notes: Iterable[str] = ()) -> str:
    """Several results, as a row for each."""
    body = table.to_html(index=False, max_rows=_MOST_ROWS, float_format=_number, na_rep="")
    return _framed(title, body, notes)


def _framed(title: str, body: str, notes: Iterable[str]) -> str:
    lines = [note for note in notes if note]
    if len(lines) > _MOST_NOTES:
        lines[_MOST_NOTES:] = [f"and {len(lines) - _MOST_NOTES:,} more"]
    # Without these classes, Jupyter would set the text between two dollar signs as mathematics.
    return (
        f'<div class="tex2jax_ignore mathjax_ignore"><p><strong>{_text(title)}</strong></p>{body}'
        f"{''.join(f'<p>{_text(line)}</p>' for line in lines)}</div>"
    )


def _has_value(value: object) -> bool:
    missing = value is None or value is pd.NaT or value is pd.NA or value != value
    return not missing and str(value) != ""


def _text(value: object) -> str:
    return escape(escape_unprintable(_number(value) if isinstance(value, float) else str(value)))


def _number(value: float) -> str:
    return f"{value:.5g}"
