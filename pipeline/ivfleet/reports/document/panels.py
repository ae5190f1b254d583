"""The plots of a module's fits. Each returns what must be said under it."""

from typing import NamedTuple

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from ivfleet.analysis.measured_curves import MeasuredCurve
from ivfleet.reports.curve_figure import Fit, model_line
from ivfleet.reports.document.cloud import Cloud, draw_cloud, draw_dots
from ivfleet.reports.document.scales import as_days, bulk_limits, scale_axis, time_axis
from ivfleet.reports.quantities import QUANTITIES, unit_of, with_unit
from ivfleet.reports.style import BLUE, GREEN, GREY, INK, PURPLE, SKY, VERMILION
from ivfleet.text import counted
from ivfleet_extractors.curves import Floats

SITE_COLOURS = (BLUE, GREEN, PURPLE, SKY)
COLOURS = (*SITE_COLOURS, VERMILION)
FLAGGED = COLOURS.index(VERMILION)
LEAST_FOR_MEDIANS = 100

_LOGARITHMIC = ("saturation_current", "resistance_shunt")


class Fits(NamedTuple):
    rows: pd.DataFrame
    """Fitted curves, each with a `kind`: its position in COLOURS."""
    per_area: bool
    clock: str


def draw_errors(axes: Axes, fits: Fits, whole: Fits, *, relative: bool = False) -> str:
    """Against the light. `whole` sets the scales, so that a module's sites can be compared."""
    light = "poa_global" if has_irradiance(whole.rows) else "photocurrent"
    unit, every = unit_of(light, fits.per_area), whole.rows[light].to_numpy()
    scale_axis(axes, "x", bulk_limits(every, every, log=False), QUANTITIES[light].name, unit)
    _error_axis(axes, whole, relative)
    cloud = _cloud(fits.rows[light].to_numpy(), _errors(fits, relative), fits)
    draw_cloud(axes, cloud)
    within = cloud.where((cloud.x >= axes.get_xlim()[0]) & (cloud.x <= axes.get_xlim()[1]))
    if len(within.x) >= LEAST_FOR_MEDIANS:
        draw_medians(axes, within.x, within.y, bins=20, least=5)
    notes = [_off_scale(cloud.x, axes.get_xlim(), unit, "◀▶")]
    if lacking := len(fits.rows) - len(cloud.x):
        what = "irradiance" if lacking == fits.rows[light].isna().sum() else "irradiance or Isc"
        notes.append(f"Not shown: {counted(lacking, 'fit')} with no {what}.")
    return " ".join(notes).strip()


def draw_errors_in_time(axes: Axes, fits: Fits) -> None:
    _error_axis(axes, fits, relative=False)
    draw_cloud(axes, _cloud(_order_axis(axes, fits), _errors(fits, relative=False), fits))


def draw_parameter(axes: Axes, fits: Fits, name: str, daily: list[pd.DataFrame]) -> str:
    """`daily` has each site's series at the reference conditions."""
    cloud = _cloud(_order_axis(axes, fits), fits.rows[name].to_numpy(), fits)
    log = name in _LOGARITHMIC and bool((cloud.y > 0).any())
    limits = [bulk_limits(cloud.y, cloud.y[cloud.kind != FLAGGED], log=log)]
    for values in (days[name].to_numpy() for days in daily):
        limits += [bulk_limits(values, values, log=log)] if (values > 0).any() else []
    unit = unit_of(name, fits.per_area)
    scale_axis(axes, "y", (np.min(limits), np.max(limits)), QUANTITIES[name].name, unit, log=log)
    draw_cloud(axes, cloud)
    for days in daily:
        draw_medians(axes, as_days(days.index), days[name].to_numpy(), bins=60, least=1)
    return _off_scale(cloud.y, axes.get_ylim(), unit, "▼▲")


