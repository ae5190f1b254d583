"""A series as a Bokeh plot. `static/plot.js` finds its parts by their names."""

from typing import Any

import numpy as np
from bokeh.embed import json_item
from bokeh.models import BasicTicker, ColumnDataSource, LinearScale, NoOverlap, Range1d
from bokeh.models.annotations import Span
from bokeh.plotting import figure

from ivfleet.reports.quantities import QUANTITIES, unit_of
from ivfleet.reports.style import GRID, INK
from ivfleet.storage.catalog import Group
from ivfleet.web.series import NO_FIT, Series

_FOOT = 0.02
"""Of the plot's height, where curves without a fit are marked."""
_POINTS_WHILE_MOVING = 1500
_SIZES_AND_ALPHAS = ((7, 4, 2.5), (0.9, 0.75, 0.6))
"""For few, some and many points."""


def series_plot(series: Series, group: Group) -> Any:
    """As JSON for `Bokeh.embed.embed_item`."""
    count = sum(len(layer.rows) for layer in series.layers)
    thinning = count // _POINTS_WHILE_MOVING
    settings: dict[str, Any] = {
        "title": "SIMULATED" if group.simulated else "",
        "x_axis_label": _x_label(series, group),
        "y_axis_label": _y_label(series, group),
        "x_axis_type": "datetime" if series.against == "time" else "linear",
        "y_axis_type": "log" if series.is_log else "linear",
        "x_range": series.x_range,
        "y_range": series.y_range,
        "tools": "box_zoom,pan,wheel_zoom,reset,save",
        "active_drag": "box_zoom",
        "active_scroll": None,
        "toolbar_location": "above",
        "sizing_mode": "stretch_both",
        "outline_line_color": None,
        "min_border_right": 24,
        "lod_factor": max(thinning, 2),
        "lod_threshold": _POINTS_WHILE_MOVING // 5 if thinning > 1 else None,
    }
    plot = figure(**settings)  # whose stubs lack most of these
    plot.toolbar.logo = None
    plot.grid.grid_line_color = GRID
    plot.axis.axis_label_text_font_style = "normal"
    plot.axis.axis_label_text_color = INK
    plot.axis.major_label_text_font_size = "12px"
    plot.xaxis.minor_tick_line_color = None
    plot.yaxis.minor_tick_line_color = INK if series.is_log else None
    plot.xaxis.major_label_policy = NoOverlap()
    if series.against == "order":
        plot.xaxis.ticker = BasicTicker(min_interval=1)
    plot.extra_y_ranges = {"foot": Range1d(start=0, end=1, bounds=(0, 1), min_interval=1)}
    plot.extra_y_scales = {"foot": LinearScale()}

    size, alpha = (np.interp(count, (100, 3000, 40_000), ends) for ends in _SIZES_AND_ALPHAS)
    for layer in series.layers:
        style, at_foot = layer.style, layer.style.key == NO_FIT
        y = np.full(len(layer.rows), _FOOT) if at_foot else series.y[layer.rows]
        numbers = (layer.rows + 1).astype(np.int32)
        plot.scatter(
            source=ColumnDataSource({"x": series.x[layer.rows], "y": y, "number": numbers}),
            marker=style.marker,
            size=size + (2 if style.marker != "circle" else 0),
            fill_color=style.colour,
            fill_alpha=alpha,
            line_color=style.colour if at_foot else None,
            y_range_name="foot" if at_foot else "default",
            name="layer",
        )
    plot.add_layout(Span(dimension="height", line_color=INK, line_dash="dotted", name="chosen-x"))
    ring = ColumnDataSource({"x": [], "y": []}, name="chosen")
    plot.scatter(source=ring, size=14, fill_color=None, line_color="white", line_width=5)
    plot.scatter(source=ring, size=14, fill_color=None, line_color=INK, line_width=2)
    return json_item(plot)


def _x_label(series: Series, group: Group) -> str:
    return {
        "time": f"Time ({group.metadata.get('clock', 'local')})",
        "order": "Curve number",
        "irradiance": f"Irradiance ({unit_of('poa_global')})",
    }[series.against]


def _y_label(series: Series, group: Group) -> str:
    name = QUANTITIES[series.quantity].name
    unit = unit_of(series.quantity, bool(group.metadata.get("per_area")))
    return f"{name} ({unit})" if unit else name
