"""Simulated field records with the troubles of real ones, from a module whose loss is known.

A record holds either the rows that a fit would give, from PVsyst's model with a fit's noise, or
curves of the two-diode module of `planted`, which are then really fitted.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd
import pvlib

from benchmarks.field_sites import SITES
from benchmarks.planted import CAUSES, POINTS, Module, Planted, wander
from ivfleet.columns import PARAMETERS
from ivfleet_extractors.codes import Flag
from ivfleet_extractors.model import key_points

TWO_DIODES = Module(60, 8.8, 38.0, 0.08, 0.3, 400.0, 5e-4)
_MOST_WEAR = dict(zip(CAUSES, (0.5, 4, 1, 300), strict=True))


@dataclass(frozen=True)
class Troubles:
    days: int = 1096
    cause: str = "photocurrent"
    rate: float = -0.8
    """Per cent of the new module's power a year."""
    soiling: tuple[float, float] = (0.0, 0.04)
    """The range from which the loss in per cent a day is drawn."""
    dry_season: bool = False
    clock: str | None = None
    """Of the five-minute weather file, if there is one: right, jump or daylight_saving."""
    drift: tuple[float, float] = (0.0, 0.0)
    """The range of its size in per cent a year. It has either sign."""
    fault: str | None = None
    """stuck_irradiance, stuck_temperature, sensor_shaded or temperature_mismatch."""
    campaigns: str | None = None
    """outdoor, six days each summer; or flash, one test a year."""
    early_loss: tuple[float, float] = (0.0, 0.0)
    """The range of its size in per cent."""
    later_rate: float | None = None
    """From some day in the middle of the record on."""
    steps: tuple[float, float] = (0.0, 0.0)
    """The share of curves with a step, on the first day and on the last."""
    has_irradiance: bool = True


@dataclass(frozen=True)
class Record:
    rows: pd.DataFrame
    """As a store would hold them."""
    weather: pd.DataFrame | None
    curves: Planted | None
    rate: float
    """The true long-term rate, in per cent of the first year's median power."""
    drift: float
    early_loss: float
    event: pd.Timestamp
    """When the clock jumps, or the loss speeds up."""
    faulty: np.ndarray
    """Which rows have a false reading."""


def record(seed, troubles, site="plain", *, real_curves=False):
    random = np.random.default_rng([seed, site == "harsh"])
    first_day = pd.Timestamp("2015-01-01") + pd.Timedelta(days=int(random.integers(1461)))
    minutes = np.arange(360, 1085, 5) if troubles.clock else np.arange(540, 901, 60)
    day = np.repeat(np.arange(troubles.days), len(minutes))
    minute = np.tile(minutes, troubles.days)
    times = (first_day + pd.to_timedelta(1440 * day + minute, "min")).as_unit("ns")
    make_sky, make_dirt = SITES[site]
    sky = make_sky(random, times, day)
    dirt = make_dirt(random, troubles.days, random.uniform(*troubles.soiling), troubles.dry_season)
    sky["suns"] *= 1 - dirt[day] / 100
    sky["cell"] = sky["back"] + random.uniform(2, 4) * sky["poa_global"] / 1000
    swept = (minute % 60 == 0) & (abs(minute - 720) <= (120 if site == "plain" else 180))
    if troubles.campaigns:
        swept &= np.isin(day, _campaign_days(random, first_day, troubles, site))

    drift = random.uniform(*troubles.drift) * random.choice([-1, 1])
    gain = 1 + drift / 100 * day / 365 + random.normal(0, 0.005, len(day))
    gain += 0.002 * wander(random, troubles.days, 2)[day]
    error = random.normal(0, 0.4, len(day))
    if troubles.campaigns == "flash":
        swept &= minute == 720
        calibration = random.normal(1, 0.002 if site == "plain" else 0.005, len(day))
        sky = sky.assign(poa_global=1000.0, suns=calibration, back=25.0, cell=25 + error)
        gain, error = 1.0, 0.0
    readings = pd.DataFrame(
        {"poa_global": sky["poa_global"] * gain, "temp_module": sky["back"] + error}
    )
    faulty = _break_sensor(random, troubles, site, readings, sky, day, minute)
    readings.insert(0, "timestamp", times)

    event = int(random.uniform(0.4, 0.65) * troubles.days)
    early_loss = random.uniform(*troubles.early_loss)
    power, rate = _true_power(random, troubles, site, event, early_loss)
    conditions = readings[swept].reset_index(drop=True)
    if troubles.clock or not troubles.has_irradiance:
        conditions["poa_global"] = np.nan
    if troubles.clock:
        conditions["temp_module"] = np.nan
    stepped = random.random(swept.sum()) < np.interp(day[swept], [0, troubles.days], troubles.steps)
    measure = _sweep if real_curves else _fit_directly
    rows, curves = measure(
        random, conditions, sky[swept], troubles.cause, power[day[swept]], stepped
    )
    event = first_day + pd.Timedelta(days=event)
    weather = _logged(readings, troubles.clock, event) if troubles.clock else None
    return Record(rows, weather, curves, rate, drift, early_loss, event, faulty[swept])


