"""The flags that say how to read files, for every command that reads any."""

import functools
import re
from collections.abc import Callable
from typing import Any

import click


def parse_columns(
    _: click.Context, __: click.Parameter, texts: tuple[str, ...]
) -> dict[str, str] | None:
    columns = {}
    for text in texts:
        # A comma may also be part of a name.
        for item in re.split(r",(?=\s*\w+\s*=)", text):
            role, _equals, name = map(str.strip, item.partition("="))
            if not name:
                raise click.BadParameter(f"{item!r} should be ROLE=NAME, as in voltage=U")
            columns[role] = name
    return columns or None


_FLAGS: dict[str, tuple[str, dict[str, Any]]] = {
    "module": ("--module", {"help": "Module name, where a file has none. [default: file name]"}),
    "site": ("--site", {"help": "Site name, where a file has none. [default: unknown]"}),
    "cells_in_series": (
        "--cells",
        {"type": click.IntRange(min=1), "help": "Cells in series, where a file does not say."},
    ),
    "temp_module": (
        "--temperature",
        {"type": float, "metavar": "C", "help": "Temperature in °C, where a file has none."},
    ),
    "area": (
        "--area",
        {"type": float, "metavar": "CM2", "help": "Area in cm², where a file has none."},
    ),
    "columns": (
        "--columns",
        {
            "multiple": True,
            "callback": parse_columns,
            "metavar": "ROLE=NAME,...",
            "help": "Unrecognised columns, by name or number: 'voltage=U,current=3 [mA]'.",
        },
    ),
    "date_order": (
        "--date-order",
        {
            "type": click.Choice(["day-first", "month-first", "year-first"]),
            "help": "How to read 01/02/03.",
        },
    ),
    "timezone": (
        "--timezone",
        {"metavar": "ZONE", "help": "Zone of times without an offset, which then become UTC."},
    ),
    "ignore_offsets": (
        "--ignore-offsets",
        {
            "is_flag": True,
            "default": None,
            "help": "Take all times as those of --timezone, for files whose Z or offset is wrong.",
        },
    ),
    "encoding": ("--encoding", {"metavar": "NAME", "help": "Code page, such as cp1251."}),
    "decimal": ("--decimal", {"type": click.Choice([".", ","]), "help": "Decimal mark."}),
}


def reading_options(command: Callable[..., Any]) -> Callable[..., Any]:
    """Add the flags, and pass those that were given as `reading`, the fields of `ReadOptions`."""

    @functools.wraps(command)
    def collect(*args: Any, **kwargs: Any) -> Any:
        values = {field: kwargs.pop(field) for field in _FLAGS}
        reading = {field: value for field, value in values.items() if value is not None}
        return command(*args, reading=reading, **kwargs)

    decorated: Callable[..., Any] = collect
    for field, (flag, settings) in reversed(_FLAGS.items()):
        decorated = click.option(flag, field, **settings)(decorated)
    return decorated
