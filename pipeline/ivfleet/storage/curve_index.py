"""Select the curves of a flat store by module, site and time, with xarray's `sel`.

xarray's own indexes each fall short. With one for each coordinate, `sel` takes only one at a time
and `to_dataframe` drops them all; a MultiIndex cannot be saved; and neither slices times that are
out of order or missing.
"""

from collections.abc import Hashable, Iterable, Mapping, Sequence
from typing import Any, Self

import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import NDArray
from xarray.core.indexing import IndexSelResult

from ivfleet.storage.schema import COORDINATES, CURVE, TIME


class CurveIndex(xr.Index):
    """Holds `curve`, which is the row in the store, and `module`, `site` and `timestamp`."""

    def __init__(self, labels: pd.DataFrame) -> None:
        self._labels = labels

    @classmethod
    def from_variables(cls, variables: Mapping[Any, xr.Variable], *, options: Any) -> Self:
        return cls(pd.DataFrame({name: own.values for name, own in variables.items()}))

    @classmethod
    def concat(cls, indexes: Sequence[Self], dim: Hashable, positions: Any = None) -> Self:
        labels = pd.concat([index._labels for index in indexes], ignore_index=True)
        return cls(
            labels if positions is None else labels.take(np.argsort(np.concatenate(positions)))
        )

    def create_variables(
        self, variables: Mapping[Any, xr.Variable] | None = None
    ) -> dict[Any, Any]:
        created = {name: xr.Variable(CURVE, own.to_numpy()) for name, own in self._labels.items()}
        for name in created.keys() & (variables := variables or {}):
            created[name].attrs = variables[name].attrs
        if TIME in variables:
            created[TIME].encoding = variables[TIME].encoding
        return created

    def to_pandas_index(self) -> pd.Index:
        return pd.MultiIndex.from_frame(self._labels[list(COORDINATES)])

    def isel(self, indexers: Mapping[Any, Any]) -> Self | None:
        rows = indexers[CURVE]
        if isinstance(rows, xr.Variable):
            rows = rows.values if rows.dims == (CURVE,) else 0
        is_along_curves = isinstance(rows, slice) or np.ndim(rows) == 1
        return type(self)(self._labels.iloc[rows]) if is_along_curves else None

    def sel(self, labels: dict[Any, Any], **options: Any) -> IndexSelResult:
        if any(value is not None for value in options.values()):
            raise ValueError("the curves of a flat store are selected exactly, with no method")
        chosen = np.ones(len(self._labels), bool)
        for name, label in labels.items():
            chosen &= _matches(self._labels[name], label)
        return IndexSelResult({CURVE: np.flatnonzero(chosen)})

    def equals(self, other: xr.Index, *, exclude: Iterable[Hashable] | None = None) -> bool:
        return isinstance(other, CurveIndex) and self._rows.equals(other._rows)

    def join(self, other: Self, how: Any = "inner") -> Self:
        both = pd.concat([self._labels, other._labels]).drop_duplicates(CURVE)
        both = both.set_index(CURVE, drop=False).rename_axis(None)
        return type(self)(both.loc[self._rows.join(other._rows, how=how)])

    def reindex_like(self, other: Self, **_: Any) -> dict[Hashable, Any]:
        return {CURVE: self._rows.get_indexer(other._rows)}

    @property
    def _rows(self) -> pd.Index:
        rows: pd.Index = pd.Index(self._labels[CURVE])
        return rows


def _matches(values: pd.Series, label: Any) -> NDArray[np.bool_]:
    """Text such as "2019-03" stands for all of that month, as it does in pandas."""
    if isinstance(label, xr.DataArray | xr.Variable):
        label = label.values
    is_time = values.dtype.kind == "M"
    if isinstance(label, slice):
        matches = values.notna()
        for bound, edge, holds in (
            (label.start, "start_time", "ge"),
            (label.stop, "end_time", "le"),
        ):
            if bound is not None:
                is_period = is_time and isinstance(bound, str)
                matches &= getattr(values, holds)(
                    getattr(pd.Period(bound), edge) if is_period else bound
                )
        return matches.to_numpy()
    if is_time and isinstance(label, str):
        found = _matches(values, slice(label, label))
    else:
        wanted = pd.Index(np.atleast_1d(label))
        found = values.isin(pd.to_datetime(wanted) if is_time else wanted).to_numpy()
    if not found.any():
        raise KeyError(f"no curve has the {values.name} {label!r}")
    return found
