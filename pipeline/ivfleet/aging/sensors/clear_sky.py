"""The irradiance that a clear sky gives in the plane of a module."""

from collections.abc import Mapping
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import pvlib
from scipy.ndimage import map_coordinates

from ivfleet.aging.options import PLACE_RANGES, StudyOptions
from ivfleet.aging.sensors.clock import MINUTE
from ivfleet.errors import UsageError
from ivfleet_extractors.curves import Floats, Integers

_STORED_AS = {"tilt": "surface_tilt", "azimuth": "surface_azimuth"}
_FIRST_DAY = pd.Timestamp("2018-01-01", tz="UTC")
_TROPICAL_YEAR = 365.2422
_DAY = 1440 * MINUTE
_EVERY_DAYS, _EVERY_MINUTES = 5, 10


class Place(NamedTuple):
    """In degrees. The azimuth runs clockwise from north."""

    latitude: float
    longitude: float
    tilt: float
    azimuth: float

    def clear_sky(self, utc: Integers) -> Floats:
        """W/m² at times in nanoseconds."""
        days, time = np.divmod(utc - _FIRST_DAY.value, _DAY)
        cell = [days % _TROPICAL_YEAR / _EVERY_DAYS, time / (_EVERY_MINUTES * MINUTE)]
        return np.asarray(map_coordinates(_through_a_year(self), cell, order=1, mode="nearest"))


def place_of(metadata: Mapping[str, Any], options: StudyOptions) -> Place | None:
    """Each angle that is given, or else that of the store."""
    stored = {name: metadata.get(_STORED_AS.get(name, name)) for name in PLACE_RANGES}
    angles = stored | options.place
    if missing := [name for name, value in angles.items() if value is None]:
        if options.place:
            raise UsageError(f"the clear-sky model also needs the {' and the '.join(missing)}")
        return None
    place = Place(**angles)  # type: ignore[arg-type]
    return place._replace(longitude=(place.longitude + 180) % 360 - 180)


@lru_cache(maxsize=16)
def _through_a_year(place: Place) -> Floats:
    """By date and time of day: Ineichen's sky, with the place's usual turbidity."""
    days, minutes = np.mgrid[0:371:_EVERY_DAYS, 0:1441:_EVERY_MINUTES]
    times = _FIRST_DAY + pd.to_timedelta((1440 * days + minutes).ravel(), "min")
    location = pvlib.location.Location(place.latitude, place.longitude)
    sun = location.get_solarposition(times, method="ephemeris")
    sky = location.get_clearsky(times, solar_position=sun)
    plane = pvlib.irradiance.get_total_irradiance(
        place.tilt,
        place.azimuth,
        sun["apparent_zenith"],
        sun["azimuth"],
        **sky,
        dni_extra=pvlib.irradiance.get_extra_radiation(times),
        model="haydavies",
    )
    return np.asarray(plane["poa_global"].fillna(0)).reshape(days.shape)
