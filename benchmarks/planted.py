"""Simulated years of curves from a module whose degradation is known.

The physics is on purpose not the analysis's: two diodes, PVsyst's shunt law, a series resistance
that grows with temperature, reflection, a spectrum that shifts with air mass and season, soiling
that rain washes off, noisy sensors, shade and outages.
"""

from dataclasses import dataclass, field

import numpy as np
import pandas as pd
import pvlib
from scipy.optimize import brentq
from scipy.signal import lfilter
from scipy.special import expit

from ivfleet.fitting.table import fit_curves
from ivfleet_extractors.curves import Curves
from ivfleet_extractors.options import FitOptions

CAUSES = ("photocurrent", "resistance_series", "resistance_shunt", "recombination")
POINTS = 60
_BOLTZMANN = 8.617333e-5


@dataclass(frozen=True)
class Plan:
    days: int = 1096
    cause: str = "photocurrent"
    rate: float = 0.0
    """Per cent of the new module's power a year, on average over the days."""
    steps: dict[int, tuple[str, float]] = field(default_factory=dict)
    """By day: a cause or "sensor", and the change in per cent."""
    soiling: tuple[float, float] = (0.01, 0.08)
    """The range from which the loss in per cent a day is drawn."""
    days_between_rains: tuple[float, float] = (5, 15)
    uneven_soiling: bool = True
    """Each dry spell has a pace of its own, and rain leaves some of the soiling."""
    curves_a_day: int = 8
    start: str | None = None


@dataclass(frozen=True)
class Module:
    cells: int
    photocurrent: float
    v_oc: float
    second_diode: float
    """Its share of the dark current at open circuit."""
    series: float
    shunt: float
    alpha: float

    @classmethod
    def draw(cls, random):
        cells = int(random.choice([36, 60, 72]))
        current, v_oc = random.uniform(3, 10), cells * random.uniform(0.6, 0.7)
        ohms = v_oc / current
        second, series, shunt, alpha = random.uniform(
            [0.02, 0.04, 40, 3e-4], [0.15, 0.09, 200, 7e-4]
        )
        return cls(cells, current, v_oc, second, series * ohms, shunt * ohms, alpha)

    def sweep(self, suns, celsius, wear, points):
        """Voltages and currents, one curve a row. `wear` has an amount for some causes."""
        suns, kelvin = np.reshape(suns, (-1, 1)), np.reshape(celsius, (-1, 1)) + 273.15
        dim, series, leak, dark = (np.reshape(wear.get(cause, 0), (-1, 1)) for cause in CAUSES)
        temperature_rise, thermal = kelvin - 298.15, self.cells * _BOLTZMANN * kelvin
        light = self.photocurrent * suns * (1 + self.alpha * temperature_rise) * (1 - dim)
        carriers = (kelvin / 298.15) ** 1.5 * np.exp(0.6 / _BOLTZMANN * (1 / 298.15 - 1 / kelvin))
        rated = np.exp(-self.v_oc / (self.cells * _BOLTZMANN * 298.15))
        first = self.photocurrent * (1 - self.second_diode) * rated * carriers**2 * (1 + dark)
        second = self.photocurrent * self.second_diode * rated**0.5 * carriers * (1 + dark)
        conductance = (1 / (1 + 3 * np.exp(-5.5 * suns)) + 100 * leak) / self.shunt
        resistance = self.series * (1 + series) * (1 + 0.003 * temperature_rise)

        root = (np.sqrt(second**2 + 4 * first * light) - second) / (2 * first)
        share = np.linspace(0, 1, points)
        junction = light * resistance
        junction = junction + (2 * thermal * np.log(root) - junction) * (1 - (1 - share) ** 1.8)
        half = np.exp(junction / (2 * thermal))
        current = light - first * (half**2 - 1) - second * (half - 1) - conductance * junction
        return junction - resistance * current, current

    def power(self, wear):
        """At 1000 W/m² and 25 °C."""
        return np.multiply(*self.sweep(1.0, 25.0, wear, 1500)).max(axis=1)

    def wear_for(self, cause, percent):
        target = self.power({})[0] * (1 + percent / 100)
        most = 0.9 if cause == "photocurrent" else 30 if cause == "recombination" else 5
        return percent and brentq(lambda amount: self.power({cause: amount})[0] - target, 0, most)


@dataclass(frozen=True)
class Planted:
    """Simulated measurements, and the truth about them."""

    conditions: pd.DataFrame
    voltage: np.ndarray
    current: np.ndarray
    first_day: pd.Timestamp
    power: float
    """When new."""
    rate: float
    """The slope of the true power without its steps, in per cent of its first year's median."""

    def fits(self):
        """The rows that a store would hold."""
        offsets = np.arange(len(self.voltage) + 1) * POINTS
        curves = Curves(self.voltage.ravel(), self.current.ravel(), offsets)
        unknown = np.full(len(curves), np.nan)
        table = fit_curves(curves, FitOptions(), unknown, unknown)
        return self.conditions.assign(**table, source=0, record=np.arange(len(curves)))

    def long_table(self, **labels):
        rows = self.conditions.loc[self.conditions.index.repeat(POINTS)].reset_index(drop=True)
        return rows.assign(**labels, voltage=self.voltage.ravel(), current=self.current.ravel())


