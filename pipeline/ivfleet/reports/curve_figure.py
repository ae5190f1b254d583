"""One curve with its fit: points, model, power, residuals, and TSLLS's two ranges."""

import textwrap
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ivfleet.analysis.measured_curves import MeasuredCurve, measured_curve
from ivfleet.columns import PARAMETERS
from ivfleet.readers import Batch
from ivfleet.reports.quantities import QUANTITIES, prefix_for, printable, unit_of, with_unit
from ivfleet.reports.style import BLUE, GREY, INK, ORANGE, SKY, VERMILION, NewFigure, plot
from ivfleet_extractors.curves import Curves, Floats
from ivfleet_extractors.model import current_at
from ivfleet_extractors.options import FitOptions

Fit = Mapping[Any, Any]
"""A row of results, with its status and flags in words."""

_LISTED = (*PARAMETERS, "ideality_factor", "p_mp", "rmse")
_INCHES_A_VALUE = 1.5
_LETTERS_AN_INCH = 11
_POWER_HEIGHT = 0.55
_ALIKE = 0.005
"""Of the power. Two maxima that differ by less get one mark."""
_MANY_POINTS = 5000
"""Past this, the points of a vector file are drawn as pixels."""


def curve_figure(
    curve: MeasuredCurve,
    fit: Fit,
    title: str = "",
    *,
    simulated: bool = False,
    size: tuple[float, float] = (6.4, 5.2),
    new: NewFigure = Figure,
) -> Figure:
    """Pass it to `style.render` or `style.save`. A curve without a fit shows only its points."""
    figure = new(figsize=size)
    per_area = "per_area" in fit["flags"].split()
    if fit["status"] == "ok":
        main, below = figure.subplots(2, sharex=True, height_ratios=(3, 1))
        _draw_points(main, curve, per_area)
        _draw_model(main, curve, fit)
        _draw_power(main.twinx(), main, curve, fit, per_area)
        _draw_residuals(below, curve, fit, per_area)
        for axes in (below, main):
            _shade_ranges(axes, curve, fit)
        figure.align_ylabels([main, below])
    else:
        main = below = figure.subplots()
        _draw_points(main, curve, per_area)
    below.set_xlabel("Voltage (V)")
    shown = [axes for axes in figure.axes if axes is main or axes is not below]
    handles = [handle for axes in shown for handle in axes.get_legend_handles_labels()[0]]
    figure.legend(handles=handles, loc="outside lower center", ncols=3 if size[0] > 5 else 2)
    main.set_title(_caption(fit, per_area, size[0]), fontsize=8.5, pad=9)
    letters = int(_LETTERS_AN_INCH * size[0])
    if title := " · ".join(filter(None, ["SIMULATED" * simulated, printable(title, 2 * letters)])):
        figure.suptitle(textwrap.fill(title, letters), parse_math=False, size=10, weight="bold")
    return figure


def plot_fit(ax: Any, points: Curves, options: FitOptions, fit: Fit) -> Axes:
    rows = pd.DataFrame({"flags": [0], "current_limit": np.nan})
    curve = measured_curve(Batch(points, rows), 0, options)

    def draw_part(axes: Axes) -> None:
        _draw_points(axes, curve, per_area=False)
        if fit["status"] == "ok":
            _draw_model(axes, curve, fit)
        axes.set_xlabel("Voltage (V)")
        axes.legend()

    return plot(ax, draw_part, lambda new: curve_figure(curve, fit, new=new))


def _caption(fit: Fit, per_area: bool, inches: float) -> str:
    """The values stand above the plot, since a shaded curve can pass through any part of it."""
    values = [
        f"{QUANTITIES[name].mathtext} = {with_unit(fit[name], unit_of(name, per_area), 4)}"
        for name in _LISTED
        if not np.isnan(fit[name])
    ]
    across = max(int(inches / _INCHES_A_VALUE), 1)
    lines = ["     ".join(values[k : k + across]) for k in range(0, len(values), across)]
    lines += [] if fit["status"] == "ok" else [f"No fit: {fit['status']}"]
    flags = f"Flags: {', '.join(fit['flags'].split())}" if fit["flags"] else ""
    return "\n".join(lines + textwrap.wrap(flags, int(_LETTERS_AN_INCH * inches)))


