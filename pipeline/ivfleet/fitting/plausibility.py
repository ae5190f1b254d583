"""Results that no real device gives, which point to a wrong unit, count or sensor.

Every limit is wide enough for the best laboratory cells, so sound data is never flagged.
"""

import numpy as np
from numpy.typing import NDArray
from scipy.constants import e, k, zero_Celsius

from ivfleet.fitting.conditions import Conditions
from ivfleet_extractors.codes import Flag
from ivfleet_extractors.curves import Floats

_SQUARE_METRES_A_CM2 = 1e-4

_IDEALITY = (0.5, 5.0)
_STACKED_IDEALITY = 7.5
_STACKED_V_OC = (1.4, 2.6)
"""Volts a cell. Stacked thin-film junctions add their ideality factors, and can pass 5."""

_SENSOR_OFFSET = 20.0
"""W/m² that a pyranometer may miss at dawn."""
_MOST_CURRENT = 0.1
"""A for each W/m²: 100 A in full sun, as from several strings in parallel."""
_MOST_RESPONSIVITY = 1.0
"""A/W. All the photons of sunlight would give 0.69."""
_CELL_RESPONSIVITY = 0.1
"""A/W that a cell exceeds, and a module's current over its whole area does not."""
_LEAST_YIELD = 3e-4
"""Isc·Voc over the power of the light."""

_BAND_GAPS = 8.5
"""Volts: the Voc of a six-junction cell, carried on to absolute zero."""
_VOLTS_A_KELVIN = 0.008
_LEAST_V_OC = 3.0
"""Thermal voltages a cell."""
_DAYLIGHT = 50.0
"""W/m². Under it, a shunt can take Voc to any low value."""


def light_power(conditions: Conditions, i_sc: Floats, v_oc: Floats) -> Floats:
    """The watts that fall on the device, or NaN.

    A module's current density is per area of one cell, which says nothing of the module's area.
    """
    watts = conditions.poa_global * conditions.area * _SQUARE_METRES_A_CM2
    of_one_cell = (v_oc > _BAND_GAPS) & (i_sc > _CELL_RESPONSIVITY * watts)
    return np.where((watts > 0) & ~of_one_cell, watts, np.nan)


def implausible_ideality(ideality: Floats, v_oc: Floats, cells: Floats) -> NDArray[np.int32]:
    """The flag for each curve, or zero."""
    is_stacked = (v_oc > _STACKED_V_OC[0] * cells) & (v_oc < _STACKED_V_OC[1] * cells)
    most = np.where(is_stacked, _STACKED_IDEALITY, _IDEALITY[1])
    return np.int32(Flag.IMPLAUSIBLE_IDEALITY) * ((ideality < _IDEALITY[0]) | (ideality > most))


def implausible_conditions(
    conditions: Conditions, i_sc: Floats, v_oc: Floats, watts: Floats
) -> NDArray[np.int32]:
    """The flag for each curve, or zero. `watts` is from `light_power`."""
    most_irradiance = np.maximum(conditions.poa_global, 0) + _SENSOR_OFFSET
    most_watts = most_irradiance * conditions.area * _SQUARE_METRES_A_CM2
    in_daylight = ~(conditions.poa_global < _DAYLIGHT)
    wrong_current = (
        (i_sc > _MOST_CURRENT * most_irradiance)
        | (i_sc > _MOST_RESPONSIVITY * most_watts)
        | (i_sc * v_oc > most_watts) & (watts > 0)
        | (i_sc * v_oc < _LEAST_YIELD * watts) & in_daylight
    )
    kelvin, volts = conditions.temp_module + zero_Celsius, v_oc / conditions.cells_in_series
    too_high = volts > _BAND_GAPS - _VOLTS_A_KELVIN * np.fmax(kelvin, 0)
    too_low = (volts < _LEAST_V_OC * k / e * kelvin) & in_daylight
    return np.asarray(np.int32(Flag.IMPLAUSIBLE_CONDITIONS) * (wrong_current | too_high | too_low))
