"""Fit curves that are already in memory."""

import logging
from collections.abc import Callable, Iterable
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ivfleet.errors import UsageError
from ivfleet.fitting.arguments import as_conditions, as_light, as_points, as_read_options
from ivfleet.fitting.conditions import Conditions, conditions_wanted
from ivfleet.fitting.hysteresis import hysteresis_indices, sweep_pairs
from ivfleet.fitting.options import check_options
from ivfleet.fitting.result import FitResult
from ivfleet.fitting.table import fit_batch, fit_curves
from ivfleet.fitting.words import direction_word, flag_words, in_words, status_word
from ivfleet.readers import Batch, read
from ivfleet_extractors.codes import Status
from ivfleet_extractors.curves import Curves, Floats, Table
from ivfleet_extractors.options import FitOptions, Objective, Search, VoltageRange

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
    poa_global: float | None = None,
    area: float | None = None,
    objective: Objective = "current",
    physical: bool = False,
    voltage_range: VoltageRange | None = None,
    drop_spikes: bool = False,
    search: Search = "full",
) -> FitResult:
    """Fit the single-diode model to one measured curve. No starting guess is needed.

    Parameters
    ----------
    voltage, current : array_like
        The measured points, in any order and sign convention. Missing values are left out. [V, A]
    method : str, default "tslls"
        The extraction method: "tslls" [1]_, "integral", "aqe", "oblique-asymptote", "five-point",
        "noniterative" or "intrinsic". See docs/explanation/methods.md.
    refine : bool, default True
        Follow the extraction with nonlinear least squares on all points.
    cells_in_series : int, optional
        With `temp_module`, it gives the ideality factor. The method "intrinsic" needs both.
    temp_module : float, optional
        The temperature of the cells. [°C]
    poa_global : float, optional
        The irradiance on the device. With `area`, it gives the efficiency. [W/m²]
    area : float, optional
        The area of the whole device. Give 1 if `current` is a density in A/cm². [cm²]
    objective : {"current", "power", "voltage"}, default "current"
        The error that the refinement minimises.
    physical : bool, default False
        Refine within bounds, so that pvlib can use the parameters.
    voltage_range : tuple of (float or str), optional
        Fit only the points from the first voltage to the second. Each is in volts, or is a text
        such as "100%" for a share of Voc.
    drop_spikes : bool, default False
        Leave out single bad readings.
    search : {"full", "coarse"}, default "full"
        With "coarse", TSLLS tries only a few pairs of ranges, and all of them only where the
        refined fit looks doubtful. It is quicker and nearly always ends in the same fit, but
        `initial_rmse` and the ends of the two ranges are then not the paper's.

    Returns
    -------
    FitResult
        A curve that cannot be fitted raises nothing: the result's `status` says why.

    Raises
    ------
    ValueError
        If an argument is wrong.

    See Also
    --------
    fit_many : The same for many curves, and much faster than a loop.

    References
    ----------
    .. [1] F. J. Toledo, J. M. Blanes and V. Galiano, "Two-Step Linear Least-Squares Method For
       Photovoltaic Single-Diode Model Parameters Extraction", IEEE Transactions on Industrial
       Electronics 65(8), 2018.

    Examples
    --------
    >>> import ivfleet, pandas
    >>> voltage, current = pandas.read_csv(ivfleet.example("rtc_france")).to_numpy().T
    >>> result = ivfleet.fit(voltage, current, cells_in_series=1, temp_module=33)
    >>> result.status, round(result.ideality_factor, 3), round(result.rmse, 6)
    ('ok', 1.477, 0.000773)
    >>> ivfleet.fit(voltage, current, voltage_range=(0, "100%")).out_of_range_points
    6
    """
    options = FitOptions(method, refine, objective, physical, voltage_range, drop_spikes, search)
    check_options(options)
    curve = Curves.from_pairs([as_points((voltage, current))])
    cells, temperature = as_conditions(cells_in_series, temp_module, 1)
    table = fit_curves(curve, options, cells, temperature, *as_light(poa_global, area, 1))
    _ask_for_conditions(method, table | {"cells_in_series": cells, "temp_module": temperature})
    row = {name: values.item() for name, values in table.items()}
    row.update(status=status_word(row["status"]), flags=flag_words(row["flags"]))
    row.update(sweep_direction=direction_word(row["sweep_direction"]))
    return FitResult(**row)._with_points(curve, options)


