"""What the report shows of a degradation study."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from ivfleet.aging.deployments import Deployment
from ivfleet.aging.overview import change_in_words, missing_cause, verdict
from ivfleet.aging.tables import change_records
from ivfleet.reports.document.cloud import draw_dots
from ivfleet.reports.document.scales import as_days, scale_axis, time_axis
from ivfleet.reports.quantities import QUANTITIES, unit_of, with_unit
from ivfleet.reports.style import GREY, INK, MARKERS

CAUSE_NAMES = {
    "photocurrent": "Photocurrent",
    "resistance_series": "Series resistance",
    "resistance_shunt": "Shunt resistance",
    "recombination": "Recombination",
}
_TELLING_INTERVAL = 1.0
"""Of a sensor's drift, in per cent a year. A wider one leaves room for much of a usual loss."""
_CORNERS = 60
"""Of a trend that is not straight between sudden changes."""
_METHODS = {
    "campaigns": "a line through campaigns",
    "year_on_year": "year on year",
    "seasonal_regression": "seasonal regression",
}


def has_rate(deployment: Deployment) -> bool:
    return bool(pd.notna(deployment.study.rates["rate"]["p_mp"]))


def describe_deployment(deployment: Deployment, per_area: bool) -> dict[str, Any]:
    study = deployment.study
    rates = study.rates.to_dict("index")
    power = rates["p_mp"]
    return {
        "module": study.module,
        "site": study.site,
        "simulated": study.simulated,
        "has_rate": has_rate(deployment),
        "power": power,
        "method": _METHODS.get(power["method"], power["method"]),
        "largest_cause": CAUSE_NAMES.get(study.largest_cause or ""),
        "sensor_checked": study.drift.rate_high - study.drift.rate_low <= _TELLING_INTERVAL,
        "used": study.used,
        "removed": {name: count for name, count in study.removed.items() if count},
        "verdict": verdict(power),
        "changes": [
            change | {"words": change_in_words(change).replace("of -", "of −")}
            for change in change_records(deployment)
        ],
        "periods": [
            period | {"cause": CAUSE_NAMES.get(period["largest_cause"])}
            for period in study.periods.table.dropna(subset="rate").to_dict("records")
        ],
        "shade": "" if study.shade.grows else study.shade.note,
        "causes": {
            CAUSE_NAMES[str(name)]: row | {"missing": missing_cause(row)}
            for name, row in study.causes.to_dict("index").items()
            if study.causes["rate"].notna().any()
        },
        "quantities": [
            {
                **row,
                "name": QUANTITIES[str(name)].name,
                "level": _level(str(name), row["level"], per_area),
            }
            | {"missing": verdict(row)}
            for name, row in rates.items()
            if pd.notna(row["level"])
        ],
    }


def _level(quantity: str, level: float, per_area: bool) -> str:
    return with_unit(level, unit_of(quantity, per_area), 4)


def draw_power(axes: Axes, deployments: Sequence[Deployment], colours: Mapping[str, str]) -> str:
    lines = 100 * pd.concat([deployment.line for deployment in deployments])
    shares = lines.to_numpy()[np.isfinite(lines.to_numpy())]
    time_axis(axes, as_days(lines.index))
    scale_axis(axes, "y", (shares.min(), shares.max()), "Power", "% of the start")
    for deployment in deployments:
        line = 100 * deployment.line.dropna(subset="p_mp_relative")
        power = line["p_mp_relative"].to_numpy()
        size = float(np.interp(len(lines), (20, 300), (4, 2.2)))
        draw_dots(axes, as_days(line.index), power, colours[deployment.study.site], size)
        for _, segment in line.groupby(deployment.study.daily["segment"]):
            corners = _CORNERS if deployment.study.periods.bends else 2
            ends = segment.iloc[np.linspace(0, len(segment) - 1, corners).round().astype(int)]
            days = as_days(ends.index)
            axes.plot(days, ends["trend"], color=INK, zorder=4)
            band = axes.fill_between(days, ends["trend_low"], ends["trend_high"], color=INK)
            band.set(alpha=0.2, linewidth=0, zorder=3)
        for day in as_days(deployment.study.changes.index) if len(deployment.study.changes) else ():
            axes.axvline(day, color=GREY, linestyle=":", linewidth=1)
        for bend, _ in deployment.study.periods.bends:
            axes.axvline(as_days(pd.DatetimeIndex([bend.date]))[0], color=GREY, linestyle="--")
    trend = ", with the trend and its 95 % interval" if any(map(has_rate, deployments)) else ""
    marks = {
        " A dotted line marks a sudden change.": any(len(d.study.changes) for d in deployments),
        " A dashed line parts two periods.": any(d.study.periods.bends for d in deployments),
    }
    return f"One dot a day{trend}." + "".join(filter(marks.__getitem__, marks))


def draw_causes(axes: Axes, deployments: Sequence[Deployment], colours: Mapping[str, str]) -> str:
    tables = [pd.concat([s.study.rates.loc[["p_mp"]], s.study.causes]) for s in deployments]
    draw_rate_axes(axes, pd.concat(tables), ["All causes", *CAUSE_NAMES.values()])
    for position, (deployment, table) in enumerate(zip(deployments, tables, strict=True)):
        heights = np.arange(len(table)) + 0.2 * (position - (len(deployments) - 1) / 2)
        draw_rates(axes, table, heights, colours[deployment.study.site], MARKERS[position])
    return "The four sum to the whole. Bars are 95 % intervals."


def draw_rate_axes(axes: Axes, rates: pd.DataFrame, names: Sequence[str]) -> None:
    limits = min(rates["rate_low"].min(), 0), max(rates["rate_high"].max(), 0)
    scale_axis(axes, "x", limits, "Change of power", "% a year")
    name_rows(axes, names)
    axes.axvline(0, color=GREY, linewidth=0.8)


def draw_rates(axes: Axes, rates: pd.DataFrame, heights: Any, colour: str, marker: str) -> None:
    axes.hlines(heights, rates["rate_low"], rates["rate_high"], colors=colour)
    axes.plot(rates["rate"], heights, marker, color=colour, markersize=4.5)


def name_rows(axes: Axes, names: Sequence[str]) -> None:
    axes.set_ylim(len(names) - 0.4, -0.6)
    axes.set_yticks(range(len(names)), names, fontsize=8)
    axes.tick_params(axis="y", length=0)
