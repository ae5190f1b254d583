"""Every method, and pvlib's, on the same curves."""

import logging
import os
import time
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field
from functools import partial
from numbers import Integral
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ivfleet.analysis.curve_errors import MEASURES, measure
from ivfleet.analysis.curve_sample import Sample, draw_sample
from ivfleet.analysis.pvlib_fit import pvlib_fitter
from ivfleet.columns import PARAMETERS
from ivfleet.errors import UsageError
from ivfleet.fitting.arguments import as_conditions, as_points, as_read_options
from ivfleet.fitting.conditions import conditions_wanted
from ivfleet.fitting.options import check_options
from ivfleet.fitting.words import status_word
from ivfleet.notebook import table_html
from ivfleet.readers import Batch, read
from ivfleet.readers.faults import logger as reading_logger
from ivfleet_extractors.codes import Status
from ivfleet_extractors.curves import Curves, Floats, Table
from ivfleet_extractors.extract import extract
from ivfleet_extractors.methods import METHODS
from ivfleet_extractors.model import current_at, thermal_voltage
from ivfleet_extractors.options import FitOptions, VoltageRange

if TYPE_CHECKING:
    from matplotlib.axes import Axes

Pairs = Iterable[tuple[ArrayLike, ArrayLike]]

SAMPLE_SIZE = 1000
PVLIB = "pvlib"
_NAMES = ("module", "site", "curve_id", "timestamp")
_LEAST_TIMED_SECONDS = 0.005

logger = logging.getLogger("ivfleet")


