"""Limits, ticks and labels of the report's axes."""

# mypy: allow-untyped-calls

import numpy as np
import pandas as pd
from matplotlib import dates, ticker
from matplotlib.axes import Axes
from matplotlib.axis import Axis

from ivfleet.reports.quantities import number, prefix_for
from ivfleet_extractors.curves import Floats

_LOG_FROM = 30
"""The ratio of an axis's ends from which it is logarithmic, if it may be."""
_BULK = (1, 99)
_SECOND = 1 / 86400


def bulk_limits(values: Floats, trusted: Floats, *, log: bool) -> tuple[float, float]:
    """The ends of the values that lie near the bulk of those trusted.

    A fit of a shaded curve can be out by a hundred decades, and would flatten all the others.
    """
    values, trusted = (v[np.isfinite(v) & (v > 0 if log else True)] for v in (values, trusted))
    if not len(values):
        return (0.1, 1.0)
    forward, back = (np.log, np.exp) if log else (np.asarray, np.asarray)
    values = forward(values)
    low, high = np.percentile(forward(trusted) if len(trusted) else values, _BULK, method="nearest")
    reach = (high - low) / 2 or np.inf
    near = values[(values >= low - reach) & (values <= high + reach)]
    return float(back(near.min(initial=low))), float(back(near.max(initial=high)))


def scale_axis(
    axes: Axes, which: str, limits: tuple[float, float], label: str, unit: str, *, log: bool = False
) -> None:
    """Give the axis "x" or "y" room for `limits`. With `log`, it is so if they span enough."""
    axis: Axis = getattr(axes, f"{which}axis")
    low, high = limits
    if log and 0 < _LOG_FROM * low < high:
        margin = np.exp(0.05 * (np.log(high) - np.log(low)))
        axes.set(**{f"{which}scale": "log"}, **{f"{which}lim": (low / margin, high * margin)})
        axis.set_major_locator(ticker.LogLocator(numticks=7))
        axis.set_minor_locator(ticker.NullLocator())
        plain = low > 2e-3 and high < 5e3
        axis.set_major_formatter(lambda at, _: f"{at:g}" if plain else _power_of_ten(at))
    else:
        margin = 0.05 * (high - low if high - low > 1e-3 * abs(high) else abs(high) / 10 or 1)
        axes.set(**{f"{which}lim": (low - margin, high + margin)})
        size = max(abs(low), abs(high))
        factor, prefix = (1.0, "") if 0.1 <= size < 5000 or "%" in unit else prefix_for(size)
        unit = prefix + unit
        axis.set_major_locator(ticker.MaxNLocator(6 if which == "y" else 5, steps=(1, 2, 5, 10)))
        axis.set_major_formatter(lambda at, _: f"{at * factor:z.6g}".replace("-", "−"))
    axis.set_label_text(f"{label} ({unit})" if unit else label)


def _power_of_ten(value: float) -> str:
    return number(value, 1, plain=range(0)).removeprefix("1×")


def as_days(times: "pd.Series[pd.Timestamp] | pd.Index[pd.Timestamp]") -> Floats:
    """Matplotlib's numbers for times, and NaN for NaT."""
    return np.asarray(
        (times.to_numpy() - np.datetime64(dates.get_epoch())) / np.timedelta64(1, "D")
    )


def time_axis(axes: Axes, days: Floats, clock: str = "") -> None:
    """The label states what all the ticks share, such as their year."""
    margin = max(0.03 * np.ptp(days), _SECOND) if np.ptp(days) else 0.5
    axes.set_xlim(days.min() - margin, days.max() + margin)
    locator = dates.AutoDateLocator(minticks=3, maxticks=7)
    axes.xaxis.set_major_locator(locator)
    axes.xaxis.set_major_formatter(dates.ConciseDateFormatter(locator, show_offset=False))
    first, last = (dates.num2date(day) for day in (days.min(), days.max()))
    label = "Time"
    if first.date() == last.date():
        label += f" on {first:%Y-%m-%d}"
    elif (first.year, first.month) == (last.year, last.month):
        label += f" in {first:%B %Y}"
    elif first.year == last.year:
        label += f" in {first:%Y}"
    axes.set_xlabel(f"{label} ({clock})" if clock else label)