def _marker_size(curve: MeasuredCurve) -> float:
    return float(np.interp(len(curve.voltage), (30, 300), (5, 2.5)))


def _draw_points(axes: Axes, curve: MeasuredCurve, per_area: bool) -> None:
    (points,) = axes.plot(curve.voltage, curve.current, "o", fillstyle="none", color=INK)
    points.set(markersize=_marker_size(curve), markeredgewidth=0.7, label="Measured")
    points.set_rasterized(len(curve.voltage) > _MANY_POINTS)
    if len(curve.left_out[0]):
        axes.plot(*curve.left_out, "x", color=GREY, markersize=4, label="Left out of the fit")
    axes.set_ylabel("Current density (A/cm²)" if per_area else "Current (A)")


def model_line(curve: MeasuredCurve, fit: Fit, points: int = 400) -> tuple[Floats, Floats]:
    voltage = np.linspace(curve.voltage[0], curve.voltage[-1], points)
    return voltage, current_at(voltage, *(fit[name] for name in PARAMETERS))


def _draw_model(axes: Axes, curve: MeasuredCurve, fit: Fit) -> None:
    axes.plot(*model_line(curve, fit), color=BLUE, label="Fitted curve", zorder=3)
    axes.axhline(0, color=GREY, linewidth=0.6, zorder=1)


def _draw_power(axes: Axes, main: Axes, curve: MeasuredCurve, fit: Fit, per_area: bool) -> None:
    voltage, current = model_line(curve, fit)
    power = voltage * current
    axes.plot(voltage, power, "--", color=VERMILION, linewidth=1.1, label="Fitted power")
    if voltage[0] <= fit["v_mp"] <= voltage[-1]:
        axes.plot(fit["v_mp"], fit["p_mp"], "D", color=VERMILION, ms=4.5, label="Maximum power")
    if abs(fit["p_mp_measured"] - fit["p_mp"]) > _ALIKE * abs(fit["p_mp"]):
        peak = fit["v_mp_measured"], fit["p_mp_measured"]
        axes.plot(*peak, "s", color=INK, ms=5, label="Measured maximum power")
    # The two axes share their zero, and the peak of power stays under the knee.
    low, high = main.get_ylim()
    if (highest := np.nanmax([*power, fit["p_mp_measured"], 0])) > 0:
        top = highest / _POWER_HEIGHT
        axes.set_ylim(top * low / high, top)
    axes.set_ylabel(f"Power ({unit_of('p_mp', per_area)})", color=VERMILION)
    axes.tick_params(axis="y", colors=VERMILION)
    axes.spines["right"].set(visible=True, color=VERMILION)
    axes.grid(visible=False)


def _draw_residuals(axes: Axes, curve: MeasuredCurve, fit: Fit, per_area: bool) -> None:
    residuals = current_at(curve.voltage, *(fit[name] for name in PARAMETERS)) - curve.current
    largest = np.nanmax(np.abs(residuals), initial=0)
    factor, prefix = prefix_for(largest)
    (points,) = axes.plot(curve.voltage, factor * residuals, "o", color=BLUE, markeredgewidth=0)
    points.set(markersize=0.9 * _marker_size(curve), rasterized=len(residuals) > _MANY_POINTS)
    axes.axhline(0, color=GREY, linewidth=0.6, zorder=1)
    axes.set_ylabel(f"Fitted less\nmeasured ({prefix}{unit_of('rmse', per_area)})")
    if 0 < largest < np.inf:
        axes.set_ylim(-1.2 * factor * largest, 1.2 * factor * largest)


def _shade_ranges(axes: Axes, curve: MeasuredCurve, fit: Fit) -> None:
    if not fit["linear_points"]:
        return
    linear = f"Linear range, L = {fit['linear_points']}"
    exponential = f"Exponential range, M = {fit['exponential_points']}"
    for start, stop, colour, label in (
        (curve.voltage[0], fit["v_linear_end"], SKY, linear),
        (fit["v_exponential_start"], curve.voltage[-1], ORANGE, exponential),
    ):
        axes.axvspan(start, stop, color=colour, alpha=0.16, linewidth=0, zorder=0, label=label)
