"""Statistics that a few wild values do not move."""

import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import median_filter

from ivfleet_extractors.curves import Floats, Integers

Mask = NDArray[np.bool_]

_SIGMAS_PER_MAD = 1.4826


def spread(values: Floats) -> float:
    """The standard deviation that normal values with this median absolute deviation have."""
    return _SIGMAS_PER_MAD * float(np.median(np.abs(values - np.median(values))))


def jitter(values: Floats) -> float:
    """The standard deviation of what changes from each value to the next."""
    return spread(np.diff(values)) / 2**0.5 if len(values) > 1 else 0.0


def running_median(values: Floats, size: int) -> Floats:
    """It follows a step without rounding it off."""
    return np.asarray(median_filter(values, min(size, len(values) - 1 | 1), mode="mirror"))


def within(values: Floats, windows: Integers, weights: Floats | None = None) -> Floats:
    """Subtract from each value the mean of its window. Windows are numbered from zero."""
    sums = np.bincount(windows, values if weights is None else values * weights)
    return np.asarray(values - (sums / np.bincount(windows, weights))[windows])
