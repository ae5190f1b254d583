"""Errors per module, site or month, and why curves have no fit."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ivfleet.analysis.compute import map_items
from ivfleet.analysis.selection import Selection
from ivfleet.columns import ERRORS
from ivfleet.errors import UsageError
from ivfleet.fitting.pvlib_limits import PVLIB_COLUMNS, unusable_in_pvlib
from ivfleet.storage.catalog import Group
from ivfleet.storage.folder import Folder
from ivfleet.storage.groups import in_lots, read_groups
from ivfleet.storage.reading import Snapshot
from ivfleet_extractors.codes import CAUTION, Status

if TYPE_CHECKING:
    from distributed import Client

Record = dict[str, Any]
Family = list[Group]
"""The groups that share a record, or one record a month."""

KEYS = ("module", "site", "month")
PERCENTILES = {"p05": 5, "median": 50, "p95": 95}
UNFITTED = {f"unfitted_{status.name.lower()}": status for status in Status if status != Status.OK}

_UNDATED = np.iinfo(np.int32).max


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
    families: dict[tuple[Any, ...], Family] = defaultdict(list)
    for group in store.groups:
        names = [getattr(group, key) for key in by if key != "month"]
        # Amperes and amperes per area have no common mean.
        families[(*names, group.per_area)].append(group)
    question = _Question(store.folder, "month" in by, selection or Selection())
    lots = in_lots(
        (families[key] for key in sorted(families)), lambda own: sum(group.load for group in own)
    )
    answers = map_items(partial(_summarise_families, question=question), lots, client)
    return [record for records in answers for record in records]


def _summarise_families(families: Sequence[Family], question: _Question) -> list[Record]:
    variables = {"status", *ERRORS, *PVLIB_COLUMNS, *question.selection.variables}
    variables |= {"timestamp"} if question.by_month else set()
    rows = read_groups(question.folder, [group for own in families for group in own], variables)
    sizes = [sum(group.rows for group in own) for own in families]
    keys = pd.DataFrame({"family": np.repeat(np.arange(len(families)), sizes), "month": _UNDATED})
    if question.by_month:
        months = rows["timestamp"].to_numpy().astype("datetime64[M]")
        keys["month"] = np.where(np.isnat(months), _UNDATED, months.view(np.int64))
    grouped = keys.groupby(["family", "month"])
    columns = _statistics(rows, question.selection.mask(rows), grouped.ngroup().to_numpy())

    records = []
    for (number, month), *values in zip(grouped.size().index, *columns.values(), strict=True):
        groups = families[number]
        record = {key: _shared({getattr(own, key) for own in groups}) for key in ("module", "site")}
        if question.by_month:
            record["month"] = None if month == _UNDATED else str(np.datetime64(month, "M"))
        nature = {"per_area": groups[0].per_area, "simulated": any(own.simulated for own in groups)}
        records.append(record | dict(zip(columns, values, strict=True)) | nature)
    return records


def _statistics(
    rows: pd.DataFrame, selected: NDArray[np.bool_], record_of_row: NDArray[Any]
) -> dict[str, list[Any]]:
    """Each statistic, with a value for every record."""
    records = int(record_of_row.max()) + 1

    def count(mask: NDArray[np.bool_]) -> list[int]:
        return list(np.bincount(record_of_row[mask], minlength=records).tolist())

    status = rows["status"].to_numpy()
    fitted = selected & (status == Status.OK)
    columns: dict[str, list[Any]] = {
        "curves": count(selected),
        "fitted": count(fitted),
        "flagged": count(fitted & (rows["flags"].to_numpy() & int(CAUTION) != 0)),
        "filtered_out": count(~selected),
    }
    for name in ERRORS:
        errors = rows[name][fitted].groupby(record_of_row[fitted])
        statistics = {name: errors.mean()}
        statistics |= {
            f"{name}_{word}": errors.quantile(at / 100) for word, at in PERCENTILES.items()
        }
        columns |= {key: own.reindex(range(records)).tolist() for key, own in statistics.items()}
    columns |= {name: count(selected & (status == code)) for name, code in UNFITTED.items()}
    return columns | {"unusable_in_pvlib": count(fitted & unusable_in_pvlib(rows))}


def _shared(names: set[str]) -> str | None:
    return names.pop() if len(names) == 1 else None
