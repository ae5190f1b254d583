"""Which readings of a sensor are conditions, and which are a logger's word for having none."""

import numpy as np

from ivfleet.readers.columns.units import Unit
from ivfleet.readers.formats.text.rows import Mask
from ivfleet_extractors.curves import Floats

WORDS = {
    "poa_global": "irradiance",
    "temp_module": "temperature",
    "cells_in_series": "cell count",
    "area": "area",
}

_POSSIBLE = {
    "poa_global": (-9000, 5e6),  # real records dip far below zero, and analyses leave those out
    "temp_module": (-272.9, 250),
    "cells_in_series": (0, 1e6),
    "area": (0, np.inf),
}
_NINES = (-99, -99.9, -99.99, -999, -999.9, -999.99, -6999, -7999, 6999, 7999, 9999, 9999.9, 99999)
_CODES = {
    "poa_global": (*_NINES, -3276.8, 3276.7, 6553.5, 32767, 65535),
    "temp_module": (*_NINES, -127, -128, -242.02),
}
"""As loggers and digital sensors write them."""
_CODES_LIKE_KELVINS = (255, 327.67)


def conditions_from(readings: Floats, role: str, unit: Unit | None) -> tuple[Floats, Mask]:
    """Convert readings to our units. Those that are no condition become NaN, and are marked."""
    values = unit.convert(readings) if unit else readings
    low, high = _POSSIBLE[role]
    codes = (values <= low) | (values >= high) | np.isin(readings, _CODES.get(role, ()))
    return np.where(codes, np.nan, values), codes


def are_kelvins(temperatures: Floats) -> bool:
    """No module is measured at 200 °C."""
    known = temperatures[(temperatures > 0) & (temperatures < 523)]
    known = known[~np.isin(known, _CODES_LIKE_KELVINS)]
    return bool(len(known) and known.min() > 200)
