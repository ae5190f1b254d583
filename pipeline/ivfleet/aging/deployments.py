"""A module's sites on one time line.

Another site has another sensor and another sky, so the offset between two says nothing about the
module. Each site therefore starts where the trend of the one before it ended.
"""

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

    The trend has the rate and the sudden changes but no season. It is NaN where there is no rate.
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
        if before and before.daily.index[-1] <= study.daily.index[0]:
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


def _trend(study: SiteStudy) -> pd.DataFrame:
    """Lines in watts with the rate and its bounds, which meet on the first day."""
    power = study.daily["p_mp"]
    slopes = study.rates.loc[["p_mp"], RATE].to_numpy()[0] / 100 * study.rates["level"]["p_mp"]
    if np.isnan(slopes).any():
        return pd.DataFrame(np.nan, power.index, TREND)
    calendar = Calendar(pd.DatetimeIndex(power.index), tuple(study.changes.index))
    lines = np.outer(calendar.days / YEAR, slopes)
    steps, rest = calendar.trend[:, 1:], power.to_numpy() - lines[:, 0]
    # Where part of the year has no data, the season's mean is not known apart from the level.
    season = calendar.season - calendar.season.mean(axis=0)
    levels = np.linalg.lstsq(np.hstack([steps, season]), rest)[0][: steps.shape[1]]
    return pd.DataFrame(lines + (steps @ levels)[:, None], power.index, TREND)
