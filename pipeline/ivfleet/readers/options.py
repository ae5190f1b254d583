"""What the user says about files that do not say it themselves."""

import math
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, fields
from datetime import UTC, timedelta, timezone, tzinfo
from difflib import get_close_matches
from numbers import Real
from typing import Any, Literal, get_args
from zoneinfo import ZoneInfo

from ivfleet.errors import UsageError

DateOrder = Literal["day-first", "month-first", "year-first"]

ROLES = (
    "voltage",
    "current",
    "module",
    "site",
    "timestamp",
    "date",
    "curve_id",
    "poa_global",
    "temp_module",
    "cells_in_series",
    "area",
)
ABSOLUTE_ZERO = -273.15

_OFFSET = re.compile(r"(?:UTC|GMT)?([+-])([01]?\d)(?::?([0-5]\d))?", re.IGNORECASE)


@dataclass(frozen=True)
class ReadOptions:
    module: str | None = None
    site: str | None = None
    cells_in_series: int | None = None
    temp_module: float | None = None
    area: float | None = None
    """In cm²."""
    columns: dict[str, str] = field(default_factory=dict)
    """A role such as `voltage`, and the file's name for that column."""
    date_order: DateOrder | None = None
    timezone: str | None = None
    encoding: str | None = None
    decimal: Literal[".", ","] | None = None
    ignore_offsets: bool = False
    """Take all times as those of `timezone`, whatever offset they state."""

    def __post_init__(self) -> None:
        if not isinstance(self.columns, Mapping):
            raise UsageError("columns must give a name for each role, as in {'voltage': 'U'}")
        for what, name in {"module": self.module, "site": self.site, **self.columns}.items():
            if name is not None and not (isinstance(name, str) and name.strip()):
                raise UsageError(f"the name given for {what} must be some text, not {name!r}")
        for what, value, bound in (
            ("the number of cells", self.cells_in_series, 0),
            ("the temperature in °C", self.temp_module, ABSOLUTE_ZERO),
            ("the area in cm²", self.area, 0),
        ):
            if value is not None and not (
                isinstance(value, Real) and bound < float(value) < math.inf
            ):
                raise UsageError(f"{what} must be above {bound}, not {value}")
        for role in self.columns.keys() - ROLES:
            raise UsageError(f"a column cannot have the role {role!r}: {_advice(role, ROLES)}")
        if self.date_order not in (None, *(orders := get_args(DateOrder))):
            raise UsageError(
                f"the date order is one of {', '.join(orders)}, not {self.date_order!r}"
            )
        if self.decimal not in (None, ".", ","):
            raise UsageError(f"the decimal mark is '.' or ',', not {self.decimal!r}")
        if self.timezone is not None:
            time_zone(self.timezone)
        elif self.ignore_offsets:
            raise UsageError("--ignore-offsets needs --timezone, the zone that the times are in")
        if self.encoding is not None:
            try:
                b"test".decode(self.encoding, "ignore")
            except (LookupError, ValueError):
                raise UsageError(
                    f"{self.encoding!r} is not a text encoding, such as utf-8 or cp1252"
                ) from None


def read_options(keywords: Mapping[str, Any]) -> ReadOptions:
    """Check the keyword arguments of a public function. None stands for the default."""
    known = [option.name for option in fields(ReadOptions)]
    for name in keywords.keys() - known:
        raise UsageError(f"there is no option {name!r}: {_advice(name, known)}")
    return ReadOptions(**{name: value for name, value in keywords.items() if value is not None})


def _advice(wrong: str, known: Sequence[str]) -> str:
    close = get_close_matches(str(wrong), known, n=1)
    return f"did you mean {close[0]}?" if close else f"use one of {', '.join(known)}"


def time_zone(name: str) -> tzinfo:
    """Look up a zone by its IANA name or its offset from UTC."""
    if name.upper() in ("UTC", "Z"):
        return UTC
    if match := _OFFSET.fullmatch(name):
        offset = timedelta(hours=int(match[2]), minutes=int(match[3] or 0))
        return timezone(-offset if match[1] == "-" else offset)
    try:
        return ZoneInfo(name)
    except (KeyError, ValueError, OSError):
        raise UsageError(
            f"{name!r} is not a time zone, such as Europe/Madrid, UTC or UTC-05:00"
        ) from None
