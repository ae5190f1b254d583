"""A few modules that age for three years, each in a known way."""

import numpy as np
import pandas as pd
import pvlib

from ivfleet.simulation.device import aged, true_parameters
from ivfleet.simulation.fleet import DRY, SILICON, Aging, Deployment, Module, Site
from ivfleet_extractors.curves import Floats

SITE = Site("Plateau", "CO", -7, 39.74, -105.18, 1798, 40, "2021-01-01", "2023-12-31", 150, DRY)
_AGING = {
    "sim-A": Aging(),
    "sim-B": Aging(photocurrent=-0.012),  # as when the encapsulant browns
    "sim-C": Aging(resistance_series=0.2),  # as when solder joints corrode
    "sim-D": Aging(saturation_current=0.15, step_day="2022-07-14", step=-0.04),  # then hail
}
_CAUSES = {
    "photocurrent": "photocurrent",
    "resistance_series": "resistance_series",
    "saturation_current": "recombination",
}
DEPLOYMENTS = tuple(
    Deployment(index, Module(name, SILICON, 60, 9.8, 39.9, 9.25, 32.5), SITE, 250_000, aging)
    for index, (name, aging) in enumerate(_AGING.items())
)


def planted_losses(deployments: tuple[Deployment, ...]) -> pd.DataFrame:
    """What a degradation study should find: each module's rate, its cause and any sudden change."""
    return pd.DataFrame(map(_planted_loss, deployments))


def _planted_loss(deployment: Deployment) -> dict[str, object]:
    site, aging = deployment.site, deployment.aging
    days = pd.date_range(site.first_day, site.last_day).to_numpy()
    years = (days - days[0]) / np.timedelta64(1, "D") / 365.25
    gradual = _rated_power(deployment, aging._replace(step=0.0), days)
    ratios = _rated_power(deployment, aging, days) / gradual
    return {
        "module": deployment.module.name,
        "site": site.name,
        "rate": 100 * np.polyfit(years, gradual / gradual[0] - 1, 1)[0],
        "cause": next((cause for name, cause in _CAUSES.items() if getattr(aging, name)), None),
        "step_date": pd.Timestamp(aging.step_day or "NaT"),
        "step": 100 * (ratios[-1] - 1) if aging.step else np.nan,
    }


def _rated_power(deployment: Deployment, aging: Aging, days: np.ndarray) -> Floats:
    new = true_parameters(deployment.module, np.full(len(days), 1000.0), np.full(len(days), 25.0))
    parameters = aged(new, aging, days, deployment.site.first_day)
    return np.asarray(pvlib.pvsystem.singlediode(**parameters, method="newton")["p_mp"])
