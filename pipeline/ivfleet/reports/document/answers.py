"""The first screen of the report, and its table: what the data say of each module and site."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ivfleet.aging.deployments import Deployment
from ivfleet.aging.sensors.faults import FAULTS
from ivfleet.analysis.summary import Record
from ivfleet.reports.document.filters import share, signed
from ivfleet_extractors.codes import Flag

TREND_POINTS = 24
TREND_HEIGHT = 24
"""Of the small trend in a row, in the units of its SVG."""
_LEAST_TREND_RANGE = 0.06
"""Of the power. A module that holds steady should look so."""
_NOTABLE_SHARE = 0.05
_NOTABLE_FAULTS = 0.02
_NOTABLE_FLAGS = {
    Flag.STEPS: "Shade or a bypass diode",
    Flag.POOR_FIT: "Poor fits",
    Flag.IMPLAUSIBLE_IDEALITY: "Implausible ideality factor",
    Flag.IMPLAUSIBLE_CONDITIONS: "Implausible conditions",
}


class Concern(NamedTuple):
    kind: str
    detail: str


def concerns(row: Record, deployment: Deployment | None) -> list[Concern]:
    """What needs attention at one module and site, the gravest first."""
    found = list(_of_study(deployment)) if deployment else []
    if (unfitted := row["curves"] - row["fitted"]) > _NOTABLE_SHARE * row["curves"]:
        found.append(Concern("No fit", f"{share(unfitted, row['curves'])} of curves"))
    for flag, kind in _NOTABLE_FLAGS.items():
        if (count := row["counts"].flags[flag]) > _NOTABLE_SHARE * row["fitted"]:
            found.append(Concern(kind, f"{share(count, row['fitted'])} of fits"))
    return found


def _of_study(deployment: Deployment) -> Iterator[Concern]:
    study = deployment.study
    for date, size in zip(study.changes.index, study.changes["size"], strict=True):
        yield Concern("Sudden change", f"{signed(size, 1)}\u00a0% on {date:%Y-%m-%d}")
    periods = study.periods.table.dropna(subset="rate")
    if len(periods) > 1 and periods["rate_high"].iloc[-1] < min(periods["rate"].iloc[-2], 0):
        last = periods.iloc[-1]
        since = f"{signed(last['rate'])}\u00a0% a year since {last['start']:%Y-%m}"
        yield Concern("Loss speeds up", since)
    if study.shade.grows:
        yield Concern("Steps grow more frequent", f"{study.shade.share:.0f}\u00a0% of curves")
    if study.drift.corrected:
        yield Concern("Irradiance sensor drifts", f"{signed(study.drift.rate)}\u00a0% a year")
    if len(study.clock_shifts):
        yield Concern("Weather's clock shifts", f"first on {study.clock_shifts.index[0]:%Y-%m-%d}")
    faulty, curves = sum(study.removed[name] for name in FAULTS), sum(study.removed.values())
    if faulty > _NOTABLE_FAULTS * (curves + study.used):
        yield Concern("Faulty sensor", f"{share(faulty, curves + study.used)} of curves")


def small_trend(deployment: Deployment | None) -> str:
    """The points of an SVG polyline of the power through time, or "" without a series."""
    power = deployment.line["p_mp_relative"].dropna() if deployment else pd.Series()
    if len(power) < 2:
        return ""
    days = np.asarray((power.index - power.index[0]).days)
    medians = power.groupby(np.round(days / days[-1] * TREND_POINTS).astype(int)).median()
    scale = (TREND_HEIGHT - 2) / max(np.ptp(medians), _LEAST_TREND_RANGE)
    heights = TREND_HEIGHT / 2 - scale * (medians - (medians.max() + medians.min()) / 2)
    return " ".join(f"{4 * step},{height:.0f}" for step, height in heights.items())


def answers(rows: Sequence[Record]) -> dict[str, Any]:
    """`rows` have their `concerns`, and their `deployment` as `describe_deployment` gives it."""
    studied = [row for row in rows if row["deployment"]]
    rated = [row for row in studied if row["deployment"]["has_rate"]]
    losing = sorted(
        (row for row in rated if row["deployment"]["power"]["rate_high"] < 0),
        key=lambda row: row["deployment"]["power"]["rate"],
    )
    by_kind = defaultdict(list)
    for row in rows:
        details = defaultdict(list)
        for concern in row["concerns"]:
            details[concern.kind].append(concern.detail)
        for kind, own in details.items():
            by_kind[kind].append((row, own[0] + f" and {len(own) - 1} more" * (len(own) > 1)))
    reasons = Counter(row["deployment"]["power"]["note"].partition(";")[0] for row in studied)
    return {
        "used": sum(row["deployment"]["used"] for row in rated),
        "rated": len(rated),
        "losing": losing,
        "median": np.median([row["deployment"]["power"]["rate"] for row in losing] or [0]),
        "causes": Counter(filter(None, (row["deployment"]["largest_cause"] for row in losing))),
        "unchecked": sum(not row["deployment"]["sensor_checked"] for row in rated),
        "why_no_rate": reasons.most_common(1)[0][0] if studied and not rated else "",
        "concerns": dict(by_kind),
    }
