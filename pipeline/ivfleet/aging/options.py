"""What the user can choose about a study."""

import math
import os
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field, fields
from numbers import Integral, Real
from typing import Any, Self

import pandas as pd

from ivfleet.analysis.selection import Selection
from ivfleet.errors import UsageError
from ivfleet.readers.options import DateOrder, ReadOptions

WeatherSource = str | os.PathLike[str] | pd.DataFrame
Coefficient = float | Mapping[str, float] | None
"""One value for every module, or a value for each of some modules."""

# Negative resistances stay: leaving out one tail of the noise would bias the day's mean.
UNTRUSTED_FLAGS = ("nonphysical_diode", "not_converged", "poor_fit", "steps")
COLDEST, HOTTEST = -60.0, 120.0
PLACE_RANGES = {
    "latitude": (-90, 90),
    "longitude": (-180, 360),
    "tilt": (0, 180),
    "azimuth": (0, 360),
}


@dataclass(frozen=True)
class StudyOptions:
    """The fields are the keywords of `ivfleet.degradation`."""

    module: Collection[str] = ()
    site: tuple[str, ...] = ()
    min_irradiance: float = 400.0
    max_irradiance: float = 1500.0
    without_flags: tuple[str, ...] = UNTRUSTED_FLAGS
    max_error: float = 1.0
    """RMSE of a fit, in per cent of its short-circuit current."""
    start: str | None = None
    end: str | None = None
    keep_soiling: bool = False
    irrad_ref: float = 1000.0
    temp_ref: float = 25.0
    alpha_sc: Coefficient = None
    beta_voc: Coefficient = None
    delta_t: float | None = None
    """Kelvin by which the cells are warmer than `temp_module` at 1000 W/m²."""
    seed: int = 0
    latitude: float | None = None
    longitude: float | None = None
    tilt: float | None = None
    azimuth: float | None = None
    weather: WeatherSource | None = field(default=None, compare=False, repr=False)
    weather_tolerance: float = 300.0
    """Seconds."""
    timezone: str | None = None
    date_order: DateOrder | None = None

    @classmethod
    def from_keywords(cls, **keywords: Any) -> Self:
        """None stands for the default, and one name for a list of it."""
        known = [option.name for option in fields(cls)]
        if unknown := keywords.keys() - known:
            raise TypeError(f"a degradation study has no option {min(unknown)!r}")
        given = {name: value for name, value in keywords.items() if value is not None}
        for name in given.keys() & {"module", "site", "without_flags"}:
            given[name] = (given[name],) if isinstance(given[name], str) else tuple(given[name])
        return cls(**given)

    def __post_init__(self) -> None:
        _check_range("the lowest irradiance in W/m²", self.min_irradiance, 0, 2000)
        _check_range("the highest irradiance in W/m²", self.max_irradiance, self.min_irradiance)
        _check_range("the largest fit error in per cent", self.max_error, 0)
        _check_range("the reference irradiance in W/m²", self.irrad_ref, 10, 2000)
        _check_range("the reference temperature in °C", self.temp_ref, COLDEST, HOTTEST)
        _check_range("the weather's tolerance in seconds", self.weather_tolerance, 0, 86400)
        ReadOptions(timezone=self.timezone, date_order=self.date_order)
        if self.delta_t is not None:
            _check_range("delta_t in kelvin", self.delta_t, 0, 20)
        for name, value in self.place.items():
            _check_range(f"the {name} in degrees", value, *PLACE_RANGES[name])
        if not isinstance(self.seed, Integral) or self.seed < 0:
            raise UsageError(f"the seed must be a whole number from 0, not {self.seed!r}")
        for name, given in self.coefficients.items():
            for value in given.values() if isinstance(given, Mapping) else [given]:
                if value is not None and not (isinstance(value, Real) and math.isfinite(value)):
                    raise UsageError(f"{name} must be a number, not {value!r}")
        Selection.from_words(self.without_flags)
        if (period := self.period).start and period.end and period.start > period.end:
            raise UsageError(f"the start, {self.start}, lies after the end, {self.end}")

    @property
    def period(self) -> Selection:
        return Selection.from_words(start=self.start, end=self.end)

    @property
    def place(self) -> dict[str, float]:
        """Those of the four angles that were given."""
        angles = {name: getattr(self, name) for name in PLACE_RANGES}
        return {name: value for name, value in angles.items() if value is not None}

    @property
    def coefficients(self) -> dict[str, Coefficient]:
        return {"alpha_sc": self.alpha_sc, "beta_voc": self.beta_voc}

    def coefficient(self, name: str, module: str) -> float | None:
        given = self.coefficients[name]
        return given.get(module) if isinstance(given, Mapping) else given


def _check_range(what: str, value: float, lowest: float, highest: float = math.inf) -> None:
    if not (isinstance(value, Real) and lowest <= value <= highest):
        bounds = f"at least {lowest:g}" if highest == math.inf else f"{lowest:g} to {highest:g}"
        raise UsageError(f"{what} must be {bounds}, not {value!r}")
