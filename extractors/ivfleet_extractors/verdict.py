"""The status of parameters that were worked out from a few points."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ivfleet_extractors.codes import Status
from ivfleet_extractors.curves import Floats
from ivfleet_extractors.estimates import Estimates


def is_diode(parameters: Floats) -> NDArray[np.bool_]:
    """As in TSLLS, either resistance may be negative, and the shunt infinite."""
    photocurrent, saturation, series, shunt, thermal = parameters
    finite = np.isfinite([photocurrent, saturation, series, thermal]).all(axis=0) & ~np.isnan(shunt)
    return np.asarray(finite & (photocurrent > 0) & (saturation > 0) & (thermal > 0))


def judged(parameters: ArrayLike, inputs: ArrayLike) -> Estimates:
    """Curves lie along the last axis of both arguments."""
    parameters, inputs = np.asarray(parameters), np.asarray(inputs)
    known = np.isfinite(inputs).all(axis=tuple(range(inputs.ndim - 1)))
    status = np.where(known, Status.INCONSISTENT_POINTS, Status.NO_KEY_POINTS).astype(np.int8)
    status[known & is_diode(parameters)] = Status.OK
    return Estimates(np.where(status == Status.OK, parameters, np.nan), status)
