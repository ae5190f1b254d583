"""Every method's fit of one curve, as the cells of a table."""

from typing import NamedTuple

from ivfleet.analysis.comparison import compare_batches, label
from ivfleet.columns import PARAMETERS
from ivfleet.errors import IvfleetError
from ivfleet.readers import Batch
from ivfleet.reports.meanings import STATUSES
from ivfleet.reports.quantities import number, prefix_for, unit_of
from ivfleet_extractors.options import FitOptions


class MethodRow(NamedTuple):
    method: str
    cells: dict[str, str]
    failure: str | None


class MethodsTable(NamedTuple):
    units: dict[str, str]
    """One prefix for a whole column, so that the eye can run down it."""
    rows: list[MethodRow]


def methods_table(curve: Batch, points: FitOptions | None = None) -> MethodsTable | None:
    try:
        summary = compare_batches([curve], points=points).summary
    except IvfleetError:  # no method could fit it, and its status says why
        return None
    per_area = bool(summary["per_area"].any())
    units, factors = {}, {"relative_rmse": 1.0}
    for name in ("rmse", *PARAMETERS):
        factors[name], prefix = prefix_for(summary[name].abs().dropna().median())
        units[name] = prefix + unit_of(name, per_area)
    rows = [
        MethodRow(
            label(row["method"], row["refined"]),
            {name: number(row[name] * factor, 4) for name, factor in factors.items()},
            None if row["fitted"] else STATUSES[row["status"]],
        )
        for row in summary.to_dict("records")
    ]
    return MethodsTable(units, rows)
