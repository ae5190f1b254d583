"""One quantity of one group as layers of points, each of which can be hidden."""

from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ivfleet.reports.style import BLUE, GREY, INK, VERMILION
from ivfleet_extractors.codes import CAUTION, Status
from ivfleet_extractors.curves import Floats

AXES = {"time": "Time", "order": "Order", "irradiance": "Irradiance"}
NO_FIT = "no-fit"

_OVER_DECADES = ("saturation_current", "resistance_shunt", "rmse")
_IRRADIANCES = (-np.inf, 200, 400, 600, 800, np.inf)
_SHADES = ("#C3CC5A", "#5EC962", "#21918C", "#3B528B", "#440154")
"""After viridis, so they differ in lightness."""
_BULK = (1, 99)
"""Percentiles. The first view reaches half as far again beyond them."""
_ENOUGH = 100
"""Curves without a flag, for them alone to set the first view."""

Mask = NDArray[np.bool_]


class Style(NamedTuple):
    key: str
    label: str
    colour: str
    marker: str = "circle"


@dataclass(frozen=True)
class Layer:
    style: Style
    curves: int
    is_shown: bool
    rows: NDArray[np.intp]
    """The positions of the curves that are drawn."""


@dataclass(frozen=True)
class Series:
    quantity: str
    against: str
    is_log: bool
    x: Floats
    """Times are in milliseconds."""
    y: Floats
    layers: list[Layer]
    x_range: tuple[float, float]
    y_range: tuple[float, float]
    outside: int
    """Points beyond the ranges that suit the others."""
    left_out: list[str]


def axes_of(rows: pd.DataFrame) -> list[str]:
    """What the rows can be drawn against, the best first."""
    known = {"time": rows["timestamp"].notna(), "irradiance": np.isfinite(rows["poa_global"])}
    return [axis for axis in AXES if axis not in known or known[axis].any()]


def build_series(
    rows: pd.DataFrame, quantity: str, against: str, scale: str, hidden: list[str], whole: bool
) -> Series:
    x, y = _positions(rows, against), rows[quantity].to_numpy()
    suits_log = quantity in _OVER_DECADES and bool((y > 0).any())
    is_log = {"log": True, "linear": False}.get(scale, suits_log)
    fitted = rows["status"].to_numpy() == Status.OK
    flagged = fitted & (rows["flags"].to_numpy() & CAUTION.value != 0)
    classes = [(style, mask) for style, mask in _classes(rows, fitted, flagged) if mask.any()]
    drawn = np.ones(len(rows), bool)
    for style, mask in classes:
        if style.key in hidden:
            drawn &= ~mask

    left_out = []
    for lacking, why in (
        (~np.isfinite(x), f"no {against} (choose Order to see them)"),
        (fitted & ~np.isfinite(y), "no finite value"),
        (fitted & is_log & (y <= 0), "a value of zero or less (choose a linear scale to see them)"),
    ):
        if count := np.count_nonzero(drawn & lacking):
            left_out.append(f"{count:,} with {why}")
        drawn &= ~lacking

    layers = [
        Layer(style, int(mask.sum()), style.key not in hidden, np.flatnonzero(mask & drawn))
        for style, mask in classes
    ]
    # The range of x is that of every curve, so that it stays as layers are hidden.
    places, values, trusted = x[np.isfinite(x)], y[drawn & fitted], y[drawn & fitted & ~flagged]
    x_range = _range(places, is_log=False, whole=False)
    y_range = _range(trusted if len(trusted) >= _ENOUGH else values, is_log, whole=False)
    outside = int(np.sum(drawn & (_beyond(x, x_range) | _beyond(y, y_range))))
    if whole:
        x_range, y_range = _range(places, False, whole=True), _range(values, is_log, whole=True)
    return Series(quantity, against, is_log, x, y, layers, x_range, y_range, outside, left_out)


def _beyond(values: Floats, ends: tuple[float, float]) -> Mask:
    return (values < ends[0]) | (values > ends[1])


def _positions(rows: pd.DataFrame, against: str) -> Floats:
    if against == "time":
        return np.asarray((rows["timestamp"] - pd.Timestamp(0)) / pd.Timedelta(milliseconds=1))
    if against == "irradiance":
        return rows["poa_global"].to_numpy()
    return np.arange(1.0, len(rows) + 1)


def _classes(rows: pd.DataFrame, fitted: Mask, flagged: Mask) -> list[tuple[Style, Mask]]:
    """Every row is in just one."""
    plain, irradiance = fitted & ~flagged, rows["poa_global"].to_numpy()
    known = np.isfinite(irradiance)
    classes = []
    for (low, high), colour in zip(pairwise(_IRRADIANCES), _SHADES, strict=True):
        span = f"< {high}" if low < 0 else f"≥ {low}" if high == np.inf else f"{low}–{high}"
        within = plain & known & (low <= irradiance) & (irradiance < high)
        classes.append((Style(f"from-{max(low, 0)}", f"{span} W/m²", colour), within))
    rest = ("No irradiance", GREY) if known.any() else ("Fitted", BLUE)
    return [
        (Style("other", *rest), plain & ~known),
        *classes,
        (Style("flagged", "Flagged", VERMILION, "triangle"), flagged),
        (Style(NO_FIT, "No fit", INK, "x"), ~fitted),
    ]


def _range(values: Floats, is_log: bool, *, whole: bool) -> tuple[float, float]:
    """A few wild fits or readings would otherwise flatten all the others into a line."""
    if not len(values):
        return (1, 10) if is_log else (0, 1)
    scaled = np.log10(values) if is_log else values
    low, high = scaled.min(), scaled.max()
    if not whole:
        # Of a handful, these are the least and the greatest.
        bottom = np.percentile(scaled, _BULK[0], method="lower")
        top = np.percentile(scaled, _BULK[1], method="higher")
        low, high = max(low, bottom - (top - bottom) / 2), min(high, top + (top - bottom) / 2)
    margin = 0.04 * (high - low) or 1e-3 * abs(high) or 1
    ends = np.array([low - margin, high + margin])
    low, high = 10 ** ends.clip(-300, 300) if is_log else ends
    return float(low), float(high)
