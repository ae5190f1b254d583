"""What the report shows of a module's model."""

from dataclasses import dataclass
from functools import partial
from typing import Any

import pandas as pd
from matplotlib.axes import Axes

from ivfleet.aging.options import StudyOptions
from ivfleet.modelling.equations import ARGUMENTS
from ivfleet.modelling.inputs.curves import StoredCurves
from ivfleet.modelling.measurements import model_measurements
from ivfleet.modelling.options import ModelOptions
from ivfleet.reports.document.cloud import draw_dots
from ivfleet.reports.document.panels import draw_medians
from ivfleet.reports.document.picture import Picture, picture
from ivfleet.reports.document.scales import scale_axis
from ivfleet.reports.style import GREY
from ivfleet.storage.catalog import Group
from ivfleet.storage.folder import Folder

_CONDITIONS = {
    "effective_irradiance": ("Irradiance", "W/m²"),
    "temp_cell": ("Cell temperature", "°C"),
}
MODEL_PICTURES = len(_CONDITIONS)
_LEAST_ERROR_SHOWN = 0.5


@dataclass(frozen=True)
class SiteModel:
    site: str
    record: dict[str, Any]
    comparison: pd.DataFrame
    """Measured and predicted values. Empty where there is no model."""
    since: str | None

    @property
    def parameters(self) -> dict[str, float]:
        return {name: self.record[name] for name in ARGUMENTS[ModelOptions.model]}


def model_site(group: Group, folder: Folder, study: StudyOptions, since: str | None) -> SiteModel:
    """No one model describes both sides of a sudden change, so it starts at the last."""
    options = ModelOptions(start=since or study.start, end=study.end, delta_t=study.delta_t)
    outcome = model_measurements([StoredCurves(folder, group).read()], options)
    return SiteModel(group.site, outcome.record, outcome.comparison, since)


def model_pictures(models: list[SiteModel], colours: dict[str, str]) -> list[Picture]:
    if not (models := [model for model in models if len(model.comparison)]):
        return []
    return [
        picture(
            f"Its error against {name.lower()}",
            partial(_draw_errors, models=models, colours=colours, across=across),
        )
        for across, (name, _) in _CONDITIONS.items()
    ]


def _draw_errors(axes: Axes, models: list[SiteModel], colours: dict[str, str], across: str) -> str:
    points = pd.concat([model.comparison.assign(site=model.site) for model in models])
    points["error"] = 100 * (points["p_mp_predicted"] / points["p_mp"] - 1)
    points = points.dropna(subset="error")
    reach = max(points["error"].abs().max(), _LEAST_ERROR_SHOWN)
    scale_axis(axes, "x", (points[across].min(), points[across].max()), *_CONDITIONS[across])
    scale_axis(axes, "y", (-reach, reach), "Predicted less measured power", "%")
    axes.axhline(0, color=GREY, linewidth=0.8)
    for site, own in points.groupby("site"):
        draw_dots(axes, own[across].to_numpy(), own["error"].to_numpy(), colours[str(site)], 2.2)
    draw_medians(axes, points[across].to_numpy(), points["error"].to_numpy(), bins=15, least=5)
    return "The line is the median."
