"""Fit curves that are already in memory."""

import logging
from collections.abc import Iterable
from dataclasses import replace

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ivfleet.errors import UsageError
from ivfleet.fitting.arguments import as_conditions, as_points
from ivfleet.fitting.conditions import conditions_wanted
from ivfleet.fitting.options import check_options
from ivfleet.fitting.result import FitResult
from ivfleet.fitting.table import fit_batch, fit_curves
from ivfleet.fitting.words import flag_words, in_words, status_word
from ivfleet.readers import ReadOptions, read
from ivfleet_extractors.codes import Status
from ivfleet_extractors.curves import Curves, Floats, Table
from ivfleet_extractors.options import FitOptions, Objective

Pairs = Iterable[tuple[ArrayLike, ArrayLike]]

_BLOCK_CURVES = 4096
_logger = logging.getLogger("ivfleet")


def fit(
    voltage: ArrayLike,
    current: ArrayLike,
    method: str = "tslls",
    refine: bool = True,
    *,
    cells_in_series: float | None = None,
    temp_module: float | None = None,
    objective: Objective = "current",
    physical: bool = False,
) -> FitResult:
    """Fit the single-diode model to one measured curve. No starting guess is needed.

    Parameters
    ----------
    voltage, current
        In volts and amperes, in any order and sign convention. Missing values are left out.
    method
        The extraction method: "tslls" (Toledo, Blanes and Galiano 2018), "integral", "aqe",
        "oblique-asymptote", "five-point", "noniterative" or "intrinsic". See docs/methods.md.
    refine
        Follow the extraction with nonlinear least squares on all points.
    cells_in_series, temp_module
        With both (the temperature in °C), the result has the ideality factor. The method
        "intrinsic" needs both.
    objective
        The error that the refinement minimises: "current", "power" or "voltage".
    physical
        Refine within Rs ≥ 0, Rsh > 0 and I0 > 0.

    A curve that cannot be fitted raises nothing: the result's `status` says why. An argument
    that is wrong raises ValueError.
    """
    options = FitOptions(method, refine, objective, physical)
    check_options(options)
    curve = Curves.from_pairs([as_points((voltage, current))])
    cells, temperature = as_conditions(cells_in_series, temp_module, 1)
    table = fit_curves(curve, options, cells, temperature)
    _ask_for_conditions(method, table | {"cells_in_series": cells, "temp_module": temperature})
    row = {name: values.item() for name, values in table.items()}
    row.update(status=status_word(row["status"]), flags=flag_words(row["flags"]))
    return FitResult(**row)


def fit_many(
    curves: Pairs | pd.DataFrame,
    method: str = "tslls",
    refine: bool = True,
    *,
    cells_in_series: ArrayLike | None = None,
    temp_module: ArrayLike | None = None,
    objective: Objective = "current",
    physical: bool = False,
) -> pd.DataFrame:
    """Fit many curves, much faster than `fit` in a loop, and return one row for each.

    `curves` is (voltage, current) pairs, or a DataFrame with one point a row and columns named as
    in a file. `cells_in_series` and `temp_module` are one value, or one for each curve; a
    DataFrame's own values come first. The other arguments are those of `fit`, and the columns are
    the fields of its result, with the flags joined by spaces. Rows from a DataFrame also have their
    curve's module, site, curve_id, timestamp and conditions.
    """
    options = FitOptions(method, refine, objective, physical)
    check_options(options)
    if isinstance(curves, pd.DataFrame):
        return in_words(_fit_frame(curves, options, cells_in_series, temp_module))
    return in_words(_fit_pairs(curves, options, cells_in_series, temp_module))


def _fit_frame(
    points: pd.DataFrame,
    options: FitOptions,
    cells_in_series: ArrayLike | None,
    temp_module: ArrayLike | None,
) -> pd.DataFrame:
    batches = list(read(points, ReadOptions()))
    problems = [str(problem) for batch in batches for problem in batch.problems]
    count = sum(len(batch.rows) for batch in batches)
    if not count:
        raise UsageError("; ".join(problems) or "the DataFrame holds no curves")
    for problem in problems:
        _logger.warning("%s", problem)

    cells, temperature = as_conditions(cells_in_series, temp_module, count)
    given = pd.DataFrame({"cells_in_series": cells, "temp_module": temperature})
    fits, start = [], 0
    for batch in batches:
        rows = batch.rows.set_axis(range(start, start + len(batch.rows)))
        rows = rows.fillna(dict(given.loc[rows.index].items()))
        fits.append(fit_batch(replace(batch, rows=rows), options))
        start += len(rows)
    # A record is a line of a file, and a DataFrame has none.
    table = pd.concat(fits).drop(columns="record").reset_index(drop=True)
    _ask_for_conditions(options.method, table)
    return table


def _fit_pairs(
    curves: Pairs,
    options: FitOptions,
    cells_in_series: ArrayLike | None,
    temp_module: ArrayLike | None,
) -> pd.DataFrame:
    pairs, faults = _checked_pairs(curves)
    cells, temperature = as_conditions(cells_in_series, temp_module, len(pairs))
    tables = []
    for start in range(0, max(len(pairs), 1), _BLOCK_CURVES):
        rows = slice(start, start + _BLOCK_CURVES)
        block = Curves.from_pairs(pairs[rows])
        tables.append(fit_curves(block, options, cells[rows], temperature[rows]))
    columns = {name: np.concatenate([table[name] for table in tables]) for name in tables[0]}
    columns["status"][faults] = Status.UNREADABLE
    conditions = {"cells_in_series": cells, "temp_module": temperature}
    _ask_for_conditions(options.method, columns | conditions)
    return pd.DataFrame(columns, copy=False)


def _ask_for_conditions(method: str, fits: Table | pd.DataFrame) -> None:
    if advice := conditions_wanted(method, fits, flags=False):
        _logger.warning("%s", advice)


def _checked_pairs(curves: Pairs) -> tuple[list[tuple[Floats, Floats]], list[int]]:
    """The points of each curve, and the positions of those that are no curve, now empty."""
    if isinstance(curves, str | bytes) or not isinstance(curves, Iterable):
        raise UsageError("curves must be (voltage, current) pairs or a DataFrame")
    pairs, faults = [], {}
    for position, pair in enumerate(curves):
        try:
            pairs.append(as_points(pair))
        except UsageError as error:
            pairs.append((np.empty(0), np.empty(0)))
            faults[position] = f"curve {position}: {error}"
    if faults:
        first = next(iter(faults.values()))
        if len(faults) == len(pairs):
            raise UsageError(first)
        _logger.warning("%d of %d curves are unreadable; %s", len(faults), len(pairs), first)
    return pairs, list(faults)
