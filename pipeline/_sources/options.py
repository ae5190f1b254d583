"""What the user says about files that do not say it themselves."""

from dataclasses import dataclass, field
from typing import Literal


@dataclass(frozen=True)
class ReadOptions:
    module: str | None = None
    site: str | None = None
    cells_in_series: int | None = None
    temp_module: float | None = None
    area: float | None = None
    """In cm², for files that hold current density."""
    columns: dict[str, str] = field(default_factory=dict)
    """A role such as `voltage`, and the file's name for that column."""
    date_order: Literal["day-first", "month-first"] | None = None
    timezone: str | None = None
    encoding: str | None = None
    decimal: Literal[".", ","] | None = None