def _true_power(random, troubles, site, event, early_loss):
    """Each day's share of the new module's power, and the long-term rate."""
    years = np.arange(troubles.days) / 365
    steady = troubles.rate * years
    if troubles.later_rate is not None:
        steady += (troubles.later_rate - troubles.rate) * (years - event / 365).clip(0)
    if site == "plain":
        early = (3 * years).clip(0, 1)
    else:
        early = -np.expm1(-years * 365 / random.uniform(20, 60))
    power = 1 + (steady - early_loss * early) / 100
    return power, np.polyfit(years, steady, 1)[0] / np.median(power[:365])


def _campaign_days(random, first_day, troubles, site):
    """In a row at the plain site, and scattered over the summer at the harsh one."""
    years = np.arange(troubles.days // 365 - 1)
    june = (152 - first_day.day_of_year) % 365 + 365 * years
    if troubles.campaigns == "flash":
        return june + np.sort(random.integers(0, 60, len(years)))
    if site == "plain":
        return (june + random.integers(0, 85, len(years)))[:, None] + np.arange(6)
    return [start + random.choice(92, 6, replace=False) for start in june]


def _break_sensor(random, troubles, site, readings, sky, day, minute):
    """Spoil the readings for one to six months, or to the end, and say which are false."""
    first = random.integers(60, max(troubles.days - 60, 61)) if troubles.fault else 0
    during = (day >= first) & (day < first + random.integers(30, 180))
    if troubles.fault in ("stuck_irradiance", "stuck_temperature"):
        name = "poa_global" if troubles.fault == "stuck_irradiance" else "temp_module"
        readings.loc[during, name] = readings[name][(day >= first) & (minute == 720)].iloc[0]
        return during
    if site == "harsh":
        during = day >= first
    if troubles.fault == "sensor_shaded":
        hour = random.choice([600, 660, 780, 840])
        during &= (abs(minute - hour) <= 30) & (sky["poa_global"].to_numpy() > 550)
        readings.loc[during, "poa_global"] *= random.uniform(0.6, 0.92)
        return during
    if troubles.fault == "temperature_mismatch":
        contact = 0 if site == "plain" else random.uniform(0, 0.5)
        readings.loc[during, "temp_module"] -= (1 - contact) * (sky["back"] - sky["air"])[during]
        return during
    return np.zeros(len(day), bool)


def _logged(readings, clock, event):
    times = readings["timestamp"]
    late = times >= event if clock == "jump" else np.zeros(len(times), bool)
    if clock == "daylight_saving":
        zoned = times.dt.tz_localize("Etc/GMT+7").dt.tz_convert("America/Denver")
        late = zoned.dt.tz_localize(None) > times
    return readings.assign(timestamp=times + pd.to_timedelta(1 * late, "h"))


def _wear(power_of, cause, shares):
    amounts = _MOST_WEAR[cause] * np.linspace(0, 1, 120) ** 3
    powers = power_of({cause: amounts})
    return {cause: np.interp(-shares, -powers / powers[0], amounts)}


def _sweep(random, conditions, sky, cause, shares, stepped):
    wear = _wear(TWO_DIODES.power, cause, shares)
    suns, cell = sky[["suns", "cell"]].to_numpy().T
    voltage, current = TWO_DIODES.sweep(suns, cell, wear, POINTS)
    current[stepped, POINTS // 4 :] *= random.uniform(0.5, 0.85, (stepped.sum(), 1))
    current += random.normal(0, 0.005, current.shape)
    voltage += random.normal(0, 0.004, voltage.shape)
    first_day = conditions["timestamp"][0].normalize()
    curves = Planted(conditions, voltage, current, first_day, TWO_DIODES.power({})[0], np.nan)
    return curves.fits(), curves


def _pvsyst(suns, cell, wear):
    dim, series, leak, dark = (wear.get(cause, 0.0) for cause in CAUSES)
    light, saturation, resistance, shunt, a = pvlib.pvsystem.calcparams_pvsyst(
        1000 * suns, cell, 0.0044, 1.05, -3e-4, 8.8, 5e-10, 400, 1600, 0.3, 60
    )
    shunt = 1 / (1 / shunt + leak / 4)
    worn = light * (1 - dim), saturation * (1 + dark), resistance * (1 + series), shunt, a
    return [np.array(values) for values in np.broadcast_arrays(*worn)]


def _fit_directly(random, conditions, sky, cause, shares, stepped):
    wear = _wear(lambda wear: key_points(*_pvsyst(1.0, 25.0, wear))["p_mp"], cause, shares)
    light, saturation, series, shunt, a = _pvsyst(*sky[["suns", "cell"]].to_numpy().T, wear)
    # A fit trades the ideality factor against I0 and the series resistance.
    swing, *noise = random.standard_normal((4, len(light)))
    saturation = light * (saturation / light) ** (1 / (1 + 0.015 * swing))
    series = series - 0.035 * swing / light.clip(1) + 0.001 * noise[0]
    shunt = 1 / (1 / shunt + 1e-4 * noise[1])
    parameters = light * (1 + 5e-4 * noise[2]), saturation, series, shunt, a * (1 + 0.015 * swing)
    points = key_points(*parameters)
    measured = {f"{name}_measured": values for name, values in points.items()}
    measured["p_mp_measured"] = points["p_mp"] * np.where(stepped, 0.7, 1)
    rows = conditions.assign(**dict(zip(PARAMETERS, parameters, strict=True)), **points, **measured)
    flags = np.where(stepped, int(Flag.STEPS), 0)
    return rows.assign(status=0, flags=flags, rmse=0.001 * light, source=0, record=rows.index), None
