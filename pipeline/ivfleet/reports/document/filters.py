"""The template's filters."""

import math
from collections.abc import Callable, Mapping
from pathlib import PureWindowsPath
from typing import Any

import pandas as pd

from ivfleet.reports.quantities import number, pair_name, printable, unit_of, with_unit
from ivfleet.text import counted


def share(part: int, whole: int) -> str:
    """Never rounded to none or all."""
    percent = 100 * part / whole if whole else 0
    if 0 < percent < 0.1 or 99.9 < percent < 100:
        return "< 0.1\u00a0%" if percent < 1 else "> 99.9\u00a0%"
    return f"{percent:.1f}".removesuffix(".0") + "\u00a0%"


def signed(value: float, digits: int = 2) -> str:
    return "–" if math.isnan(value) else f"{value:+z.{digits}f}".replace("-", "−")


def _interval(row: Mapping[str, float]) -> str:
    if math.isnan(row["rate"]):
        return "–"
    return f"{signed(row['rate_low'])} to {signed(row['rate_high'])}"


def _period(first: pd.Timestamp, last: pd.Timestamp) -> str:
    if pd.isna(first):
        return "undated"
    return " to ".join(dict.fromkeys(f"{time:%Y-%m-%d}" for time in (first, last)))


def _with_unit(value: float, variable: str, per_area: bool, digits: int = 3) -> str:
    return with_unit(value, unit_of(variable, per_area), digits)


def _sentence(text: str) -> str:
    return f"{text[:1].upper()}{text[1:]}." if text else ""


FILTERS: dict[str, Callable[..., Any]] = {
    "count": "{:,}".format,
    "counted": counted,
    "file_name": lambda name: PureWindowsPath(name).name,  # which takes either slash
    "interval": _interval,
    "known": pd.notna,
    "milli": lambda value: "–" if value is None else number(1e3 * value),
    "number": number,
    "pair_name": lambda row, placed: pair_name(row["module"], row["site"] if placed else None, 60),
    "period": _period,
    "printable": lambda text: printable(text, 300),
    "sentence": _sentence,
    "share": share,
    "signed": signed,
    "with_unit": _with_unit,
}
