"""Any number of points in a bounded number of bytes, with none of them lost from sight.

The plot is cut into cells. A cell that holds even one point is marked, and a point beyond the axis
is marked at its edge.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import to_rgba_array
from numpy.typing import NDArray

from ivfleet.extractors._curves import Floats, Integers

COLUMNS, ROWS = 140, 90
_MOST_DOTS = 600
_LONE_OPACITY, _SHADES = 0.5, 6
_EDGE_MARKS = 35


class Cloud(NamedTuple):
    x: Floats
    y: Floats
    kind: Integers
    """For each point, its position in `colours`."""
    colours: Sequence[str]


def draw_cloud(axes: Axes, cloud: Cloud) -> None:
    """Draw within the limits and scales that the axes already have. No value may be NaN."""
    low, high = axes.get_ylim()
    inside = (cloud.y >= low) & (cloud.y <= high)
    if inside.sum() > _MOST_DOTS:
        image = shade_cells(
            _cells(axes, cloud.x[inside], cloud.y[inside]), cloud.kind[inside], cloud.colours
        )
        axes.imshow(
            image,
            origin="lower",
            extent=(0, 1, 0, 1),
            transform=axes.transAxes,
            aspect="auto",
            interpolation="none",
            zorder=2,
        )
    for kind, colour in enumerate(cloud.colours):
        own = cloud.kind == kind
        if inside.sum() <= _MOST_DOTS:
            size = float(np.interp(inside.sum(), (20, 300), (5, 2.6)))
            draw_dots(axes, cloud.x[own & inside], cloud.y[own & inside], colour, size)
        _mark_edge(axes, cloud.x[own & (cloud.y < low)], low, "v", colour)
        _mark_edge(axes, cloud.x[own & (cloud.y > high)], high, "^", colour)


def shade_cells(cells: Integers, kind: Integers, colours: Sequence[str]) -> NDArray[np.uint8]:
    """RGBA: each cell has the colour of its commonest kind, the stronger the more it holds."""
    counts = np.bincount(cells * len(colours) + kind, minlength=ROWS * COLUMNS * len(colours))
    counts = counts.reshape(ROWS, COLUMNS, len(colours))
    total = counts.sum(axis=2)
    density = np.log(total.clip(1)) / np.log(max(total.max(), _SHADES))
    opacity = _LONE_OPACITY + (1 - _LONE_OPACITY) * np.round(density * _SHADES) / _SHADES
    image = to_rgba_array(list(colours))[counts.argmax(axis=2)]
    image[..., 3] = opacity * (total > 0)
    return np.asarray(np.round(255 * image), np.uint8)


def draw_dots(axes: Axes, x: Floats, y: Floats, colour: str, size: float) -> None:
    """One dot for each cell that has points, within the limits that the axes already have."""
    _, firsts = np.unique(_cells(axes, x, y), return_index=True)
    # Strokes of no length with round ends take a quarter of the bytes of markers.
    strokes = [np.outer(values[firsts], (1, 1, np.nan)).ravel() for values in (x, y)]
    axes.plot(*strokes, color=colour, linewidth=size, solid_capstyle="round", snap=False)


def _cells(axes: Axes, x: Floats, y: Floats) -> Integers:
    shares = (axes.transScale + axes.transLimits).transform(np.column_stack([x, y]))
    column, row = (shares * (COLUMNS, ROWS)).clip(0, (COLUMNS - 1, ROWS - 1)).astype(np.int64).T
    return np.asarray(row * COLUMNS + column)


def _mark_edge(axes: Axes, x: Floats, edge: float, marker: str, colour: str) -> None:
    if len(x):
        columns = _cells(axes, x, np.full(len(x), edge)) % COLUMNS
        _, firsts = np.unique(columns * _EDGE_MARKS // COLUMNS, return_index=True)
        (marks,) = axes.plot(x[firsts], np.full(len(firsts), edge), marker, color=colour)
        marks.set(markersize=4.5, markeredgewidth=0, clip_on=False, zorder=4)
