"""Change the rows of some groups so that no curve is lost and none is doubled.

A curve that several files hold has one row. Its `source` and `record` name one file and line, and
its `also_in` the others, so that it stays when only one of the files is taken away. The work is
done on a narrow table of occurrences, which has an entry for each such file and line.
"""

from collections import defaultdict
from collections.abc import Mapping, Sequence, Set
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ivfleet.storage.edits import Removal, Rename
from ivfleet.storage.names import Key
from ivfleet_extractors.codes import Status


@dataclass(frozen=True)
class Change:
    """What becomes of the published rows. Inputs are named by their position."""

    from_line: Mapping[int, int] = field(default_factory=dict)
    """For each input that is read again, the line at which that starts."""
    overwritten: Set[int] = frozenset()
    """Their curves stay; their unreadable records go."""
    prefer_new: bool = False
    """A curve that arrives takes the place of its published row."""
    removal: Removal | None = None
    removed_from: Set[int] | None = None
    """The inputs that the removal is limited to."""
    rename: Rename | None = None


@dataclass(frozen=True)
class Merged:
    rows: pd.DataFrame
    """In order of group and time."""
    group: NDArray[np.intp]
    """Each row's, as a position among the keys."""
    repeats: int
    """Rows that arrived, or were renamed, and were known already."""
    removed: pd.DataFrame
    """The `source` and `record` of what the removal took, and whether another file `keeps` it."""
    heirs: set[int]
    """Inputs that took over a row from another, with its values."""


def merge(
    keys: Sequence[Key], published: pd.DataFrame, arrived: pd.DataFrame, change: Change
) -> Merged:
    """Join published rows and new ones. Once renamed, each is of a module and site in `keys`.

    Two rows of a group are one curve if they agree in time and in every point.
    """
    tables = [table for table in (published, arrived) if len(table)] or [published]
    rows = pd.concat(tables, ignore_index=True)
    is_new = np.arange(len(rows)) >= len(published)
    named = change.rename.apply(rows) if change.rename else rows
    names = ["module", "site"]
    group = pd.MultiIndex.from_tuples(keys).get_indexer(pd.MultiIndex.from_frame(named[names]))
    is_incoming = is_new | (named[names] != rows[names]).any(axis="columns").to_numpy()

    found = _occurrences(rows["source"].to_numpy(), rows["also_in"].to_numpy(), rows["record"])
    row = found["row"].to_numpy()
    is_unreadable = rows["status"].to_numpy()[row] == Status.UNREADABLE
    found = found.assign(
        group=group[row],
        time=rows["timestamp"].to_numpy()[row],
        # An unreadable record has no points, so only its line tells it from another.
        points=np.where(is_unreadable, found["record"], rows["fingerprint"].to_numpy()[row]),
        incoming=is_incoming[row],
        precedence=np.select([~found["own"], is_new[row] & change.prefer_new], [2, 0], 1),
    )
    is_removed = _is_removed(found, rows, change)
    is_obsolete = ~is_new[row] & _is_obsolete(found, is_unreadable, change)
    left = found[~(is_removed | is_obsolete)]
    kept = _one_for_each_curve(left, rows["curve_id"])
    kept = kept.sort_values(["group", "time", "source", "record"])

    removed = found[is_removed]
    result = named.take(kept["row"].to_numpy()).reset_index(drop=True)
    return Merged(
        result.assign(**{name: kept[name].to_numpy() for name in ("source", "record", "also_in")}),
        kept["group"].to_numpy(),
        repeats=int(left["own"].sum() - kept["own"].sum()),
        removed=removed[["source", "record"]].assign(keeps=removed["row"].isin(kept["row"])),
        heirs=set(kept["source"][~kept["own"]].tolist()),
    )


def rows_by_input(
    group: NDArray[Any], source: NDArray[Any], also_in: NDArray[Any]
) -> dict[int, dict[int, int]]:
    """For each group that has rows, what `Group.inputs` says."""
    found = _occurrences(source, also_in, 0)
    sums = found["own"].groupby([group[found["row"]], found["source"]]).sum()
    counts: dict[int, dict[int, int]] = defaultdict(dict)
    for (number, position), rows in zip(sums.index.tolist(), sums.tolist(), strict=True):
        counts[number][position] = rows
    return counts


def _occurrences(source: NDArray[Any], also_in: NDArray[Any], record: Any) -> pd.DataFrame:
    """Each `row` with the `source` and `record` that are its `own`, and then with its others."""
    own = pd.DataFrame({"row": np.arange(len(source)), "source": source, "record": record})
    others = [
        (row, *map(int, place.split(":")))
        for row in np.flatnonzero(also_in != "").tolist()
        for place in also_in[row].split()
    ]
    table = pd.DataFrame(np.array(others, np.int64).reshape(-1, 3), columns=own.columns)
    return pd.concat([own.assign(own=True), table.assign(own=False)], ignore_index=True)


def _is_removed(found: pd.DataFrame, rows: pd.DataFrame, change: Change) -> NDArray[np.bool_]:
    if change.removal is None:
        return np.zeros(len(found), bool)
    covered: NDArray[np.bool_] = change.removal.covers(rows)[found["row"]]
    if change.removed_from is None:
        return covered
    return covered & found["source"].isin(change.removed_from).to_numpy()


def _is_obsolete(
    found: pd.DataFrame, is_unreadable: NDArray[np.bool_], change: Change
) -> NDArray[np.bool_]:
    read_again = found["record"] >= found["source"].map(change.from_line).astype(float)
    # A workbook that is saved every day must not add an entry to each of its rows every day.
    outlived = found["source"].isin(change.overwritten) & (is_unreadable | ~found["own"])
    return (read_again | outlived).to_numpy()


def _one_for_each_curve(found: pd.DataFrame, labels: "pd.Series[str]") -> pd.DataFrame:
    """The occurrences that become rows, each with the others of its curve as `also_in`."""
    identity = ["group", "time", "points"]
    has_twin = found.duplicated(identity, keep=False)
    if not has_twin.any():
        return found.assign(also_in="")

    twins = found[has_twin].sort_values(["incoming", "row"], kind="stable")
    twins["curve"] = twins.groupby(identity, dropna=False).ngroup()
    twins["label"] = labels.to_numpy()[twins["row"]]
    # Within one file, equal curves are distinct unless they share a time and a label.
    copied = twins["time"].notna() & twins.duplicated(["source", "curve", "label"])
    twins = twins[~(twins["incoming"] & copied)]
    # Across files, a curve stands as often as in the file that has it most often.
    in_its_file = twins.groupby(["source", "curve"]).cumcount()
    in_the_store = twins.groupby("curve")["row"].rank(method="dense").astype(int) - 1
    twins = twins.assign(copy=in_its_file.where(twins["incoming"], in_the_store))

    twins = twins.sort_values(["curve", "copy", "precedence"], kind="stable")
    is_first = ~twins.duplicated(["curve", "copy"]).to_numpy()
    others = twins.assign(first=np.cumsum(is_first) - 1)[~is_first]
    others = others.sort_values(["source", "record"])
    also_in = [""] * int(is_first.sum())
    columns = (others[name].tolist() for name in ("first", "source", "record"))
    for first, source, record in zip(*columns, strict=True):
        also_in[first] = f"{also_in[first]} {source}:{record}".lstrip()
    firsts = twins[is_first][found.columns].assign(also_in=also_in)
    return pd.concat([found[~has_twin].assign(also_in=""), firsts])
