"""What callers pass as curves and conditions, as checked arrays."""

from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy.constants import zero_Celsius

from ivfleet.errors import UsageError
from ivfleet_extractors.curves import Floats

HOTTEST = 200.0
"""°C. Above any module in use, and below any temperature given in kelvin by mistake."""


def as_points(pair: Any) -> tuple[Floats, Floats]:
    try:
        voltage, current = pair
    except (TypeError, ValueError):
        raise UsageError("a curve must be a (voltage, current) pair") from None
    voltage, current = _as_sequence("voltage", voltage), _as_sequence("current", current)
    if len(voltage) != len(current):
        raise UsageError(f"there are {len(voltage)} voltages but {len(current)} currents")
    return voltage, current


def as_conditions(
    cells_in_series: ArrayLike | None, temp_module: ArrayLike | None, curves: int
) -> tuple[Floats, Floats]:
    """One value of each for every curve, NaN where unknown."""
    cells = _for_each_curve("cells_in_series", cells_in_series, curves)
    temperature = _for_each_curve("temp_module", temp_module, curves)
    if ((cells < 1) | np.isinf(cells)).any():
        raise UsageError("cells_in_series must be a count of at least 1")
    if ((temperature <= -zero_Celsius) | (temperature > HOTTEST)).any():
        raise UsageError(f"temp_module is in °C, above absolute zero and at most {HOTTEST:g}")
    return cells, temperature


def _for_each_curve(name: str, values: ArrayLike | None, curves: int) -> Floats:
    numbers = as_floats(name, values)
    if numbers.shape not in ((), (curves,)):
        raise UsageError(f"{name} must be one number, or one for each of the {curves} curves")
    return np.full(curves, numbers)


def _as_sequence(name: str, values: Any) -> Floats:
    if type(values) is np.ndarray and values.dtype == np.float64 and values.ndim == 1:
        return values
    numbers = as_floats(name, values)
    if numbers.ndim == 2 and 1 in numbers.shape:
        return numbers.ravel()
    if numbers.ndim != 1:
        raise UsageError(f"{name} must be one sequence of numbers, not of shape {numbers.shape}")
    return numbers


def as_floats(name: str, values: Any) -> Floats:
    """Masked entries, None, pandas' NA and blank text become NaN."""
    try:
        if np.ma.isMaskedArray(values):
            return np.asarray(np.ma.filled(values.astype(np.float64), np.nan))
        array = np.asarray(values)
        if array.dtype.kind in "OU":
            blank = pd.isna(array) | (np.strings.strip(array.astype(str)) == "")
            array = np.where(blank, np.nan, array.astype(object))
        elif array.dtype.kind not in "fiu":
            raise TypeError(f"it holds {array.dtype}")
        return np.asarray(array, dtype=np.float64)
    except (TypeError, ValueError) as error:
        raise UsageError(f"{name} must be numbers: {error}") from None
