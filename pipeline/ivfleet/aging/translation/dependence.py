"""How translated curves still depend on irradiance, temperature and the time of day.

No module follows De Soto's laws exactly. What is left is measured among curves a few days apart,
so that neither degradation nor the season can pass for it.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from ivfleet.aging.state import natural_scales, with_same_diode
from ivfleet.aging.translation.daily import Times, hours_from_noon
from ivfleet.aging.trends.robust import running_median, spread, within
from ivfleet_extractors.curves import Floats, Integers

_WINDOW_DAYS = (14, 365)
_WINDOW_CURVES = 12
_LEAST_KELVIN = 1.0
_LEAST_LOG_IRRADIANCE = 0.03
"""A smaller spread may be only the sensor's noise, and tells nothing of the module."""
_STEADY_LAMP = 0.01
_HUBER = 1.5
_ROUNDS = 4
_LEVEL_CURVES = 51

Term = tuple[Floats, float]
"""A regressor that is zero at the reference conditions, and how large its slope may well be."""


@dataclass(frozen=True)
class Dependence:
    years: Floats
    hours: Floats
    """From noon."""
    log_irradiance: Floats
    """Logarithm of irradiance over the reference."""
    temperature_rise: Floats
    """Kelvin above the reference."""
    windows: Integers
    varies_in_temperature: bool

    def temperature_slope(self, values: Floats, scale: float) -> float:
        """The change of `values` per kelvin. `scale` is their size."""
        terms = [
            (self.temperature_rise, 0.002 * scale),
            *self._irradiance_terms(0.05 * scale),
            *self._time_of_day_terms(scale),
        ]
        return float(self._slopes(values, terms)[0])

    def remove(self, states: pd.DataFrame) -> pd.DataFrame:
        """Leave the temperature's effect on photocurrent and Voc to their two coefficients."""
        scales = natural_scales(states)

        def without(name: str, *terms: Term) -> Floats:
            values = states[name].to_numpy()
            temperature = (
                []
                if name == "v_oc"
                else self._temperature_terms(self.temperature_rise, 3e-4 * scales[name])
            )
            return values - self._effect(
                values, [*self._irradiance_terms(0.05 * scales[name]), *temperature, *terms]
            )

        # What a resistance gains with age may follow another law than what it had when new.
        inverse_irradiance = np.expm1(-self.log_irradiance)
        leak = running_median(
            states["conductance_shunt"].to_numpy() / (1 + inverse_irradiance), _LEVEL_CURVES
        )
        shunt_law = [
            (inverse_irradiance, 0.05 * scales["conductance_shunt"]),
            (inverse_irradiance * leak, 1.0),
        ]
        series = running_median(states["resistance_series"].to_numpy(), _LEVEL_CURVES)
        log_photocurrent = np.log(states["photocurrent"].to_numpy())
        optics = self._effect(
            log_photocurrent, [*self._irradiance_terms(0.05), *self._time_of_day_terms(1)]
        )
        states = with_same_diode(
            states,
            photocurrent=np.exp(log_photocurrent - optics),
            conductance_shunt=without(
                "conductance_shunt", *(shunt_law if self._irradiance_terms(1) else [])
            ),
        ).fillna(states)
        return states.assign(
            v_oc=without("v_oc"),
            nNsVth=without("nNsVth"),
            resistance_series=without(
                "resistance_series", *self._temperature_terms(self.temperature_rise * series, 0.004)
            ),
        )

    def _time_of_day_terms(self, scale: float) -> list[Term]:
        """Reflection and the spectrum change with the time of day, but not under a flasher."""
        if len(self.hours) < _WINDOW_CURVES or not self.log_irradiance.std() > _STEADY_LAMP:
            return []
        return [((self.hours / 4) ** power, 0.02 * scale) for power in (1, 2, 4)]

    def _irradiance_terms(self, size: float) -> list[Term]:
        varies = within(self.log_irradiance, self.windows).std() >= _LEAST_LOG_IRRADIANCE
        return [(self.log_irradiance, size)] if varies else []

    def _temperature_terms(self, regressor: Floats, size: float) -> list[Term]:
        return [(regressor, size)] if self.varies_in_temperature else []

    def _effect(self, values: Floats, terms: list[Term]) -> Floats | float:
        if not terms:
            return 0.0
        return np.column_stack([term for term, _ in terms]) @ self._slopes(values, terms)

    def _slopes(self, values: Floats, terms: list[Term]) -> Floats:
        """Huber's regression with a level for each window. Few curves give slopes near zero."""
        drift = self.years, float(np.abs(values).mean())
        columns = [values, *(regressor * size for regressor, size in [*terms, drift])]
        weights = np.ones(len(values))
        noise = within(values, self.windows).std()
        for _ in range(_ROUNDS):
            target, *regressors = (within(column, self.windows, weights) for column in columns)
            design = np.array(regressors)
            gram = (design * weights) @ design.T + noise**2 * np.eye(len(design))
            slopes = np.linalg.lstsq(gram, (design * weights) @ target)[0]
            residuals = target - slopes @ design
            if not (noise := spread(residuals)):
                break
            weights = 1 / np.maximum(1, np.abs(residuals) / (_HUBER * noise))
        return np.asarray(slopes[:-1] * [size for _, size in terms])


def dependence_on(times: Times, log_irradiance: Floats, temperature_rise: Floats) -> Dependence:
    """Use the shortest windows within which temperature varies apart from irradiance."""
    days = ((times - times.min()) / pd.Timedelta(days=1)).fillna(-1e3).to_numpy(float)
    usual_gap = np.ptp(days.clip(0)) / len(days)
    for length in _WINDOW_DAYS:
        windows = pd.factorize(days // max(length, _WINDOW_CURVES * usual_gap))[0]
        irradiance, temperature = (
            within(log_irradiance, windows),
            within(temperature_rise, windows),
        )
        own_temperature = (
            temperature - irradiance * np.linalg.lstsq(irradiance[:, None], temperature)[0]
        )
        if varies := len(days) >= _WINDOW_CURVES and bool(own_temperature.std() >= _LEAST_KELVIN):
            break
    return Dependence(
        days / 365, hours_from_noon(times), log_irradiance, temperature_rise, windows, varies
    )
