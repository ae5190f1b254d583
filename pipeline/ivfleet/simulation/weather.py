"""Seeded weather for a site: pvlib's sun and sky under random clouds."""

import numpy as np
import pandas as pd
import pvlib
from scipy.signal import lfilter
from scipy.special import expit

from ivfleet.simulation.fleet import SITES, Site
from ivfleet_extractors.curves import Floats

LEAST_IRRADIANCE = 20.0
"""W/m² in the module's plane, below which no curve is taken."""
_HOUR, _DAY = 3600, 86400


def daylight_weather(site: Site, seed: int, interval: int) -> pd.DataFrame:
    """Conditions every `interval` seconds of local standard time, while there is light enough."""
    number = [*SITES, site].index(site)
    random = np.random.default_rng(np.random.SeedSequence(seed, spawn_key=[number]))
    times = pd.date_range(site.first_day, f"{site.last_day} 23:59", freq=f"{interval}s", unit="s")

    def wander(memory: float) -> Floats:
        """Normal noise of unit variance that forgets its past in `memory` seconds."""
        kept = np.exp(-interval / memory)
        shocks = random.standard_normal(len(times))
        return np.asarray(lfilter([np.sqrt(1 - kept**2)], [1, -kept], shocks))

    climate = site.climate
    summer = np.cos(2 * np.pi * (times.day_of_year.to_numpy() - 200) / 365.25)
    afternoon = np.cos(2 * np.pi * ((times.hour + times.minute / 60).to_numpy() - 15) / 24)
    usual = np.interp(summer, [-1, 1], [climate.winter_clearness, climate.summer_clearness])
    clearness = 0.1 + 0.92 * expit(usual + 1.8 * wander(_DAY) + 1.1 * wander(_HOUR / 2))

    weather = _sunlight(site, times, clearness)
    weather["temp_air"] = (
        climate.mean_temperature
        + climate.seasonal_swing * summer
        + climate.daily_swing * afternoon
        + 3 * wander(3 * _DAY)
    )
    wind_speed = 2.2 * np.exp(0.5 * wander(3 * _HOUR))
    weather["temp_module"] = pvlib.temperature.sapm_module(
        weather["poa_global"], weather["temp_air"], wind_speed, a=-3.56, b=-0.075
    )
    humidity = climate.humidity - 12 * afternoon + 30 * (0.7 - clearness) + 6 * wander(_DAY)
    weather["relative_humidity"] = np.clip(humidity, 5, 100)
    weather["pressure"] = pvlib.atmosphere.alt2pres(site.elevation) / 100 + 5 * wander(3 * _DAY)
    rain = pd.Series(np.where(clearness < 0.2, 1.5 * interval / _HOUR, 0.0), times)
    weather["precipitation"] = rain.groupby(times.normalize()).cumsum()
    return weather[weather["poa_global"] >= LEAST_IRRADIANCE]


def _sunlight(site: Site, times: pd.DatetimeIndex, clearness: Floats) -> pd.DataFrame:
    utc = (times - pd.Timedelta(hours=site.utc_offset)).tz_localize("UTC")
    sun = pvlib.solarposition.ephemeris(utc, site.latitude, site.longitude)
    zenith, azimuth = sun["apparent_zenith"].to_numpy(), sun["azimuth"].to_numpy()
    day = times.day_of_year.to_numpy()
    ghi = clearness * pvlib.clearsky.haurwitz(sun["apparent_zenith"])["ghi"].to_numpy()
    parts = pvlib.irradiance.erbs(ghi, zenith, day)
    sky = {"ghi": ghi, "dni": parts["dni"], "dhi": parts["dhi"]}
    plane = pvlib.irradiance.get_total_irradiance(
        site.tilt,
        site.azimuth,
        zenith,
        azimuth,
        dni_extra=pvlib.irradiance.get_extra_radiation(day),
        model="haydavies",
        **sky,
    )
    return pd.DataFrame({**sky, "poa_global": plane["poa_global"], "zenith": zenith}, index=times)
