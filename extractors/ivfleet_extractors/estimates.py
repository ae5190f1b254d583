"""What a method takes and what it gives."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ivfleet_extractors.codes import Status
from ivfleet_extractors.curves import Curves, Floats, Table


class Conditions(NamedTuple):
    """One value a curve, NaN where it is not known. Temperatures are in °C."""

    cells_in_series: Floats
    temp_module: Floats


@dataclass(frozen=True)
class Estimates:
    """A method's parameters, of shape (5, curves) in pvlib's order, and a `Status` for each curve.

    Parameters that give no current at some point become `Status.NO_SOLUTION` later, so a method
    need only name the causes that it knows. `details` holds result columns of its own.
    """

    parameters: Floats
    status: NDArray[np.int8]
    details: Table = field(default_factory=dict)


Method = Callable[[Curves, Conditions], Estimates]


def is_diode(parameters: Floats) -> NDArray[np.bool_]:
    """As in TSLLS, either resistance may be negative, and the shunt infinite."""
    photocurrent, saturation, series, shunt, thermal = parameters
    finite = np.isfinite([photocurrent, saturation, series, thermal]).all(axis=0) & ~np.isnan(shunt)
    return np.asarray(finite & (photocurrent > 0) & (saturation > 0) & (thermal > 0))


def with_status(parameters: ArrayLike, inputs: ArrayLike) -> Estimates:
    """Estimates from a few points of each curve. Curves lie along the last axis of both."""
    parameters, inputs = np.asarray(parameters), np.asarray(inputs)
    known = np.isfinite(inputs).all(axis=tuple(range(inputs.ndim - 1)))
    status = np.where(known, Status.INCONSISTENT_POINTS, Status.NO_KEY_POINTS).astype(np.int8)
    status[known & is_diode(parameters)] = Status.OK
    return Estimates(np.where(status == Status.OK, parameters, np.nan), status)
