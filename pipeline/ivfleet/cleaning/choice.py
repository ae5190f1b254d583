"""The points that the user asks to leave out: spikes, and those beyond a range of voltage."""

import math
from typing import NamedTuple

import numpy as np

from ivfleet.cleaning.spikes import SPIKE_SCRATCH_ROWS
from ivfleet_extractors.curves import Curves, Floats
from ivfleet_extractors.kernels.jit import subroutine
from ivfleet_extractors.options import FitOptions, voltage_limits

_ROUNDING = 1e-9
"""Of Voc, so that 100 % includes the point at open circuit."""


class PointChoice(NamedTuple):
    """FitOptions in the form that kernels take."""

    drop_spikes: bool
    has_range: bool
    low: float
    low_in_percent: bool
    high: float
    high_in_percent: bool
    scratch: Floats


def point_choice(options: FitOptions, curves: Curves) -> PointChoice | None:
    """None if nothing is asked for, in which case Numba does not even compile these steps."""
    if options.voltage_range is None and not options.drop_spikes:
        return None
    low, high = voltage_limits(options.voltage_range or (-math.inf, math.inf))
    scratch = np.zeros((SPIKE_SCRATCH_ROWS, curves.lengths.max(initial=0)))
    has_range = options.voltage_range is not None
    return PointChoice(bool(options.drop_spikes), has_range, *low, *high, scratch)


@subroutine
def range_in_volts(
    choice: PointChoice, voltage: Floats, current: Floats, v_oc: float
) -> tuple[float, float]:
    """If the sweep does not show Voc, the last voltage at which it generates stands in for it."""
    if math.isnan(v_oc):
        last = len(voltage) - 1
        while last > 0 and current[last] <= 0:
            last -= 1
        v_oc = abs(voltage[last])
    low = (choice.low / 100 - _ROUNDING) * v_oc if choice.low_in_percent else choice.low
    high = (choice.high / 100 + _ROUNDING) * v_oc if choice.high_in_percent else choice.high
    return low, high


@subroutine
def points_between(voltage: Floats, low: float, high: float) -> tuple[int, int]:
    first, stop = 0, len(voltage)
    while first < stop and voltage[first] < low:
        first += 1
    while stop > first and voltage[stop - 1] > high:
        stop -= 1
    return first, stop