def plant(seed, plan, module=None):
    random = np.random.default_rng(seed)
    module = module or Module.draw(random)
    first_day = pd.Timestamp("2015-01-01") + pd.Timedelta(days=int(random.integers(1461)))
    first_day = pd.Timestamp(plan.start or first_day)
    sky = _sky(random, first_day, plan)
    day, count = sky["day"].to_numpy(), len(sky)

    amount = module.wear_for(plan.cause, plan.rate * plan.days / 365)
    wear = dict.fromkeys(CAUSES, 0.0) | {plan.cause: amount * day / plan.days}
    gain = np.ones(count)
    for when, (cause, percent) in plan.steps.items():
        if cause == "sensor":
            gain[day >= when] /= 1 + percent / 100
        else:
            wear[cause] = wear[cause] + module.wear_for(cause, percent) * (day >= when)

    voltage, current = module.sweep(sky["suns"].to_numpy(), sky["cell"].to_numpy(), wear, POINTS)
    shaded = random.random(count) < 0.02
    current[shaded, POINTS // 4 :] *= random.uniform(0.5, 0.95, (shaded.sum(), 1))
    current += random.normal(0, 7e-4 * module.photocurrent, current.shape)
    voltage += random.normal(0, 1e-4 * module.v_oc, voltage.shape)

    # A passing cloud sometimes covers only one of sensor and module.
    gain *= np.where(random.random(count) < 0.02, random.uniform(0.6, 1.4, count), 1)
    gain *= 1 + random.normal(0, 0.007, count) + 0.002 * wander(random, plan.days, 2)[day]
    error = random.normal(0, 0.5, count) + 0.3 * wander(random, plan.days, 2)[day]
    conditions = pd.DataFrame(
        {
            "timestamp": sky["timestamp"].astype("datetime64[ns]"),
            "poa_global": sky["poa_global"] * gain,
            "temp_module": sky["back"] + error,
        }
    )
    days = np.linspace(0, plan.days, 50)
    truth = module.power({plan.cause: amount * days / plan.days})
    rate = 100 * np.polyfit(days / 365, truth, 1)[0] / np.interp(182, days, truth)
    return Planted(conditions, voltage, current, first_day, truth[0], rate)


def wander(random, days, memory):
    kept = np.exp(-1 / memory)
    shocks = random.standard_normal(days)
    shocks[1:] *= np.sqrt(1 - kept**2)
    return lfilter([1], [1, -kept], shocks)


def _soiling(random, plan):
    """Per cent of the light lost on each day."""
    rains = random.random(plan.days) < 1 / random.uniform(*plan.days_between_rains)
    paces, left = np.full(plan.days, random.uniform(*plan.soiling)), np.zeros(plan.days)
    if plan.uneven_soiling:
        paces *= random.lognormal(0, 0.3, plan.days)[rains.cumsum()]
        left = random.uniform(0, 0.3, plan.days)
    soiling = np.zeros(plan.days)
    for day in range(1, plan.days):
        soiling[day] = soiling[day - 1] * left[day] if rains[day] else soiling[day - 1] + paces[day]
    return soiling


def _sky(random, first_day, plan):
    """The true conditions at each curve, for a module tilted at its latitude."""
    day = np.repeat(np.arange(plan.days), plan.curves_a_day)
    slot = np.tile(np.arange(plan.curves_a_day), plan.days) + random.random(len(day))
    hour = 8 + 8 * slot / plan.curves_a_day
    times = (first_day + pd.to_timedelta(day + hour / 24, "D")).floor("s")
    summer = np.cos(2 * np.pi * (times.day_of_year.to_numpy() - 200) / 365.25)

    latitude, hour_angle = np.radians(random.uniform(25, 48)), np.radians(15 * (hour - 12))
    declination = pvlib.solarposition.declination_spencer71(times.day_of_year.to_numpy())
    zenith = pvlib.solarposition.solar_zenith_analytical(latitude, hour_angle, declination)
    air_mass = pvlib.atmosphere.get_relative_airmass(np.degrees(zenith).clip(0, 85))
    facing = np.cos(declination) * np.cos(hour_angle)
    clouds = 1.6 * wander(random, plan.days, 1.5)[day] + random.normal(0, 0.8, len(day))
    clear = expit(random.uniform(0.5, 2) + random.uniform(0, 1) * summer + clouds)
    beam = 1400 * 0.7 ** (air_mass**0.678) * facing * clear
    diffuse = 80 + 120 * (1 - clear)
    poa = beam + diffuse

    reaching = beam * pvlib.iam.martin_ruiz(np.degrees(np.arccos(facing))) + 0.96 * diffuse
    # Water vapour follows the season, though never quite as it did the year before.
    spectrum = 1 + random.uniform(-0.01, 0.01) * (air_mass - 1.5)
    spectrum += random.uniform(0.005, 0.02) * (summer + 0.15 * wander(random, plan.days, 10)[day])
    clean = 1 - _soiling(random, plan)[day] / 100

    air = random.uniform(8, 22) + random.uniform(5, 13) * summer + 3 * np.sin(hour_angle)
    air += 3.5 * wander(random, plan.days, 3)[day]
    wind = 2 * np.exp(0.5 * random.standard_normal(len(day)))
    back = pvlib.temperature.faiman(poa, air, wind)
    working = poa > 150
    for first in random.integers(plan.days, size=random.poisson(3 * plan.days / 365)):
        working &= (
            (day < first) | (day >= first + random.integers(3, 25)) | (day % (plan.days - 1) == 0)
        )
    sky = {
        "timestamp": times,
        "day": day,
        "poa_global": poa,
        "suns": reaching * spectrum * clean / 1000,
        "back": back,
        "cell": back + random.uniform(1, 5) * poa / 1000,
    }
    return pd.DataFrame(sky)[working].reset_index(drop=True)
