"""What `remove` and `rename` do to rows. Each input keeps its edits, for later runs to repeat."""

from collections.abc import Iterable
from dataclasses import asdict, dataclass, field
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ivfleet.errors import UsageError
from ivfleet.storage.names import Key


@dataclass(frozen=True)
class Removal:
    """Takes the rows that meet every condition given."""

    modules: list[str] = field(default_factory=list)
    sites: list[str] = field(default_factory=list)
    start: str | None = None
    end: str | None = None
    source: str | None = None
    """The file, archive or folder by which the user named the input."""
    last_line: int | None = None
    """Of the input. Curves that are appended to it later are new, and are let in."""

    @property
    def takes_whole_file(self) -> bool:
        return not (self.modules or self.sites or self.start or self.end)

    def covers(self, rows: pd.DataFrame) -> NDArray[np.bool_]:
        covered = np.ones(len(rows), bool)
        for name, chosen in (("module", self.modules), ("site", self.sites)):
            if chosen:
                covered &= rows[name].isin(chosen).to_numpy()
        if self.start is not None:
            covered &= (rows["timestamp"] >= period(self.start).start_time).to_numpy()
        if self.end is not None:
            covered &= (rows["timestamp"] <= period(self.end).end_time).to_numpy()
        if self.last_line is not None:
            covered &= rows["record"].to_numpy() <= self.last_line
        return covered

    def apply(self, rows: pd.DataFrame) -> pd.DataFrame:
        return rows[~self.covers(rows)]


@dataclass(frozen=True)
class Rename:
    module: str | None = None
    site: str | None = None
    to_module: str | None = None
    to_site: str | None = None

    def target(self, key: Key) -> Key:
        module, site = key
        if self.module in (None, module) and self.site in (None, site):
            return self.to_module or module, self.to_site or site
        return key

    def apply(self, rows: pd.DataFrame) -> pd.DataFrame:
        chosen = np.ones(len(rows), bool)
        for name, old in (("module", self.module), ("site", self.site)):
            if old is not None:
                chosen &= (rows[name] == old).to_numpy()
        names = {"module": self.to_module, "site": self.to_site}
        return rows.assign(
            **{key: rows[key].mask(chosen, new) for key, new in names.items() if new}
        )


Edit = Removal | Rename
_KINDS: dict[str, type[Edit]] = {"remove": Removal, "rename": Rename}


def edit_to_record(edit: Edit) -> dict[str, Any]:
    given = {name: value for name, value in asdict(edit).items() if value not in (None, [])}
    return {"remove" if isinstance(edit, Removal) else "rename": given}


def edit_from_record(record: dict[str, Any]) -> Edit:
    ((kind, given),) = record.items()
    return _KINDS[kind](**given)


def renames(edits: Iterable[Edit]) -> tuple[Rename, ...]:
    return tuple(edit for edit in edits if isinstance(edit, Rename))


def period(text: str) -> pd.Period:
    """Read `2019`, `2019-03` or `2019-03-01T12:00` as all of that year, month or minute."""
    try:
        if pd.to_datetime(text, format="ISO8601").tzinfo is None and text[:4].isdigit():
            return pd.Period(text)
    except ValueError:
        pass
    raise UsageError(
        f"{text!r} is not a time like 2019-03 or 2019-03-01T12:00; "
        "give it in the store's clock, without an offset"
    )
