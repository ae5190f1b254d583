"""Know a curve again when it arrives in another file. Stores hold these values: never change."""

import numpy as np

from ivfleet_extractors.curves import Curves, Floats, Integers
from ivfleet_extractors.kernels.jit import kernel


def fingerprints(curves: Curves) -> Integers:
    """Hash the finite points of each curve, whatever their order and last few digits."""
    return _fingerprints(curves.voltage, curves.current, curves.offsets)


@kernel
def _fingerprints(voltage: Floats, current: Floats, offsets: Integers) -> Integers:
    hashes = np.zeros(len(offsets) - 1, np.uint64)
    for curve in range(len(hashes)):
        points = slice(offsets[curve], offsets[curve + 1])
        volts, amperes = voltage[points], current[points]
        total = np.uint64(0)
        for index in range(len(volts)):
            point = _single_bits(volts[index]) << np.uint64(32) | _single_bits(amperes[index])
            is_finite = np.isfinite(volts[index]) & np.isfinite(amperes[index])
            total += _splitmix(point) if is_finite else np.uint64(0)
        hashes[curve] = total
    return hashes.view(np.int64)


@kernel
def _single_bits(value: float) -> np.uint64:
    return np.uint64(np.float32(value + 0.0).view(np.uint32))  # adding 0 turns −0 into 0


@kernel
def _splitmix(bits: np.uint64) -> np.uint64:
    bits += np.uint64(0x9E3779B97F4A7C15)
    bits = (bits ^ bits >> np.uint64(30)) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ bits >> np.uint64(27)) * np.uint64(0x94D049BB133111EB)
    return bits ^ bits >> np.uint64(31)
