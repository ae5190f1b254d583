"""Every module and site in counts and errors, and the pictures that rank them."""

from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import chain
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from numpy.typing import NDArray

from ivfleet.analysis.compute import map_items
from ivfleet.analysis.summary import Record, summarise
from ivfleet.reports.document.degradation import draw_rate_axes, draw_rates, name_rows
from ivfleet.reports.document.panels import relative_errors
from ivfleet.reports.document.picture import Picture, picture
from ivfleet.reports.document.scales import scale_axis
from ivfleet.reports.quantities import pair_name
from ivfleet.reports.style import BLUE, SKY, VERMILION
from ivfleet.storage.catalog import Group
from ivfleet.storage.folder import Folder
from ivfleet.storage.groups import group_of_rows, in_lots, read_groups
from ivfleet.storage.reading import Snapshot
from ivfleet_extractors.codes import Flag, Status
from ivfleet_extractors.curves import Floats

if TYPE_CHECKING:
    from distributed import Client

_LEAST_HEIGHT = 2.0
_MOST_ROWS = 16
"""Of a plot. The tables have all."""
_LONGEST_NAME = 26
_CONDITIONS = ("poa_global", "temp_module")
_SPREAD = {"low": 5, "median": 50, "high": 95, "most": 100}


@dataclass(frozen=True)
class Counts:
    statuses: Counter[Status]
    flags: Counter[Flag]
    """Of the fitted curves."""
    first: pd.Timestamp
    last: pd.Timestamp
    """NaT if no curve is dated."""
    has_conditions: bool
    relative: dict[str, float]
    """The RMSE in per cent of Isc, at the percentiles of `_SPREAD`. Empty without a fit."""


def count_groups(store: Snapshot, client: "Client | None") -> list[Record]:
    """The records of `ivfleet summary --by module,site`, each with its `counts`."""
    lots = in_lots(store.groups, lambda group: group.load)
    by_lot = map_items(partial(_count_groups, folder=store.folder), lots, client)
    by_key = dict(zip((group.key for group in store.groups), chain(*by_lot), strict=True))
    summary = summarise(store, ("module", "site"), client=client)
    summary.sort(key=lambda row: (row["module"].casefold(), row["module"]))
    return [row | {"counts": by_key[row["module"], row["site"]]} for row in summary]


def _count_groups(groups: Sequence[Group], folder: Folder) -> list[Counts]:
    rows = read_groups(
        folder, groups, ["timestamp", "status", "flags", "rmse", "i_sc", *_CONDITIONS]
    )
    of_row = group_of_rows(groups)
    times = rows["timestamp"].groupby(of_row)
    has_conditions = rows[list(_CONDITIONS)].notna().any(axis="columns").groupby(of_row).any()
    ends = np.cumsum([group.rows for group in groups])[:-1]
    columns = rows["status"], rows["flags"], relative_errors(rows)
    by_group = (np.split(column.to_numpy(), ends) for column in columns)
    return list(map(_count, *by_group, times.min(), times.max(), has_conditions))


def _count(
    status: NDArray[np.int8],
    flags: NDArray[np.int32],
    relative: Floats,
    first: pd.Timestamp,
    last: pd.Timestamp,
    has_conditions: bool,
) -> Counts:
    fitted = status == Status.OK
    flags, relative = flags[fitted], relative[fitted & np.isfinite(relative)]
    spread = np.percentile(relative, list(_SPREAD.values())).tolist() if len(relative) else []
    return Counts(
        Counter({Status(code): int(n) for code, n in enumerate(np.bincount(status)) if n}),
        +Counter({flag: int(np.count_nonzero(flags & int(flag))) for flag in Flag}),
        first,
        last,
        has_conditions,
        dict(zip(_SPREAD, spread, strict=False)),
    )


def rate_picture(groups: Sequence[Record], several_sites: bool) -> Picture | None:
    rates = [
        row["deployment"]["power"] | {"name": _name(row, several_sites)}
        for row in groups
        if row["deployment"] and row["deployment"]["has_rate"]
    ]
    return _ranked("Change of power", _draw_rates, rates, "rate", ascending=True)


def error_picture(groups: Sequence[Record], several_sites: bool) -> Picture | None:
    errors = [
        row["counts"].relative | {"name": _name(row, several_sites)}
        for row in groups
        if row["counts"].relative
    ]
    return _ranked("Fit error", _draw_errors, errors, "high", ascending=False)


def _name(row: Record, several_sites: bool) -> str:
    return pair_name(row["module"], row["site"] if several_sites else None, _LONGEST_NAME)


def _ranked(
    title: str, draw: Callable[..., str], rows: list[Record], key: str, *, ascending: bool
) -> Picture | None:
    if not rows:
        return None
    shown = pd.DataFrame(rows).sort_values(key, ascending=ascending)[:_MOST_ROWS]
    title += f": the worst {len(shown)} of {len(rows):,}" * (len(shown) < len(rows))
    return picture(title, partial(draw, rows=shown), max(0.8 + 0.16 * len(shown), _LEAST_HEIGHT))


def _draw_errors(axes: Axes, rows: pd.DataFrame) -> str:
    heights = np.arange(len(rows))
    limits = rows["low"].min(), rows["most"].max()
    scale_axis(axes, "x", limits, "RMSE", "% of Isc", log=True)
    name_rows(axes, rows["name"].tolist())
    axes.hlines(heights, rows["low"], rows["high"], colors=SKY, linewidth=4)
    axes.plot(rows["most"], heights, "x", color=VERMILION, markersize=4.5)
    axes.plot(rows["median"], heights, "o", color=BLUE, markersize=4.5)
    return "Median (●), 5th to 95th percentile (bar), and the worst curve (×)."


def _draw_rates(axes: Axes, rows: pd.DataFrame) -> str:
    draw_rate_axes(axes, rows, rows["name"].tolist())
    draw_rates(axes, rows, np.arange(len(rows)), BLUE, "o")
    return "The rate of the maximum power, with its 95 % interval."
