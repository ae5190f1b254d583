"""A module's sites on one time line, and a site's modules beside one another.

Another site has another sensor and another sky, so the offset between two says nothing about the
module. Each site therefore starts where the trend of the one before it ended.
"""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
import pandas as pd

from ivfleet.aging.study import SiteStudy
from ivfleet.aging.trends.calendar import YEAR, Calendar
from ivfleet.aging.trends.rates import RATE

TREND = ["trend", "trend_low", "trend_high"]


@dataclass(frozen=True)
class Deployment:
    """The time that a module spent at one site."""

    study: SiteStudy
    line: pd.DataFrame
    """By date: `p_mp_relative` and TREND, as shares of the module's power on its first day.

    The trend has the rates and the sudden changes but no season. It is NaN where there is no rate.
    """
    previous: SiteStudy | None
    """The site that the module came from."""
    offset: float
    """Per cent by which the power here began above where it ended there, or NaN."""


@dataclass(frozen=True)
class ModuleStudy:
    module: str
    deployments: tuple[Deployment, ...]
    """In order of time. Sites with no dated curve come last."""

    @property
    def simulated(self) -> bool:
        return any(deployment.study.simulated for deployment in self.deployments)


def link_sites(module: str, studies: Iterable[SiteStudy]) -> ModuleStudy:
    """Sites whose times overlap cannot have held one module, and each start at one."""
    deployments: list[Deployment] = []
    studies = list(studies)
    dated = sorted((study for study in studies if len(study.daily)), key=lambda s: s.daily.index[0])
    last_watts = last_share = np.nan
    for study in dated:
        watts = _trend(study)
        ends = watts["trend"].fillna(study.rates["level"]["p_mp"]).iloc[[0, -1]]
        before = deployments[-1].study if deployments else None
        if before and pd.notna(last_share) and before.daily.index[-1] <= study.daily.index[0]:
            start, previous, offset = last_share, before, ends.iloc[0] / last_watts - 1
        else:
            start, previous, offset = 1.0, None, np.nan
        watts.insert(0, "p_mp_relative", study.daily["p_mp"])
        deployments.append(Deployment(study, watts * start / ends.iloc[0], previous, 100 * offset))
        last_watts, last_share = ends.iloc[1], start * ends.iloc[1] / ends.iloc[0]
    for study in studies:
        if study.daily.empty:
            line = pd.DataFrame(np.nan, study.daily.index, ["p_mp_relative", *TREND])
            deployments.append(Deployment(study, line, None, np.nan))
    return ModuleStudy(module, tuple(deployments))


def with_common_losses(studies: list[SiteStudy]) -> list[SiteStudy]:
    """Point out where the modules of a site all lose photocurrent, or all gain it.

    They are taken to share a sensor if their times overlap. One that was checked is left alone.
    """
    sharing = defaultdict(list)
    for position, study in enumerate(studies):
        if pd.notna(study.causes["rate"]["photocurrent"]) and np.isnan(study.drift.rate):
            sharing[study.site].append(position)
    studies = list(studies)
    for positions in sharing.values():
        spans = np.array([studies[position].daily.index[[0, -1]] for position in positions])
        rates = pd.DataFrame([studies[p].causes.loc["photocurrent"] for p in positions], positions)
        for position, (first, last) in zip(positions, spans, strict=True):
            overlaps = np.minimum(spans[:, 1], last) - np.maximum(spans[:, 0], first)
            if note := _common_loss(rates[overlaps > (last - first) / 2]):
                studies[position] = studies[position].with_note(note)
    return studies


def _common_loss(rates: pd.DataFrame) -> str | None:
    slopes = rates["rate"].to_numpy(float)
    if len(slopes) < 2 or len(set(np.sign(slopes))) > 1 or rates["significant"].mean() <= 0.5:
        return None
    verb = "lose" if slopes[0] < 0 else "gain"
    return (
        f"all {len(slopes)} modules at this site {verb} photocurrent, with a common part of "
        f"{np.abs(slopes).min():.2f} % a year, which may be the drift of a sensor that they share"
    )


def _trend(study: SiteStudy) -> pd.DataFrame:
    """Lines in watts with the rate and its bounds, which meet on the first day."""
    power = study.daily["p_mp"]
    rates = study.rates.loc[["p_mp"], RATE].to_numpy()[0]
    if np.isnan(rates).any():
        return pd.DataFrame(np.nan, power.index, TREND)
    calendar = Calendar(pd.DatetimeIndex(power.index), tuple(study.changes.index))
    lines = np.outer(calendar.days / YEAR, rates - rates[0])
    lines += study.periods.path(calendar.dates, rates[0])[:, None]
    lines *= study.rates["level"]["p_mp"] / 100
    steps, rest = calendar.trend[:, 1:], power.to_numpy() - lines[:, 0]
    # Where part of the year has no data, the season's mean is not known apart from the level.
    season = calendar.season - calendar.season.mean(axis=0)
    levels = np.linalg.lstsq(np.hstack([steps, season]), rest)[0][: steps.shape[1]]
    return pd.DataFrame(lines + (steps @ levels)[:, None], power.index, TREND)
