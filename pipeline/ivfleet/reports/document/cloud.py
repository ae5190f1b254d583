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

from ivfleet_extractors.curves import Floats, Integers

COLUMNS, ROWS = 140, 90
_MOST_DOTS = 600
_LONE_OPACITY, _SHADES = 0.5, 6
_EDGE_MARKS = 30


class Cloud(NamedTuple):
    x: Floats
    y: Floats
    kind: Integers
    """For each point, its position in `colours`."""
    colours: Sequence[str]

    def where(self, mask: NDArray[np.bool_]) -> "Cloud":
        return Cloud(self.x[mask], self.y[mask], self.kind[mask], self.colours)


def draw_cloud(axes: Axes, cloud: Cloud) -> None:
    """Draw within the limits and scales that the axes already have. No value may be NaN."""
    (left, right), (low, high) = axes.get_xlim(), axes.get_ylim()
    beyond = {"<": cloud.x < left, ">": cloud.x > right, "v": cloud.y < low, "^": cloud.y > high}
    cloud = cloud._replace(x=cloud.x.clip(left, right), y=cloud.y.clip(low, high))
    for marker, mask in beyond.items():
        _mark_edge(axes, cloud.where(mask), marker)
    inside = cloud.where(~np.any(list(beyond.values()), axis=0))
    if len(inside.x) > _MOST_DOTS:
        image = axes.imshow(
            _shade_cells(axes, inside), origin="lower", extent=(0, 1, 0, 1), aspect="auto"
        )
        image.set(transform=axes.transAxes, interpolation="none", zorder=2)
        return
    size = float(np.interp(len(inside.x), (20, 300), (5, 2.6)))
    for kind in np.unique(inside.kind):
        own = inside.where(inside.kind == kind)
        draw_dots(axes, own.x, own.y, cloud.colours[kind], size)


def _shade_cells(axes: Axes, cloud: Cloud) -> NDArray[np.uint8]:
    """RGBA: each cell has the colour of its commonest kind, the stronger the more it holds."""
    counts = np.zeros((ROWS, COLUMNS, len(cloud.colours)), np.int64)
    np.add.at(counts, (*np.divmod(_cells(axes, cloud.x, cloud.y), COLUMNS), cloud.kind), 1)
    total = counts.sum(axis=2)
    density = np.log(total.clip(1)) / np.log(max(total.max(), _SHADES))
    opacity = _LONE_OPACITY + (1 - _LONE_OPACITY) * np.round(density * _SHADES) / _SHADES
    image = to_rgba_array(list(cloud.colours))[counts.argmax(axis=2)]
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


def _mark_edge(axes: Axes, cloud: Cloud, marker: str) -> None:
    """One triangle for each stretch of the edge that has points, in the colour of its first."""
    row, column = np.divmod(_cells(axes, cloud.x, cloud.y), COLUMNS)
    along = row / ROWS if marker in "<>" else column / COLUMNS
    _, firsts = np.unique(np.floor(along * _EDGE_MARKS), return_index=True)
    for kind in np.unique(cloud.kind[firsts]):
        own = firsts[cloud.kind[firsts] == kind]
        (marks,) = axes.plot(cloud.x[own], cloud.y[own], marker, color=cloud.colours[kind])
        marks.set(markersize=4.5, markeredgewidth=0, clip_on=False, zorder=4)
