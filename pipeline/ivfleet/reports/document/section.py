"""The part of the report that draws one module."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from ivfleet.aging.deployments import Deployment
from ivfleet.aging.options import StudyOptions
from ivfleet.analysis import measured_curves
from ivfleet.columns import PARAMETERS
from ivfleet.reports.document.degradation import (
    describe_deployment,
    draw_causes,
    draw_power,
    has_rate,
)
from ivfleet.reports.document.model import MODEL_PICTURES, SiteModel, model_pictures, model_site
from ivfleet.reports.document.panels import (
    FLAGGED,
    LEAST_FOR_MEDIANS,
    SITE_COLOURS,
    Fits,
    draw_errors,
    draw_errors_in_time,
    draw_parameter,
    has_irradiance,
    is_dated,
)
from ivfleet.reports.document.picture import Picture, picture
from ivfleet.reports.document.worst_fits import SHOWN, choose_worst
from ivfleet.reports.quantities import QUANTITIES
from ivfleet.storage.catalog import Group
from ivfleet.storage.reading import Snapshot
from ivfleet_extractors.codes import CAUTION, Status

_THROUGH_TIME = (*PARAMETERS, "p_mp")
_OF_DEGRADATION = 2
"""Pictures: the power, and its causes."""
_VARIABLES = {*measured_curves.VARIABLES, *_THROUGH_TIME}
_VARIABLES |= {"timestamp", "flags", "rmse", "i_sc", "poa_global", "curve_id"}


@dataclass(frozen=True)
class Module:
    """The groups of one name. Currents and current densities share no axis, so they make two."""

    name: str
    per_area: bool
    groups: tuple[Group, ...]
    deployments: tuple[Deployment, ...] = ()

    @property
    def curves(self) -> int:
        return sum(group.rows for group in self.groups)

    @property
    def simulated(self) -> bool:
        return any(group.simulated for group in self.groups)

    @property
    def sites_apart(self) -> bool:
        """Whether there are colours enough."""
        return len(self.groups) <= len(SITE_COLOURS)

    @property
    def colours(self) -> dict[str, str]:
        return {g.site: SITE_COLOURS[k * self.sites_apart] for k, g in enumerate(self.groups)}

    @property
    def most_pictures(self) -> int:
        if self.curves <= SHOWN:
            return self.curves
        errors = 1 + max(len(self.groups) * self.sites_apart, 2)
        return SHOWN + errors + len(_THROUGH_TIME) + _OF_DEGRADATION + MODEL_PICTURES


@dataclass(frozen=True)
class Section:
    worst: pd.DataFrame
    """The rows to draw from their sources."""
    deployments: list[dict[str, Any]]
    errors: list[Picture] = field(default_factory=list)
    parameters: list[Picture] = field(default_factory=list)
    degradation: list[Picture] = field(default_factory=list)
    models: list[SiteModel] = field(default_factory=list)
    model_pictures: list[Picture] = field(default_factory=list)
    lit: bool = False
    """Whether most fits have an irradiance."""
    dated: bool = False
    undated: int = 0
    has_flagged: bool = False
    has_median: bool = False


def draw_section(module: Module, store: Snapshot, study: StudyOptions) -> Section:
    rows = pd.concat(
        [
            store.rows(group, sorted(_VARIABLES)).assign(
                site=group.site, kind=k * module.sites_apart
            )
            for k, group in enumerate(module.groups)
        ],
        ignore_index=True,
    )
    rows["kind"] = np.where(rows["flags"] & int(CAUTION), FLAGGED, rows["kind"])
    worst = choose_worst(rows).assign(per_area=module.per_area)
    deployments = [
        describe_deployment(deployment, module.per_area) for deployment in module.deployments
    ]
    fitted = rows[rows["status"] == Status.OK]
    if len(fitted) <= SHOWN:  # every one is among the worst
        return Section(worst, deployments)

    clocks = {str(group.metadata["clock"]) for group in module.groups if "clock" in group.metadata}
    fits = Fits(fitted, module.per_area, "site clocks" if len(clocks) > 1 else "".join(clocks))
    studied = [
        deployment
        for deployment in module.deployments
        if deployment.line["p_mp_relative"].notna().sum() > 1
    ]
    daily = (
        [deployment.study.daily for deployment in studied]
        if module.sites_apart and is_dated(fitted)
        else []
    )
    modelled = module.groups if module.sites_apart and has_irradiance(fitted) else ()
    changed = {
        own.study.site: f"{date:%Y-%m-%d}" for own in studied for date in own.study.changes.index
    }
    models = [model_site(group, store.folder, study, changed.get(group.site)) for group in modelled]
    return Section(
        worst,
        deployments,
        _errors(module, fits),
        [
            picture(
                QUANTITIES[name].name, partial(draw_parameter, fits=fits, name=name, daily=daily)
            )
            for name in _THROUGH_TIME
        ],
        _degradation(module, studied),
        models,
        model_pictures(models, module.colours),
        has_flagged=bool((fitted["kind"] == FLAGGED).any()),
        has_median=len(fitted) >= LEAST_FOR_MEDIANS,
        lit=has_irradiance(fitted),
        dated=is_dated(fitted),
        undated=int(fitted["timestamp"].isna().sum()),
    )


def _errors(module: Module, fits: Fits) -> list[Picture]:
    draw = partial(draw_errors, whole=fits)
    if module.sites_apart and len(module.groups) > 1:
        pictures = [
            picture(str(site), partial(draw, fits=fits._replace(rows=rows)))
            for site, rows in fits.rows.groupby("site")
        ]
    else:
        pictures = [
            picture("RMSE", partial(draw, fits=fits)),
            picture("As a share of Isc", partial(draw, fits=fits, relative=True)),
        ]
    title = "Through time" if is_dated(fits.rows) else "In order"
    return [*pictures, picture(title, partial(draw_errors_in_time, fits=fits))]


def _degradation(module: Module, deployments: Sequence[Deployment]) -> list[Picture]:
    pictures = []
    if deployments:
        draw = partial(draw_power, deployments=deployments, colours=module.colours)
        pictures.append(picture("Power at the reference conditions", draw))
    if module.sites_apart and (rated := list(filter(has_rate, deployments))):
        draw = partial(draw_causes, deployments=rated, colours=module.colours)
        pictures.append(picture("Causes", draw))
    return pictures
