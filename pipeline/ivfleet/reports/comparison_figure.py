"""The residuals of every method, one panel each on a common scale."""

import math
from itertools import cycle
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ivfleet.analysis.comparison import CompareResult, label
from ivfleet.reports.quantities import unit_of
from ivfleet.reports.style import GREY, INK, PALETTE, NewFigure, plot
from ivfleet_extractors.curves import Floats

_GRID = np.linspace(0, 1, 101)
"""Shares of a curve's last voltage, at which the residuals of many curves are pooled."""
_PERCENTILES = (10, 50, 90)
_OFF_SCALE = 4
"""Times the largest error of the median method."""
_MANY_POINTS = 2000
"""Past this, the points of a vector file are drawn as pixels."""

_Style = dict[str, str]


def comparison_figure(
    result: CompareResult, *, narrow: bool = False, new: NewFigure = Figure
) -> Figure:
    """`narrow` puts the panels under the overview, for a phone."""
    summary, unit = result.summary, _current_unit(result)
    styles = _styles(summary)
    figure = new(figsize=(4.2, 10) if narrow else (11, 5.5))
    if narrow:
        parts = figure.add_gridspec(2, 1, height_ratios=(1, 3))
    else:
        parts = figure.add_gridspec(1, 2, width_ratios=(1, 2))
    overview = figure.add_subplot(parts[0])
    across = 2 if narrow else 3
    down = math.ceil(len(styles) / across)
    grid = parts[1].subgridspec(down, across).subplots(sharex=True, sharey=True, squeeze=False)
    panels, side, foot = list(grid.flat), grid[down // 2, 0], grid[-1, (across - 1) // 2]

    if len(result.curves) == 1:
        _draw_one_curve(result, styles, overview, panels)
        foot.set_xlabel("Voltage (V)")
        side.set_ylabel(f"Fitted less measured\ncurrent (m{unit})")
    else:
        _draw_many_curves(result, styles, overview, panels)
        foot.set_xlabel("Voltage (% of the sweep's last)\nMedian, 10th to 90th percentile")
        side.set_ylabel("Fitted less measured current\n(% of the greatest)")
    for panel, style, row in zip(panels, styles, summary.to_dict("records"), strict=False):
        outcome = f"RMSE {1e3 * row['rmse']:.3g} m{unit}" if row["fitted"] else row["status"]
        if 0 < row["fitted"] < row["curves"]:
            outcome += f", {row['fitted']:,} fitted"
        panel.set_title(f"{style['label']}\n{outcome}", fontsize="medium")
        panel.axhline(0, color=GREY, linewidth=0.6, zorder=0)
    for panel in panels[len(styles) :]:
        panel.set_visible(False)
    overview.legend()
    if summary["simulated"].any():
        figure.suptitle("Simulated curves")
    return figure


def plot_comparison(ax: Any, result: CompareResult) -> Axes:
    def draw_overview(axes: Axes) -> None:
        styles = _styles(result.summary)
        unseen = list(Figure().subplots(len(styles)))
        draw = _draw_one_curve if len(result.curves) == 1 else _draw_many_curves
        draw(result, styles, axes, unseen)
        axes.legend()

    return plot(ax, draw_overview, lambda new: comparison_figure(result, new=new))


def _styles(summary: pd.DataFrame) -> list[_Style]:
    palette = cycle([(colour, line) for line in ("-", "--") for colour in PALETTE])
    return [
        {"label": label(method, refined), "color": colour, "linestyle": line}
        for method, refined, (colour, line) in zip(
            summary["method"], summary["refined"], palette, strict=False
        )
    ]


def _current_unit(result: CompareResult) -> str:
    return unit_of("rmse", bool(result.summary["per_area"].any()))


def _draw_one_curve(
    result: CompareResult, styles: list[_Style], overview: Axes, panels: list[Axes]
) -> None:
    ((curve, (voltage, current)),) = result.curves.items()
    smooth = np.linspace(voltage[0], voltage[-1], 300)
    overview.plot(voltage, current, "o", color=INK, fillstyle="none", label="measured", zorder=3)
    overview.set(xlabel="Voltage (V)", ylabel=f"Current ({_current_unit(result)})")
    for panel, style, line, fitted in zip(
        panels, styles, result.currents(curve, smooth), result.currents(curve), strict=False
    ):
        if np.isfinite(fitted).all():
            overview.plot(smooth, line)[0].set(linewidth=1, **style)
            panel.plot(voltage, 1e3 * (fitted - current), ".")[0].set(linewidth=1, **style)
    for axes in (overview, *panels):
        for drawn in axes.lines:
            drawn.set_rasterized(len(voltage) > _MANY_POINTS)
    largest = 1e3 * result.summary["max_current_error"].to_numpy()
    _limit_scale(largest, f"m{_current_unit(result)}", panels)


def _limit_scale(largest: Floats, unit: str, panels: list[Axes]) -> None:
    """Keep one bad fit from flattening all the others."""
    if not np.isfinite(largest).any():
        return
    limit = 1.1 * largest[largest <= _OFF_SCALE * np.nanmedian(largest)].max()
    panels[0].set_ylim(-limit, limit)
    for panel, error in zip(panels, largest, strict=False):
        if error > limit:
            panel.text(
                0.03, 0.05, f"off scale: up to {error:.3g} {unit}", transform=panel.transAxes
            )


def _draw_many_curves(
    result: CompareResult, styles: list[_Style], overview: Axes, panels: list[Axes]
) -> None:
    residuals = np.stack([_pooled_residuals(result, curve) for curve in result.curves], axis=1)
    errors = result.fits["rmse"].to_numpy().reshape(len(styles), -1)
    overview.set(xlabel=f"RMSE (m{_current_unit(result)})", xscale="log", ylim=(0, 101))
    overview.set_ylabel(f"Curves fitted at least so well (% of {len(result.curves):,})")
    for panel, style, rmse, pooled in zip(panels, styles, errors, residuals, strict=False):
        fitted = np.isfinite(rmse)
        if fitted.any():
            shares = 100 * np.arange(1, fitted.sum() + 1) / len(rmse)
            overview.step(1e3 * np.sort(rmse[fitted]), shares, where="post")[0].set(**style)
            low, median, high = 100 * np.percentile(pooled[fitted], _PERCENTILES, axis=0)
            panel.fill_between(100 * _GRID, low, high, color=style["color"], alpha=0.25, lw=0)
            panel.plot(100 * _GRID, median)[0].set(**style)


def _pooled_residuals(result: CompareResult, curve: int) -> Floats:
    """One row a method, on the common grid and as a share of the greatest current."""
    voltage, current = result.curves[curve]
    residuals = (result.currents(curve) - current) / current.max()
    return np.array([np.interp(_GRID * voltage[-1], voltage, row) for row in residuals])