def _cloud(x: Floats, y: Floats, fits: Fits) -> Cloud:
    return Cloud(x, y, fits.rows["kind"].to_numpy(), COLOURS).where(~np.isnan(x) & ~np.isnan(y))


def _errors(fits: Fits, relative: bool) -> Floats:
    return np.asarray(relative_errors(fits.rows) if relative else fits.rows["rmse"], np.float64)


def relative_errors(rows: pd.DataFrame) -> "pd.Series[float]":
    """The RMSE in per cent of the short-circuit current."""
    return 100 * rows["rmse"] / rows["i_sc"].abs()


def _error_axis(axes: Axes, fits: Fits, relative: bool) -> None:
    """The largest errors are the point of the plot, so it has room for all."""
    errors = _errors(fits, relative)
    errors = errors[np.isfinite(errors) & (errors > 0)]
    limits = (errors.min(), errors.max()) if len(errors) else (0, 0)
    unit = "% of Isc" if relative else unit_of("rmse", fits.per_area)
    scale_axis(axes, "y", limits, "RMSE", unit, log=True)


def _order_axis(axes: Axes, fits: Fits) -> Floats:
    """Lay out the x axis, and return each fit's place on it."""
    if is_dated(fits.rows):
        days = as_days(fits.rows["timestamp"])
        time_axis(axes, days[np.isfinite(days)], fits.clock)
        return days
    axes.set(xlim=(0, 1.03 * len(fits.rows) + 0.5), xlabel="Fit number")
    axes.xaxis.set_major_locator(MaxNLocator(5, integer=True))
    return np.arange(1.0, len(fits.rows) + 1)


def has_irradiance(rows: pd.DataFrame) -> bool:
    return bool(rows["poa_global"].notna().mean() >= 0.5)


def is_dated(rows: pd.DataFrame) -> bool:
    return bool(rows["timestamp"].notna().mean() >= 0.5)


def draw_medians(axes: Axes, x: Floats, y: Floats, bins: int, least: int) -> None:
    """In equal bins of x. One with too few points breaks the line."""
    edges = np.linspace(x.min(), x.max(), min(bins, max(len(x) // 3, 2)), endpoint=False)
    binned = pd.DataFrame({"x": x, "y": y}).groupby(np.digitize(x, edges))
    medians = binned.median().where(binned.count() >= least).reindex(range(len(edges) + 1))
    axes.plot(medians["x"], medians["y"], color=INK, linewidth=1.2, zorder=3)


def _off_scale(values: Floats, limits: tuple[float, float], unit: str, arrows: str) -> str:
    sides = (values[values < limits[0]], "down", np.min), (values[values > limits[1]], "up", np.max)
    notes = [
        f"{arrow} {counted(len(beyond), 'fit')}, {way} to {with_unit(extreme(beyond), unit)}"
        for arrow, (beyond, way, extreme) in zip(arrows, sides, strict=True)
        if len(beyond)
    ]
    return " ".join(note.replace(" ", "\u00a0") + "." for note in notes)


def draw_fit(axes: Axes, curve: MeasuredCurve, fit: Fit) -> None:
    per_area = fit["per_area"]
    voltage, current = (
        np.append(*pair)
        for pair in zip((curve.voltage, curve.current), curve.left_out, strict=True)
    )
    label = "Current density" if per_area else "Current"
    scale_axis(axes, "x", (voltage.min(initial=0), voltage.max(initial=0)), "Voltage", "V")
    line = model_line(curve, fit, 200) if fit["status"] == "ok" else (np.empty(0), np.empty(0))
    limits = (current.min(initial=0), np.nanmax(line[1], initial=current.max(initial=0)))
    scale_axis(axes, "y", limits, label, unit_of("i_sc", per_area))
    size = float(np.interp(len(voltage), (30, 200), (4.5, 2.8)))
    draw_dots(axes, *curve.left_out, GREY, size)
    draw_dots(axes, curve.voltage, curve.current, INK, size)
    axes.plot(*line, color=SKY, linewidth=1.5)