@dataclass(frozen=True, kw_only=True, eq=False)
class CompareResult:
    """The methods side by side. docs/explanation/methods.md has every column.

    Attributes
    ----------
    summary : pandas.DataFrame
        One row a method, with the medians of its parameters, the means of its errors and its time.
        The first is TSLLS refined, which `relative_rmse` refers to.
    fits : pandas.DataFrame
        One row for each method and curve.
    curves : dict of int to (numpy.ndarray, numpy.ndarray)
        The voltages and currents that were fitted, by the curve's position in the input. [V, A]
    problems : tuple of str
        What could not be read, each with its file, line and cause.

    Examples
    --------
    >>> import ivfleet
    >>> result = ivfleet.compare(ivfleet.example("rtc_france"), cells_in_series=1, temp_module=33)
    >>> voltage, current = result.curves[0]
    >>> residuals = result.currents(0) - current
    >>> residuals.shape == (len(result.summary), len(voltage))
    True
    """

    summary: pd.DataFrame
    fits: pd.DataFrame = field(repr=False)
    curves: dict[int, tuple[Floats, Floats]] = field(repr=False)
    problems: tuple[str, ...]

    def currents(self, curve: int, voltage: ArrayLike | None = None) -> Floats:
        """The fitted currents of one curve, with a row for each row of `summary`.

        They are at the measured voltages unless others are given, and NaN where there is no fit.
        """
        if curve not in self.curves:
            raise UsageError(f"curve {curve!r} was not compared; the keys of `curves` were")
        fits = self.fits[self.fits["curve"] == curve]
        volts = self.curves[curve][0] if voltage is None else np.ravel(voltage)
        return current_at(volts, *(fits[[name]].to_numpy() for name in PARAMETERS))

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draw the fits or their errors, and the residuals of each method.

        Parameters
        ----------
        ax : matplotlib.axes.Axes, optional
            Draw only the fits or their errors, and there. By default, a new figure.

        Returns
        -------
        matplotlib.axes.Axes
            `ax`, or the first of the new figure, which is its `figure`.
        """
        from ivfleet.reports.comparison_figure import plot_comparison

        return plot_comparison(ax, self)

    def _repr_html_(self) -> str:
        title = "Methods compared" + " on simulated curves" * bool(self.summary["simulated"].any())
        shown = ["method", "refined", "fitted", *PARAMETERS, "rmse", "relative_rmse"]
        return table_html(title, self.summary[shown], self.problems)


def compare(
    curves: Pairs | pd.DataFrame | str | os.PathLike[str],
    refine: bool = False,
    *,
    cells_in_series: float | None = None,
    temp_module: float | None = None,
    sample: int = SAMPLE_SIZE,
    seed: int = 0,
    voltage_range: VoltageRange | None = None,
    drop_spikes: bool = False,
    **read_options: Any,
) -> CompareResult:
    """Fit the same curves by every method and by pvlib's `fit_sandia_simple`.

    Parameters
    ----------
    curves : iterable of (voltage, current) pairs, pandas.DataFrame, str or os.PathLike
        The curves themselves, a table of them, or a file, folder or glob. [V, A]
    refine : bool, default False
        Refine every method of ours. Otherwise only TSLLS is shown both ways.
    cells_in_series : int, optional
        For curves that do not carry their own. The method "intrinsic" needs it.
    temp_module : float, optional
        The same for the temperature. [°C]
    sample : int, default 1000
        The most curves to compare. Curves that no method could fit, such as those of the night,
        are never picked.
    seed : int, default 0
        Picks the sample.
    voltage_range, drop_spikes
        As in `fit`. Every method gets the same points.
    **read_options
        How to read a file or DataFrame, as in `read`: `columns`, `area`, `timezone` and so on.

    Returns
    -------
    CompareResult

    Raises
    ------
    ValueError
        If an argument is wrong.

    References
    ----------
    docs/explanation/methods.md cites the paper behind each method.

    Examples
    --------
    >>> import ivfleet
    >>> result = ivfleet.compare(ivfleet.example("rtc_france"), cells_in_series=1, temp_module=33)
    >>> result.summary[["method", "refined", "rmse"]].head(2).round(6)
      method  refined      rmse
    0  tslls     True  0.000773
    1  tslls    False  0.000794
    """
    (cells,), (temperature,) = as_conditions(cells_in_series, temp_module, 1)
    points = FitOptions(voltage_range=voltage_range, drop_spikes=drop_spikes)
    if isinstance(curves, pd.DataFrame | str | os.PathLike):
        batches = read(curves, as_read_options(read_options))
    else:
        as_read_options(read_options, of_pairs=True)
        batches = _as_batches(curves)
    drawn = _draw(batches, sample, seed, points)
    rows = drawn.rows.fillna({"cells_in_series": cells, "temp_module": temperature})
    return _compare_sample(drawn._replace(rows=rows), refine, flags=False)


def compare_batches(
    batches: Iterable[Batch],
    refine: bool = False,
    sample: int = SAMPLE_SIZE,
    seed: int = 0,
    points: FitOptions | None = None,
) -> CompareResult:
    """`compare` for a command or an upload. Of `points`, only the choice of points counts."""
    return _compare_sample(_draw(batches, sample, seed, points or FitOptions()), refine, flags=True)


def label(method: str, refined: bool) -> str:
    return f"{method}, refined" if refined else method


def _as_batches(curves: Pairs) -> Iterator[Batch]:
    if not isinstance(curves, Iterable):
        raise UsageError("curves must be (voltage, current) pairs, a DataFrame or a path")
    block = Curves.from_pairs(map(as_points, curves))
    unknown = np.full(len(block), np.nan)
    rows = pd.DataFrame({"cells_in_series": unknown, "temp_module": unknown, "flags": 0})
    yield Batch(block, rows)


def _draw(batches: Iterable[Batch], size: int, seed: int, points: FitOptions) -> Sample:
    check_options(points)
    for name, value, least in (("sample", size, 1), ("seed", seed, 0)):
        if not isinstance(value, Integral) or int(value) < least:
            raise UsageError(f"{name} must be a whole number of at least {least}, not {value!r}")
    drawn = draw_sample(batches, size, seed, points)
    for problem in drawn.problems:
        reading_logger.warning("%s", problem)
    return drawn


def _compare_sample(sample: Sample, refine: bool, flags: bool) -> CompareResult:
    cells = sample.rows["cells_in_series"].to_numpy()
    temperature = sample.rows["temp_module"].to_numpy()
    tables: list[pd.DataFrame] = []
    records = []
    for method, refined, fit in _methods(sample.curves, cells, temperature, refine):
        found, seconds = _timed(fit)
        if advice := conditions_wanted(
            method, sample.rows.assign(status=found["status"]), flags=flags
        ):
            logger.warning("%s", advice)
        who: dict[str, Any] = {"method": method, "refined": refined}
        fits = _scored(sample, found, thermal_voltage(cells, temperature))
        fits["relative_rmse"] = fits["rmse"] / (tables[0] if tables else fits)["rmse"]
        tables.append(pd.DataFrame(who | dict(fits.items())))
        cost = {"seconds_per_curve": seconds / len(fits)}
        nature = {"simulated": sample.simulated, "per_area": sample.per_area}
        records.append(who | {"curves_read": sample.read} | _summarised(fits) | cost | nature)
    return CompareResult(
        summary=pd.DataFrame(records),
        fits=pd.concat(tables, ignore_index=True),
        curves=dict(zip(sample.rows.index.tolist(), sample.curves, strict=True)),
        problems=tuple(str(problem) for problem in sample.problems if not problem.skipped),
    )


def _methods(
    curves: Curves, cells: Floats, temperature: Floats, refine: bool
) -> Iterator[tuple[str, bool, Callable[[], Table]]]:
    first = Curves.from_pairs([curves[0]])
    for method, refined in dict.fromkeys([("tslls", True), *((name, refine) for name in METHODS)]):
        options = FitOptions(method, bool(refined))
        extract(first, options)  # Compiling and loading are no part of the time.
        yield method, options.refine, partial(extract, curves, options, cells, temperature)
    yield PVLIB, False, pvlib_fitter(curves)


def _timed(fit: Callable[[], Table]) -> tuple[Table, float]:
    """The result, and this thread's processor time for one call."""
    start, calls = time.thread_time(), 0
    while True:
        found, calls = fit(), calls + 1
        if (spent := time.thread_time() - start) > _LEAST_TIMED_SECONDS:
            return found, spent / calls


