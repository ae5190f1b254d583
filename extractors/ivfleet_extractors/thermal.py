"""What turns nNsVth into the ideality factor of one cell."""

import numpy as np
from scipy import constants

from ivfleet_extractors.curves import Floats


def thermal_voltage(cells_in_series: Floats, temp_module: Floats) -> Floats:
    """Ns·k·T/q in volts from a temperature in °C, or NaN where either is not known."""
    kelvin = temp_module + constants.zero_Celsius
    known = (cells_in_series > 0) & (kelvin > 0)
    return np.where(known, cells_in_series * kelvin * constants.k / constants.e, np.nan)