def fit_many(
    curves: Pairs | pd.DataFrame,
    method: str = "tslls",
    refine: bool = True,
    *,
    cells_in_series: ArrayLike | None = None,
    temp_module: ArrayLike | None = None,
    poa_global: ArrayLike | None = None,
    area: ArrayLike | None = None,
    objective: Objective = "current",
    physical: bool = False,
    voltage_range: VoltageRange | None = None,
    drop_spikes: bool = False,
    search: Search = "full",
    **read_options: Any,
) -> pd.DataFrame:
    """Fit many curves, much faster than `fit` in a loop and with the same results.

    Parameters
    ----------
    curves : iterable of (voltage, current) pairs, or pandas.DataFrame
        A DataFrame has columns named as in a file, or comes from `read`. [V, A]
    method, refine, objective, physical, voltage_range, drop_spikes, search
        As in `fit`.
    cells_in_series, temp_module, poa_global, area : float or array_like, optional
        One value, or one for each curve, with NaN where it is unknown. A DataFrame's own values
        come first. [1, °C, W/m², cm²]
    **read_options
        How to read a DataFrame, as in `read`: `columns`, `module`, `site`, `timezone` and so on.

    Returns
    -------
    pandas.DataFrame
        One row a curve, in the order given. The columns are the fields of `FitResult`, with the
        flags joined by spaces. Rows from a DataFrame also have their curve's `module`, `site`,
        `curve_id`, `timestamp` and conditions, and the `hysteresis_index` of a forward and a
        reverse sweep of one device.

    Raises
    ------
    ValueError
        If an argument is wrong, or nothing in `curves` is a curve.

    Examples
    --------
    >>> import ivfleet, pandas
    >>> voltage, current = pandas.read_csv(ivfleet.example("rtc_france")).to_numpy().T
    >>> fits = ivfleet.fit_many([(voltage, current), (voltage, 0 * current)])
    >>> fits[["status", "p_mp", "fill_factor"]].round(3)
         status   p_mp  fill_factor
    0        ok  0.311        0.713
    1  no_light    NaN          NaN
    """
    options = FitOptions(method, refine, objective, physical, voltage_range, drop_spikes, search)
    check_options(options)

    def given(count: int) -> Conditions:
        return Conditions(
            *as_conditions(cells_in_series, temp_module, count), *as_light(poa_global, area, count)
        )

    if isinstance(curves, pd.DataFrame):
        # The readers turn densities into currents, for which they take one area.
        one_area = as_light(None, area, 1)[1].item() if np.asarray(area).ndim == 0 else np.nan
        reading = as_read_options(read_options | {"area": one_area if one_area > 0 else None})
        return in_words(_fit_frame(list(read(curves, reading)), options, given))
    as_read_options(read_options, of_pairs=True)
    pairs, faults = _checked_pairs(curves)
    return in_words(_fit_pairs(pairs, faults, options, given(len(pairs))))


def _fit_frame(
    batches: list[Batch], options: FitOptions, given: Callable[[int], Conditions]
) -> pd.DataFrame:
    problems = [str(problem) for batch in batches for problem in batch.problems]
    count = sum(len(batch.rows) for batch in batches)
    if not count:
        raise UsageError("; ".join(problems) or "the DataFrame holds no curves")
    for problem in problems:
        _logger.warning("%s", problem)

    conditions = pd.DataFrame(given(count)._asdict())
    fits, start = [], 0
    for batch in batches:
        rows = batch.rows.set_axis(range(start, start + len(batch.rows)))
        rows = rows.fillna(dict(conditions.loc[rows.index].items()))
        fits.append(fit_batch(replace(batch, rows=rows), options))
        start += len(rows)
    # A record is a line of a file, and a DataFrame has none.
    table = pd.concat(fits).drop(columns="record").reset_index(drop=True)
    _ask_for_conditions(options.method, table)
    return table.assign(hysteresis_index=hysteresis_indices(table, sweep_pairs(table)))


def _fit_pairs(
    pairs: list[tuple[Floats, Floats]],
    faults: list[int],
    options: FitOptions,
    conditions: Conditions,
) -> pd.DataFrame:
    tables = []
    for start in range(0, max(len(pairs), 1), _BLOCK_CURVES):
        rows = slice(start, start + _BLOCK_CURVES)
        block = Curves.from_pairs(pairs[rows])
        tables.append(fit_curves(block, options, *(values[rows] for values in conditions)))
    columns = {name: np.concatenate([table[name] for table in tables]) for name in tables[0]}
    columns["status"][faults] = Status.UNREADABLE
    _ask_for_conditions(options.method, columns | conditions._asdict())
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