def _scored(sample: Sample, found: Table, thermal_voltages: Floats) -> pd.DataFrame:
    parameters = np.array([found[name] for name in PARAMETERS])
    errors = measure(sample.curves, parameters)
    failed = ~np.isfinite(errors["rmse"])
    status = np.where(failed & (found["status"] == Status.OK), Status.NO_SOLUTION, found["status"])
    numbers = {
        **dict(zip(PARAMETERS, parameters, strict=True)),
        "ideality_factor": found["nNsVth"] / thermal_voltages,
        **errors,
    }
    return pd.DataFrame(
        {
            "curve": sample.rows.index,
            **{name: sample.rows[name].array for name in _NAMES if name in sample.rows},
            "status": [status_word(code) for code in status.tolist()],
            **{name: np.where(failed, np.nan, values) for name, values in numbers.items()},
        }
    )


def _summarised(fits: pd.DataFrame) -> dict[str, Any]:
    """Medians of the parameters and means of the errors, over the curves that were fitted."""
    ok = fits["status"] == status_word(Status.OK)
    fitted, failures = fits[ok], fits["status"][~ok]
    return {
        "curves": len(fits),
        "fitted": len(fitted),
        "share_fitted": ok.mean(),
        "status": (failures if len(failures) else fits["status"]).mode().iloc[0],
        **{name: fitted[name].dropna().median() for name in (*PARAMETERS, "ideality_factor")},
        **{name: fitted[name].mean() for name in MEASURES},
        "relative_rmse": fitted["relative_rmse"].dropna().median(),
    }
