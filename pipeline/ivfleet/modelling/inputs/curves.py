"""Key points from the fits of curves, in a store or made on the spot."""

from collections.abc import Iterable
from dataclasses import dataclass

import pandas as pd

from ivfleet.fitting import fit_batch
from ivfleet.modelling.measurements import COLUMNS, KEY_POINTS, Measurements
from ivfleet.readers import Batch, Metadata, Problem
from ivfleet.storage.catalog import Group
from ivfleet.storage.folder import Folder
from ivfleet.storage.groups import read_rows
from ivfleet_extractors.options import FitOptions

_VARIABLES = [*COLUMNS, *KEY_POINTS, *(f"{name}_measured" for name in KEY_POINTS)]


@dataclass(frozen=True)
class StoredCurves:
    """A group of a store, which the task that models it reads for itself."""

    folder: Folder
    group: Group

    @property
    def module(self) -> str:
        return self.group.module

    @property
    def site(self) -> str:
        return self.group.site

    def read(self) -> Measurements:
        rows = _key_points(read_rows(self.folder, self.group, _VARIABLES))
        return Measurements(self.module, self.site, rows, self.group.metadata)


def fit_curves(batches: Iterable[Batch]) -> tuple[list[Measurements], list[Problem]]:
    """One item for each module and site of each batch."""
    found, problems = list[Measurements](), list[Problem]()
    for batch in batches:
        problems += batch.problems
        if len(batch.rows):
            fits = fit_batch(batch, FitOptions())
            found += by_module(_key_points(fits).join(fits[["module", "site"]]), batch.metadata)
    return found, problems


def by_module(
    rows: pd.DataFrame, metadata: Metadata, *, from_curves: bool = True
) -> list[Measurements]:
    return [
        Measurements(str(module), str(site), own[[*COLUMNS, *KEY_POINTS]], metadata, from_curves)
        for (module, site), own in rows.groupby(["module", "site"], sort=False)
    ]


def _key_points(fits: pd.DataFrame) -> pd.DataFrame:
    """The measured ones, which carry no error of a curve's fit. Older stores lack them."""
    points = {name: fits[f"{name}_measured"].fillna(fits[name]) for name in KEY_POINTS}
    return fits[list(COLUMNS)].assign(**points)
