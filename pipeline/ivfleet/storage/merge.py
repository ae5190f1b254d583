"""Add rows to a group so that no curve is lost and none is doubled."""

from collections.abc import Mapping, Set
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from ivfleet_extractors.codes import Status


@dataclass(frozen=True)
class Removal:
    """The published rows that a new reading of their file makes obsolete."""

    from_line: Mapping[int, int] = field(default_factory=dict)
    """For each input that is read again, the line at which that starts."""
    replaced: Set[int] = frozenset()
    """Inputs that were overwritten. Their curves stay; their unreadable records go."""

    def apply(self, rows: pd.DataFrame) -> pd.DataFrame:
        read_again = rows["record"] >= rows["source"].map(self.from_line).astype(float)
        mended = rows["source"].isin(self.replaced) & (rows["status"] == Status.UNREADABLE)
        return rows[~(read_again | mended)]


def merge(published: pd.DataFrame, arrived: pd.DataFrame) -> pd.DataFrame:
    """Return all published rows and the new ones among those that arrived, in time order.

    Two rows are one curve if they agree in time and in every point.
    """
    rows = pd.concat([published, arrived] if len(published) else [arrived], ignore_index=True)
    is_published = np.arange(len(rows)) < len(published)
    rows = rows[is_published | ~_is_repeat(rows, is_published)]
    order = np.lexsort([rows[name].to_numpy() for name in ("record", "source", "timestamp")])
    return pd.DataFrame(rows.take(order)).reset_index(drop=True)


def _is_repeat(rows: pd.DataFrame, is_published: np.ndarray) -> np.ndarray:
    is_readable = rows["status"] != Status.UNREADABLE
    identity = pd.DataFrame(
        {
            "time": rows["timestamp"].to_numpy().view(np.int64),
            # An unreadable record has no points, so only its line tells it from another.
            "points": rows["fingerprint"].where(is_readable, rows["record"]),
        }
    )
    repeats = np.zeros(len(rows), bool)
    suspects = identity.duplicated(keep=False).to_numpy()
    if not suspects.any():
        return repeats

    twins = rows.loc[suspects, ["source", "curve_id", "timestamp"]].assign(
        curve=identity[suspects].groupby(["time", "points"]).ngroup(),
        published=is_published[suspects],
    )
    # Within one file, equal curves are distinct unless they share a time and a label.
    copied = twins["timestamp"].notna() & twins.duplicated(["source", "curve", "curve_id"])
    twins = twins[twins["published"] | ~copied]
    # Across files, a curve stands as often as in the file that has it most often.
    twins["copy"] = twins.groupby(["source", "curve"]).cumcount()
    held = twins.groupby("curve")["published"].transform("sum")
    fresh = twins[~twins["published"] & (twins["copy"] >= held)].drop_duplicates(["curve", "copy"])
    repeats[suspects] = True
    repeats[fresh.index] = False
    return repeats
