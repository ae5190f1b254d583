"""The third pass: workers merge the parts of each group with its published rows."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import pandas as pd
import pyarrow as pa

from ivfleet.errors import IvfleetError
from ivfleet.jobs.context import Job
from ivfleet.storage.catalog import Group
from ivfleet.storage.groups import free_slot, read_rows, write_rows
from ivfleet.storage.merge import Removal, merge
from ivfleet.storage.parts import read_part


@dataclass(frozen=True)
class GroupUpdate:
    group: Group
    """As it is to be, but for its arrays."""
    published: Group | None
    parts: dict[str, int]
    """Each part with rows for the group, and the position of its input."""
    arriving: int
    removal: Removal

    @property
    def rows(self) -> int:
        return self.arriving + (self.published.rows if self.published else 0)


@dataclass(frozen=True)
class GroupOutcome:
    group: Group
    rows_by_input: dict[int, int]
    repeats: int
    """Rows that arrived and were known already."""


def write_groups(updates: Sequence[GroupUpdate], job: Job) -> list[GroupOutcome]:
    arrived = _arrivals(updates, job)
    return [
        _write_group(update, arrived.get((update.group.module, update.group.site)), job)
        for update in updates
    ]


def _arrivals(updates: Sequence[GroupUpdate], job: Job) -> dict[Any, pd.DataFrame]:
    modules = {update.group.module for update in updates}
    parts = {name: position for update in updates for name, position in update.parts.items()}
    tables = []
    for name, position in parts.items():
        table = read_part(job.lease.folder, name)
        table = table.filter(table["module"].to_pandas().isin(modules).to_numpy())
        tables.append(table.append_column("source", pa.repeat(position, len(table))))
    if not tables:
        return {}
    rows = pa.concat_tables(tables, promote_options="permissive").to_pandas()
    return dict(iter(rows.groupby(["module", "site"], sort=False, observed=True)))


def _write_group(update: GroupUpdate, arrived: pd.DataFrame | None, job: Job) -> GroupOutcome:
    folder, group, published = job.lease.folder, update.group, update.published
    kept = update.removal.apply(read_rows(folder, published)) if published else pd.DataFrame()
    if (found := 0 if arrived is None else len(arrived)) != update.arriving:
        raise IvfleetError(f"the parts of {group.path} hold {found} of {update.arriving} rows")
    rows = kept if arrived is None else merge(kept, arrived)
    if (
        published
        and len(rows) == len(kept) == published.rows
        and group.metadata == published.metadata
    ):
        group = published
    else:
        job.lease.check()
        arrays = write_rows(folder, group.path, rows, group.metadata, free_slot(published))
        group = replace(group, arrays=arrays)
    return GroupOutcome(group, Counter(rows["source"].tolist()), len(kept) + found - len(rows))
