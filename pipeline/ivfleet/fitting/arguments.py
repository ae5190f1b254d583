"""What callers pass as curves and conditions, as checked arrays."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy.constants import zero_Celsius

from ivfleet.errors import UsageError
from ivfleet.readers.options import ReadOptions, read_options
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


def as_light(
    poa_global: ArrayLike | None, area: ArrayLike | None, curves: int
) -> tuple[Floats, Floats]:
    """The same for the irradiance and the area."""
    irradiance = _for_each_curve("poa_global", poa_global, curves)
    areas = _for_each_curve("area", area, curves)
    if poa_global is not None and np.isinf(irradiance).any():
        raise UsageError("poa_global must be a finite irradiance in W/m²")
    if area is not None and ((areas <= 0) | np.isinf(areas)).any():
        raise UsageError("area must be a positive number of cm²")
    return irradiance, areas


def as_read_options(keywords: Mapping[str, Any], *, of_pairs: bool = False) -> ReadOptions:
    options = read_options(keywords)
    if of_pairs and options != ReadOptions():
        raise UsageError(f"{', '.join(keywords)}: (voltage, current) pairs take no read options")
    return options


def _for_each_curve(name: str, values: ArrayLike | None, curves: int) -> Floats:
    if values is None:
        return np.full(curves, np.nan)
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
