"""Errors per module, site or month, and why curves have no fit."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from ivfleet.analysis.compute import map_items
from ivfleet.analysis.selection import Selection
from ivfleet.columns import ERRORS
from ivfleet.errors import UsageError
from ivfleet.storage.catalog import Group
from ivfleet.storage.folder import Folder
from ivfleet.storage.groups import read_rows
from ivfleet.storage.reading import Snapshot
from ivfleet_extractors.codes import CAUTION, Status

if TYPE_CHECKING:
    from distributed import Client

Record = dict[str, Any]

KEYS = ("module", "site", "month")
PERCENTILES = {"p05": 5, "median": 50, "p95": 95}
UNFITTED = {f"unfitted_{status.name.lower()}": status for status in Status if status != Status.OK}


@dataclass(frozen=True)
class _Question:
    folder: Folder
    by_month: bool
    selection: Selection


def summarise(
    store: Snapshot,
    by: Sequence[str] = ("module",),
    selection: Selection | None = None,
    client: "Client | None" = None,
) -> list[Record]:
    """One record for each value of the keys in `by`. Errors are over the fitted curves."""
    if unknown := [key for key in by if key not in KEYS]:
        raise UsageError(f"cannot group by {unknown[0]!r}; choose among {', '.join(KEYS)}")
    families: dict[tuple[Any, ...], list[Group]] = defaultdict(list)
    for group in store.groups:
        names = [getattr(group, key) for key in by if key != "month"]
        # Amperes and amperes per area have no common mean.
        families[(*names, bool(group.metadata.get("per_area")))].append(group)
    question = _Question(store.folder, "month" in by, selection or Selection())
    ordered = [families[key] for key in sorted(families)]
    answers = map_items(partial(_summarise_family, question=question), ordered, client)
    return [record for records in answers for record in records]


def _summarise_family(groups: Sequence[Group], question: _Question) -> list[Record]:
    variables = {"status", *ERRORS, *question.selection.variables}
    if question.by_month:
        variables.add("timestamp")
    rows = pd.concat([read_rows(question.folder, group, variables) for group in groups])
    rows["selected"] = question.selection.mask(rows)
    names = {key: _shared({getattr(group, key) for group in groups}) for key in ("module", "site")}
    nature = {
        "per_area": bool(groups[0].metadata.get("per_area")),
        "simulated": any(group.simulated for group in groups),
    }
    if not question.by_month:
        return [names | _statistics(rows) | nature]
    months = rows.groupby(rows["timestamp"].dt.to_period("M"), dropna=False)
    return [
        names | {"month": None if month is pd.NaT else str(month)} | _statistics(part) | nature
        for month, part in months
    ]


def _statistics(rows: pd.DataFrame) -> Record:
    selected = rows["selected"].to_numpy()
    status = rows["status"].to_numpy()
    fitted = selected & (status == Status.OK)
    record: Record = {
        "curves": int(selected.sum()),
        "fitted": int(fitted.sum()),
        "flagged": int(np.count_nonzero(rows["flags"].to_numpy()[fitted] & int(CAUTION))),
        "filtered_out": int((~selected).sum()),
    }
    for name in ERRORS:
        errors = rows[name].to_numpy()[fitted] if fitted.any() else np.array([np.nan])
        record[name] = float(errors.mean())
        levels = np.percentile(errors, list(PERCENTILES.values())).tolist()
        record |= {f"{name}_{word}": level for word, level in zip(PERCENTILES, levels, strict=True)}
    return record | {name: int((status[selected] == code).sum()) for name, code in UNFITTED.items()}


def _shared(names: set[str]) -> str | None:
    return names.pop() if len(names) == 1 else None
