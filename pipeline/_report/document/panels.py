"""The plots of a module's fits. Each returns what must be said under it."""

from typing import NamedTuple

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from ivfleet._analysis.measured_curves import MeasuredCurve
from ivfleet._report.curve_figure import Fit, model_line
from ivfleet._report.document.cloud import Cloud, draw_cloud, draw_dots
from ivfleet._report.document.scales import as_days, bulk_limits, scale_axis, time_axis
from ivfleet._report.quantities import QUANTITIES, counted, unit_of, with_unit
from ivfleet._report.style import BLUE, GREEN, GREY, INK, PURPLE, SKY, VERMILION
from ivfleet.extractors._curves import Floats

SITE_COLOURS = (BLUE, GREEN, PURPLE, SKY)
COLOURS = (*SITE_COLOURS, VERMILION)
FLAGGED = COLOURS.index(VERMILION)

_LOGARITHMIC = ("saturation_current", "resistance_shunt")
_LINE_POINTS = 60
_LEAST_FOR_MEDIAN = 10


class Fits(NamedTuple):
    rows: pd.DataFrame
    """Fitted curves, each with a `kind`: its position in COLOURS."""
    per_area: bool
    clock: str


def draw_errors(axes: Axes, fits: Fits, whole: Fits) -> str:
    """`whole` sets the scales, so that a module's sites can be compared."""
    rows = fits.rows
    has_irradiance = np.isfinite(whole.rows["poa_global"]).mean() >= 0.5
    against = "poa_global" if has_irradiance else "photocurrent"
    for which, name in (("x", against), ("y", "rmse")):
        values = whole.rows[name].to_numpy()
        values = values[np.isfinite(values)]
        limits = (values.min(), values.max())
        if name == "rmse" and (values > 0).any():
            limits = (values[values > 0].min(), values.max())
        unit = unit_of(name, fits.per_area)
        scale_axis(axes, which, limits, QUANTITIES[name].name, unit, log=name == "rmse")
    known = rows[np.isfinite(rows[against])]
    x, y = known[against].to_numpy(), known["rmse"].to_numpy()
    draw_cloud(axes, Cloud(x, y, known["kind"].to_numpy(), COLOURS))
    if len(x) >= _LEAST_FOR_MEDIAN**2:
        axes.plot(*_medians(x, y, 20, _LEAST_FOR_MEDIAN), color=INK, linewidth=1.2, zorder=3)
    if not has_irradiance:
        return "The photocurrent stands in for the irradiance, which the curves lack."
    lacking = len(rows) - len(known)
    return f"Not shown: {counted(lacking, 'fit')} with no irradiance." if lacking else ""


def draw_parameter(axes: Axes, fits: Fits, name: str, daily: list[pd.DataFrame]) -> str:
    """`daily` has each site's series at the reference conditions."""
    rows = fits.rows
    x = as_days(rows["timestamp"])
    if is_dated(rows):
        time_axis(axes, x[np.isfinite(x)], f"Time ({fits.clock})" if fits.clock else "Time")
    else:
        x, daily = np.arange(1.0, len(rows) + 1), []
        scale_axis(axes, "x", (1, len(rows)), "Fit number", "")
        axes.xaxis.set_major_locator(MaxNLocator(5, integer=True))
    shown = np.isfinite(x) & rows[name].notna().to_numpy()
    x, y, kind = x[shown], rows[name].to_numpy()[shown], rows["kind"].to_numpy()[shown]
    lines = [_medians(as_days(d.index), d[name].to_numpy(), _LINE_POINTS, 1) for d in daily]

    log = name in _LOGARITHMIC and bool((y > 0).any())
    limits = bulk_limits(y, y[kind != FLAGGED], log=log)
    levels = np.concatenate([limits, *(line for _, line in lines)])
    levels = levels[np.isfinite(levels) & (levels > 0 if log else True)]
    unit = unit_of(name, fits.per_area)
    scale_axis(axes, "y", (levels.min(), levels.max()), QUANTITIES[name].name, unit, log=log)
    draw_cloud(axes, Cloud(x, y, kind, COLOURS))
    for days, line in lines:
        axes.plot(days, line, color=INK, linewidth=1.2, zorder=3)
    return _off_scale(y, axes.get_ylim(), unit)


def is_dated(rows: pd.DataFrame) -> bool:
    return bool(rows["timestamp"].notna().mean() >= 0.5)


def _medians(x: Floats, y: Floats, bins: int, least: int) -> tuple[Floats, Floats]:
    """In equal bins of x. One with too few points breaks the line."""
    bins = min(bins, max(len(x) // 3, 1))
    binned = pd.DataFrame({"x": x, "y": y}).groupby(pd.cut(x, bins), observed=False)
    medians = binned.median().where(binned.count() >= least)
    return medians["x"].to_numpy(), medians["y"].to_numpy()


def _off_scale(values: Floats, limits: tuple[float, float], unit: str) -> str:
    above, below = values[values > limits[1]], values[values < limits[0]]
    notes = [f"▲ {len(above):,} up to {with_unit(above.max(), unit)}"] if len(above) else []
    notes += [f"▼ {len(below):,} down to {with_unit(below.min(), unit)}"] if len(below) else []
    return f"Off scale: {', '.join(notes)}" if notes else ""


def draw_fit(axes: Axes, curve: MeasuredCurve, fit: Fit, per_area: bool) -> None:
    voltage, current = (
        np.append(*pair)
        for pair in zip((curve.voltage, curve.current), curve.left_out, strict=True)
    )
    label = "Current density" if per_area else "Current"
    scale_axis(axes, "x", (voltage.min(initial=0), voltage.max(initial=0)), "Voltage", "V")
    limits = (current.min(initial=0), current.max(initial=0))
    scale_axis(axes, "y", limits, label, unit_of("i_sc", per_area))
    size = float(np.interp(len(voltage), (30, 200), (4.5, 2.8)))
    draw_dots(axes, *curve.left_out, GREY, size)
    draw_dots(axes, curve.voltage, curve.current, INK, size)
    if fit["status"] == "ok":
        axes.plot(*model_line(curve, fit, 200), color=SKY, linewidth=1.5)
