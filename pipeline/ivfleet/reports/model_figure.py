"""Where a module's model is good and where it is poor."""

from collections.abc import Sequence
from typing import Any

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ivfleet.modelling.results import ModuleModel
from ivfleet.readers.batches import UNKNOWN_SITE
from ivfleet.reports.quantities import printable
from ivfleet.reports.style import BLUE, GREY, NewFigure, plot

_MODELS = {"pvsyst": "PVsyst", "desoto": "De Soto", "cec": "CEC"}
_LABELS = {
    "effective_irradiance": "Effective irradiance (W/m²)",
    "temp_cell": "Cell temperature (°C)",
}
_MANY_POINTS = 200
_LEAST_ERROR_SHOWN = 0.5


def model_figure(models: Sequence[ModuleModel], new: NewFigure = Figure) -> Figure:
    """Three panels a model."""
    figure = new(figsize=(11, 3.4 * len(models)))
    for row, model in zip(figure.subplots(len(models), 3, squeeze=False), models, strict=True):
        _draw(model, row)
        row[1].set_title(_title(model), parse_math=False)
    return figure


def plot_models(ax: Any, models: Sequence[ModuleModel]) -> Axes:
    def draw_part(axes: Axes) -> None:
        _draw(models[0], [axes])
        axes.set_title(_title(models[0]), parse_math=False, fontsize="medium")

    return plot(ax, draw_part, lambda new: model_figure(models, new))


def _title(model: ModuleModel) -> str:
    record = model.record
    site = "" if model.site == UNKNOWN_SITE else f" at {printable(model.site, 30)}"
    name = printable(model.module, 50) + site + " (simulated)" * record["simulated"]
    basis = "on blocks left out of the fit" if record["held_out"] else "on the values fitted"
    error = f"RMS error of power {record['rmse_p_mp']:.2f} % {basis}"
    return f"{name}\n{_MODELS[model.model]} model: {error}"


def _draw(model: ModuleModel, panels: Any) -> None:
    points = model.comparison
    many = len(points) > _MANY_POINTS
    dots: dict[str, Any] = {
        "s": 5 if many else 22,
        "linewidths": 0,
        "rasterized": many,
        "zorder": 3,
    }
    if len(panels) == 3:
        power, *panels = panels
        power.scatter(points["p_mp_predicted"], points["p_mp"], color=BLUE, **dots)
        power.axline((points["p_mp"].mean(),) * 2, slope=1, color=GREY, linewidth=0.6)
        kind = "Measured" if "timestamp" in points else "Datasheet's"
        power.set(xlabel="Predicted power (W)", ylabel=f"{kind} power (W)")
    errors = 100 * (points["p_mp_predicted"] / points["p_mp"] - 1)
    reach = max(1.08 * errors.abs().max(), _LEAST_ERROR_SHOWN)
    for panel, across, colour in zip(panels, _LABELS, reversed(_LABELS), strict=False):
        shades = "plasma" if colour == "temp_cell" else "viridis"
        drawn = panel.scatter(points[across], errors, c=points[colour], cmap=shades, **dots)
        panel.axhline(0, color=GREY, linewidth=0.6)
        panel.set(
            xlabel=_LABELS[across], ylabel="Error of predicted power (%)", ylim=(-reach, reach)
        )
        panel.figure.colorbar(drawn, ax=panel, label=_LABELS[colour], pad=0.02)
