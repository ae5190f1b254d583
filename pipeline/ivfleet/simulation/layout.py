"""Simulated measurements as the lines of a file in NREL's layout."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np
import pandas as pd

from ivfleet.simulation.digits import CLOCK, format_lines
from ivfleet.simulation.fleet import Deployment
from ivfleet.simulation.records import Chunk
from ivfleet.simulation.tracer import CURRENT_DECIMALS, VOLTAGE_DECIMALS
from ivfleet_extractors.curves import Curves, Floats

FOLDER = "Data For Validating Models"
_GAP_SHARE = 0.002
"""Of the readings of each sensor, and of the curves, that have a value missing."""
_NO_MAINTENANCE = 9999


class _Field(NamedTuple):
    name: str
    decimals: int
    reading: str | float
    """The key of a reading, or a constant."""


def _with_uncertainty(
    quantity: str, unit: str, decimals: int, reading: str, uncertainty: float, of: str = "%"
) -> list[_Field]:
    return [
        _Field(f"{quantity} ({unit})", decimals, reading),
        _Field(f"{quantity} uncertainty ({of})", 1, uncertainty),
    ]


def _radiometer(quantity: str, reading: str, uncertainty: float) -> list[_Field]:
    return [
        *_with_uncertainty(quantity, "W/m2", 1, reading, uncertainty),
        _Field(f"{quantity} standard deviation (W/m2)", 1, "flicker"),
    ]


_TIMESTAMP = "Time Stamp (local standard time) yyyy-mm-ddThh:mm:ss"
_FIELDS = (
    _Field("POA irradiance CMP22 pyranometer (W/m2)", 1, "poa_global"),
    _Field("POA irradiance uncertainty (%)", 1, 2.3),
    *_with_uncertainty("PV module back surface temperature", "degC", 1, "temp_module", 1.9, "degC"),
    *_with_uncertainty("Isc", "A", 4, "i_sc", 0.5),
    *_with_uncertainty("Pmp", "W", 4, "p_mp", 0.7),
    *_with_uncertainty("Imp", "A", 4, "i_mp", 0.8),
    *_with_uncertainty("Vmp", "V", 3, "v_mp", 0.6),
    *_with_uncertainty("Voc", "V", 3, "v_oc", 0.3),
    *_with_uncertainty("FF", "%FF", 2, "fill_factor", 0.9),
    _Field("Change in CMP22 during I-V scan +/- W/m2", 1, "flicker"),
    _Field("Change in Li-COR during I-V scan +/- W/m2", 1, "flicker"),
    _Field("MT5 cabinet temperature (degC)", 1, 24.0),
    *_with_uncertainty("Dry bulb temperature", "degC", 1, "temp_air", 0.4, "degC"),
    *_with_uncertainty("Relative humidity", "%RH", 1, "relative_humidity", 3.0, "%RH"),
    *_with_uncertainty("Atmospheric pressure", "mb", 1, "pressure", 0.1),
    _Field("Precipitation (mm) accumulated daily total", 1, "precipitation"),
    *_radiometer("Direct normal irradiance", "dni", 1.5),
    *_radiometer("Global horizontal irradiance", "ghi", 2.5),
    *_radiometer("Diffuse horizontal irradiance", "dhi", 3.5),
    _Field("Solar QA residual (W/m2) = Direct*cos(zenith) + Diffuse – Global", 1, "residual"),
    _Field("PV module soiling derate", 3, 1.0),
    _Field("Daily maintenance start time (HH:MM)", CLOCK, _NO_MAINTENANCE),
    _Field("Daily maintenance end time (HH:MM)", CLOCK, _NO_MAINTENANCE),
    _Field("Precipitation prior to daily maintenance (mm) accumulated daily total", 1, 0.0),
    _Field("Number of I-V curve data pairs (n)", 0, "points"),
)


def member_name(deployment: Deployment) -> str:
    site = deployment.site.name
    return f"{FOLDER}/{site}/{site}_{deployment.module.name}.csv"


def header(deployment: Deployment, origin: str) -> bytes:
    site = deployment.site
    metadata = {
        "PV module identifier": deployment.module.name,
        "City": site.name,
        "State": site.state,
        "Time zone": site.utc_offset,
        "Latitude (deg N)": site.latitude,
        "Longitude (deg E)": site.longitude,
        "Elevation (m)": site.elevation,
        "PV module tilt (deg)": site.tilt,
        "PV module azimuth (deg)": site.azimuth,
        "Data origin": origin,
    }
    lines = [metadata, map(str, metadata.values()), [_TIMESTAMP, *(f.name for f in _FIELDS)]]
    # As in NREL's files, the dash in one name is not UTF-8.
    return "".join(",".join(line) + "\n" for line in lines).encode("cp1252")


def lines(chunk: Chunk, curves: Curves) -> bytes:
    """One line a curve."""
    count, random = len(curves), chunk.random
    readings = {**_sensors(chunk.weather, random), **_key_points(curves)}
    table = np.empty((count, len(_FIELDS)))
    for column, field in enumerate(_FIELDS):
        reading = field.reading
        table[:, column] = readings[reading] if isinstance(reading, str) else reading

    current = curves.current.copy()
    gaps = np.flatnonzero(random.random(count) < _GAP_SHARE)
    current[random.integers(curves.offsets[gaps], curves.offsets[gaps + 1])] = np.nan
    return format_lines(
        np.datetime_as_string(chunk.weather.index.to_numpy(), unit="s"),
        (table, [field.decimals for field in _FIELDS]),
        Curves(curves.voltage, current, curves.offsets),
        current_decimals=CURRENT_DECIMALS,
        voltage_decimals=VOLTAGE_DECIMALS,
    )


def _sensors(weather: pd.DataFrame, random: np.random.Generator) -> dict[str, Floats]:
    """What the weather station reports: noisy, and now and then nothing."""
    count = len(weather)
    readings = {name: weather[name].to_numpy(copy=True) for name in weather.columns}
    cos_zenith = np.cos(np.radians(readings.pop("zenith")))
    for name in ("poa_global", "ghi", "dni", "dhi"):
        readings[name] *= random.normal(1, 0.005, count)
    readings["temp_module"] += random.normal(0, 0.3, count)
    readings["flicker"] = readings["poa_global"] * random.exponential(5e-4, count)
    for values in readings.values():
        values[random.random(count) < _GAP_SHARE] = np.nan
    readings["residual"] = readings["dni"] * cos_zenith + readings["dhi"] - readings["ghi"]
    return readings


def _key_points(curves: Curves) -> dict[str, Floats]:
    """What the tracer reads off its own points."""
    power = curves.voltage * curves.current
    best = [start + power[start:end].argmax() for start, end in pairwise(curves.offsets)]
    i_sc, v_oc = curves.current[curves.offsets[:-1]], curves.voltage[curves.offsets[1:] - 1]
    return {
        "i_sc": i_sc,
        "v_oc": v_oc,
        "i_mp": curves.current[best],
        "v_mp": curves.voltage[best],
        "p_mp": power[best],
        "fill_factor": 100 * power[best] / (i_sc * v_oc),
        "points": curves.lengths.astype(np.float64),
    }
