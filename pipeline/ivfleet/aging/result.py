"""`ivfleet.DegradationResult`."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

import pandas as pd

from ivfleet.aging.deployments import ModuleStudy
from ivfleet.aging.tables import TABLE_NAMES, tabulate
from ivfleet.notebook import table_html

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@dataclass(frozen=True, eq=False)
class DegradationResult:
    """The tables of a degradation study.

    Each always has the same columns, among them `module`, `site` and `simulated`. Rates are in
    per cent a year, with a 95 % interval from `rate_low` to `rate_high`.

    Attributes
    ----------
    rates : pandas.DataFrame
        The rate of the power, Isc, Voc, the fill factor and each of the five parameters, with its
        `level` at the reference conditions and whether it is `significant`. Where there is no
        rate, it is NaN and `note` says why.
    causes : pandas.DataFrame
        The rate of the power, split into four parts that sum to it.
    changes : pandas.DataFrame
        Sudden changes, an early loss, shifts of the weather's clock, and moves between sites.
    filters : pandas.DataFrame
        How many curves each filter removed.
    translation : pandas.DataFrame
        The temperature coefficients used, in A/K and V/K, and the mean and scatter of the power
        at the reference conditions.
    daily : pandas.DataFrame
        The series that the rates come from, at the reference conditions.
    curves : pandas.DataFrame
        Each curve used, at the reference conditions.
    periods : pandas.DataFrame
        The dates, rate and cause of each period, where the loss is no straight line.
    drift : pandas.DataFrame
        The drift of the irradiance sensor against a clear sky, and whether it was taken out.
    shade : pandas.DataFrame
        The share of curves with steps, in per cent, and whether it grows.

    Examples
    --------
    One curve gives a level at the reference conditions, but no rate:

    >>> import ivfleet, pandas as pd
    >>> curve = pd.read_csv(ivfleet.example("stm6_40_36"))
    >>> curve = curve.assign(timestamp="2020-06-01 12:00", poa_global=1000, temp_module=51)
    >>> curve.to_csv("curve.csv", index=False)
    >>> _ = ivfleet.run("curve.csv", "curve.zarr", progress=False)
    >>> study = ivfleet.degradation("curve.zarr", max_error=2)
    >>> study.rates.loc[0, "note"]
    'the usable curves span 1 day, and a rate needs a year...'
    """

    rates: pd.DataFrame
    causes: pd.DataFrame
    changes: pd.DataFrame
    filters: pd.DataFrame
    translation: pd.DataFrame
    daily: pd.DataFrame
    curves: pd.DataFrame
    periods: pd.DataFrame = field(default_factory=pd.DataFrame)
    drift: pd.DataFrame = field(default_factory=pd.DataFrame)
    shade: pd.DataFrame = field(default_factory=pd.DataFrame)

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draw the daily power and its trend, for up to eight modules that lose most.

        Parameters
        ----------
        ax : matplotlib.axes.Axes, optional
            Where to draw. By default, a new figure.

        Returns
        -------
        matplotlib.axes.Axes
            `ax`, or the first of the new figure, which is its `figure`.
        """
        from ivfleet.reports.degradation_figure import draw_study
        from ivfleet.reports.style import plot

        return plot(ax, lambda axes: draw_study(axes, self.daily, self.rates), None)

    def _repr_html_(self) -> str:
        power = self.rates[self.rates["quantity"] == "p_mp"]
        title = "Change of power, in % a year" + " (simulated)" * bool(power["simulated"].any())
        shown = ["module", "site", "rate", "rate_low", "rate_high", "significant", "largest_cause"]
        notes = zip(power["module"], power["note"], strict=True)
        return table_html(title, power[shown], (f"{name}: {note}" for name, note in notes if note))


def result_of(modules: Sequence[ModuleStudy]) -> DegradationResult:
    return DegradationResult(**{name: tabulate(name, modules) for name in TABLE_NAMES})
