"""Simulated weather and dirt at one site, built in two unrelated ways.

Neither uses the Ineichen sky or the soiling model of the analysis. The plain site has a textbook
beam, days that are clear or cloudy throughout, and dirt at one steady pace. The harsh site has
Bird's sky under aerosols and water vapour that wander from day to day and year to year, Perez's
transposition, passing clouds, a spectrum, and dirt that saturates and is only partly washed off.
"""

import numpy as np
import pandas as pd
import pvlib
from scipy.special import expit

from benchmarks.planted import wander

UTC_OFFSET = -7
PLACE = {"latitude": 35.0, "longitude": -106.6, "tilt": 30.0, "azimuth": 180.0}


def plain_sky(random, times, day):
    """`poa_global`, the `suns` that reach the cells, and the `air` and `back` temperatures."""
    days, date = day[-1] + 1, times.day_of_year.to_numpy()
    minutes = (times.hour * 60 + times.minute).to_numpy() + 4 * PLACE["longitude"] - 60 * UTC_OFFSET
    angle = np.radians((minutes + pvlib.solarposition.equation_of_time_pvcdrom(date)) / 4 - 180)
    declination = pvlib.solarposition.declination_cooper69(date)
    height, facing = (
        np.cos(pvlib.solarposition.solar_zenith_analytical(latitude, angle, declination))
        for latitude in np.radians([PLACE["latitude"], PLACE["latitude"] - PLACE["tilt"]])
    )
    beam = 1353 * 0.7 ** (height.clip(0.01) ** -0.678)
    cloudy = random.random(days) < 0.4
    clearness = np.where(cloudy, random.uniform(0.2, 0.95, days), random.normal(1, 0.01, days))
    poa = beam * (facing.clip(0) + 0.1) * clearness[day] + 1
    air = 15 + 10 * _summer(times) + random.normal(0, 3, days)[day]
    return pd.DataFrame({"poa_global": poa, "suns": poa / 1000, "air": air, "back": air + poa / 36})


def harsh_sky(random, times, day):
    """The same columns as `plain_sky`."""
    days, summer = day[-1] + 1, _summer(times)
    utc = (times - pd.Timedelta(hours=UTC_OFFSET)).tz_localize("UTC")
    sun = pvlib.solarposition.ephemeris(utc, PLACE["latitude"], PLACE["longitude"])
    zenith, azimuth = sun["apparent_zenith"].to_numpy().clip(0, 88), sun["azimuth"].to_numpy()
    air_mass = pvlib.atmosphere.get_relative_airmass(zenith)
    haze = 0.35 * wander(random, days, 3) + 0.1 * wander(random, days, 200)
    aerosol = 0.08 * np.exp(0.4 * summer + haze[day])
    water = 1.4 * np.exp(0.5 * summer + 0.25 * wander(random, days, 4)[day])
    above = pvlib.irradiance.get_extra_radiation(times.day_of_year.to_numpy())
    clear = pvlib.clearsky.bird(zenith, air_mass, 1.3 * aerosol, aerosol, water, dni_extra=above)

    passing = wander(random, len(times), 6 if len(times) > 30 * days else 0.5)
    cover = expit(5 * (wander(random, days, 1.5)[day] + 0.5 * passing - 0.3 + 0.3 * summer))
    dni, dhi = clear["dni"] * (1 - cover), clear["dhi"] + 0.3 * cover * clear["ghi"]
    ghi = dni * np.cos(np.radians(zenith)) + dhi
    facing = PLACE["tilt"], PLACE["azimuth"], zenith, azimuth
    plane = pvlib.irradiance.get_total_irradiance(*facing, dni, ghi, dhi, above, model="perez")
    poa = np.nan_to_num(plane["poa_global"]) + 1
    reaching = plane["poa_direct"] * pvlib.iam.physical(pvlib.irradiance.aoi(*facing))
    reaching = np.nan_to_num(reaching + 0.96 * plane["poa_diffuse"]) + 1
    spectrum = pvlib.spectrum.spectral_factor_firstsolar(water, air_mass.clip(0, 9), "monosi")

    air = 14 + 11 * summer + 3.5 * wander(random, days, 3)[day]
    air += 4 * np.cos(2 * np.pi * (times.hour.to_numpy() - 15) / 24)
    wind = 2 * np.exp(0.4 * wander(random, days, 1)[day] + 0.3 * random.standard_normal(len(day)))
    back = pvlib.temperature.faiman(poa, air, wind)
    return pd.DataFrame(
        {"poa_global": poa, "suns": reaching * spectrum / 1000, "air": air, "back": back}
    )


def plain_dirt(random, days, pace, dry_season):
    """Per cent of the light lost on each day. The dry half of the year may fall anywhere in it."""
    lead = int(random.choice([0, 365]))  # a module may be new, or have stood there for a year
    dry = dry_season & ((np.arange(lead + days) + random.integers(365)) % 365 < 182)
    rains = ~dry & (random.random(lead + days) < 1 / 8)
    left = np.where(rains, random.uniform(0, 0.2, lead + days), 1)
    return _gather(np.full(lead + days, pace), left, np.inf)[lead:]


def harsh_dirt(random, days, pace, dry_season):
    """Each dry season has dates and a pace of its own, and a shower may wash off a little."""
    lead = int(random.choice([0, 365]))
    year, date = np.divmod(np.arange(lead + days) + random.integers(365), 365)
    starts, ends = (middle + random.integers(-25, 26, year[-1] + 1) for middle in (90, 272))
    dry = dry_season & (date >= starts[year]) & (date < ends[year])
    rains = random.random(lead + days) < np.where(dry, 1 / 150, 1 / 8)
    left = np.where(dry, random.uniform(0.6, 0.9, len(dry)), random.uniform(0, 0.4, len(dry)))
    paces = pace * random.lognormal(0, 0.25, len(dry))[rains.cumsum()]
    paces *= random.gamma(2, 0.5, len(dry)) * np.where(dry_season & ~dry, 0.6, 1)
    return _gather(paces, np.where(rains, left, 1), 40)[lead:]


SITES = {"plain": (plain_sky, plain_dirt), "harsh": (harsh_sky, harsh_dirt)}


def _gather(paces, left, most):
    dirt = np.zeros(len(paces))
    for day in range(1, len(dirt)):
        dirt[day] = (dirt[day - 1] + paces[day] * (1 - dirt[day - 1] / most)) * left[day]
    return dirt


def _summer(times):
    return np.cos(2 * np.pi * (times.day_of_year.to_numpy() - 200) / 365.25)
