"""Results on standard output, as JSON or as a table to read."""

import json
import math
from collections.abc import Mapping, Sequence
from datetime import datetime
from typing import TYPE_CHECKING, Any

import click

from ivfleet.text import escape_unprintable

if TYPE_CHECKING:
    import pandas as pd

Record = Mapping[str, Any]

json_option = click.option(
    "--json", "as_json", is_flag=True, help="Print one JSON array of flat records."
)
csv_option = click.option("--csv", "as_csv", is_flag=True, help="Print every column, as CSV.")


def check_one_format(as_csv: bool, as_json: bool) -> None:
    if as_csv and as_json:
        raise click.UsageError("give --csv or --json, not both")


def print_csv(table: "pd.DataFrame") -> None:
    """Print every digit, and no text that a spreadsheet would run as a formula."""
    from ivfleet.analysis.export import FORMULA_START

    inert = table.replace(FORMULA_START, r"'\1", regex=True)
    click.echo(inert.to_csv(index=False, lineterminator="\n"), nl=False)


def plain_records(table: "pd.DataFrame") -> list[dict[str, Any]]:
    """The rows, with None for what is missing."""
    rows = table.to_dict("records")
    return [{str(name): _plain(value) for name, value in row.items()} for row in rows]


def print_json(records: Sequence[Record]) -> None:
    plain = [{name: _plain(value) for name, value in record.items()} for record in records]
    click.echo(json.dumps(plain, indent=1, allow_nan=False))


def print_table(records: Sequence[Record]) -> None:
    """Print records that share their keys, with text to the left and numbers to the right."""
    columns = []
    for name in records[0] if records else ():
        values = [_plain(record[name]) for record in records]
        cells = [name, *map(format_value, values)]
        align = str.ljust if any(isinstance(value, str) for value in values) else str.rjust
        width = max(map(len, cells))
        columns.append([align(cell, width) for cell in cells])
    for row in zip(*columns, strict=True):
        click.echo("  ".join(row).rstrip())


def format_value(value: Any) -> str:
    if value is None:
        return "-"
    if isinstance(value, float):
        return f"{value:.3e}" if 0 < abs(value) < 0.1 else f"{value:.6g}"
    return escape_unprintable(str(value))


def _plain(value: Any) -> Any:
    if value != value:  # NaN and NaT
        return None
    if isinstance(value, datetime):
        return value.isoformat()
    if hasattr(value, "item"):
        value = value.item()
    return None if isinstance(value, float) and math.isinf(value) else value
