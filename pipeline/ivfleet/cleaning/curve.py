"""The steps that prepare one curve, in their order."""

import math
from typing import NamedTuple

import numpy as np

from ivfleet.cleaning.choice import PointChoice, points_between, range_in_volts
from ivfleet.cleaning.clipping import clipped_at_end, clipped_at_start
from ivfleet.cleaning.diagnosis import (
    FEWEST_POINTS,
    current_noise,
    distinct_voltages,
    generator_signs,
    is_faint,
    light_current,
    line_signs,
    signal_status,
)
from ivfleet.cleaning.order import (
    is_ascending,
    order_of,
    separate_open_circuit,
    sort_points,
    without_doubled_back_tail,
)
from ivfleet.cleaning.shape import STEP_SCRATCH, coverage_flags, has_step
from ivfleet.cleaning.spikes import drop_spikes
from ivfleet_extractors import regression
from ivfleet_extractors.codes import Flag, Status, SweepDirection
from ivfleet_extractors.curves import Floats, Integers
from ivfleet_extractors.kernels.jit import subroutine
from ivfleet_extractors.measured_key_points import I_SC, V_OC, measure_key_points

COLUMNS = (
    "status",
    "flags",
    "sweep_direction",
    "points",
    "missing_points",
    "clipped_points",
    "doubled_back_points",
    "out_of_range_points",
    "spike_points",
)
"""Of a curve's report."""
STATUS, FLAGS, DIRECTION, POINTS, MISSING, CLIPPED, DOUBLED_BACK, OUT_OF_RANGE, SPIKES = range(
    len(COLUMNS)
)

# Kernels cannot combine members of an IntFlag.
_STEPS = Flag.STEPS.value
_REPEATED_VOLTAGES = Flag.REPEATED_VOLTAGES.value
_REORDERED = Flag.REORDERED.value
_CURRENT_FLIPPED = Flag.CURRENT_FLIPPED.value
_VOLTAGE_FLIPPED = Flag.VOLTAGE_FLIPPED.value
_FORWARD, _REVERSE = SweepDirection.FORWARD.value, SweepDirection.REVERSE.value

_MANY_REPEATS = 0.1


class Scratch(NamedTuple):
    steps: Floats
    sums: Floats


def new_scratch() -> Scratch:
    return Scratch(np.empty(STEP_SCRATCH), np.empty((regression.COLUMNS, regression.COLUMNS)))


@subroutine
def prepare_curve(
    voltage: Floats,
    current: Floats,
    keep_all_points: bool,
    choice: PointChoice | None,
    report: Integers,
    measured: Floats,
    scratch: Scratch,
) -> tuple[Status, float]:
    """Repair finite points, and move those kept to the front. Return the status and the light."""
    # A reading of Voc made apart from the sweep would look like a dent or a spike in it, so it
    # is set aside until the sweep has been judged.
    first, stop, v_open, i_open = 0, len(voltage), math.nan, math.nan
    reordered, rising = False, 1
    if not is_ascending(voltage):
        apart = -1 if keep_all_points else separate_open_circuit(voltage, current)
        if apart >= 0:
            v_open, i_open = voltage[apart], current[apart]
            first, stop = (1, stop) if apart == 0 else (0, apart)
        elif not keep_all_points:
            first, stop = without_doubled_back_tail(voltage, current)
            report[DOUBLED_BACK] = len(voltage) - (stop - first)
        reordered, rising = order_of(voltage[first:stop])
        sort_points(voltage[first:stop], current[first:stop])
    v, i = voltage[first:stop], current[first:stop]

    v_sign, i_sign, is_measured = 1.0, 1.0, False
    if choice is not None:
        if choice.drop_spikes:
            kept = drop_spikes(v, i, choice.scratch)
            report[SPIKES] = len(v) - kept
            v, i = v[:kept], i[:kept]
        if choice.has_range:
            v_sign, i_sign = _turn_over(v, i, generator_signs(v, i))
            v_open, i_open = v_sign * v_open, i_sign * i_open
            is_measured = _measure_if_lit(v, i, v_open, measured, scratch)
            low, high = range_in_volts(choice, v, i, measured[V_OC])
            first, stop = points_between(v, low, high)
            report[OUT_OF_RANGE] = len(v) - (stop - first)
            v, i = v[first:stop], i[first:stop]
            if v_open < low or v_open > high:
                v_open = math.nan
                report[OUT_OF_RANGE] += 1

    distinct = distinct_voltages(v)
    if distinct < FEWEST_POINTS:
        return Status.TOO_FEW_POINTS, 0.0
    noise = current_noise(v, i)
    status = signal_status(v, i, noise)
    if status == Status.FLAT_LINE and not is_measured:
        _turn_over(v, i, line_signs(v, i))
        _measure_if_lit(v, i, math.nan, measured, scratch)
    if status != Status.OK:
        return status, 0.0

    signs = _turn_over(v, i, generator_signs(v, i))
    v_sign, i_sign = signs[0] * v_sign, signs[1] * i_sign
    v_open, i_open = signs[0] * v_open, signs[1] * i_open
    light = light_current(v, i, noise)
    if light == 0:
        return Status.NO_LIGHT if is_faint(i, noise) else Status.DARK_CURVE, 0.0
    flags = (
        _REORDERED * reordered
        | _VOLTAGE_FLIPPED * (v_sign < 0)
        | _CURRENT_FLIPPED * (i_sign < 0)
        | _REPEATED_VOLTAGES * (distinct < (1 - _MANY_REPEATS) * len(v))
    )
    if rising:
        report[DIRECTION] = _FORWARD if rising * v_sign > 0 else _REVERSE

    at_end = 0 if keep_all_points else clipped_at_end(v, i, light, noise)
    v, i = v[: len(v) - at_end], i[: len(i) - at_end]
    steps = has_step(v, i, light, noise, scratch.steps)
    at_start = 0 if keep_all_points or steps else clipped_at_start(v, i, light)
    v, i = v[at_start:], i[at_start:]
    report[CLIPPED] += at_start + at_end
    if at_start + at_end > 0 and distinct_voltages(v) < FEWEST_POINTS:
        return Status.TOO_FEW_POINTS, 0.0

    if not is_measured:
        measure_key_points(v, i, noise, v_open, scratch.sums, measured)
    elif at_start > 0:
        measured[I_SC] = math.nan
    count = report[POINTS] = _pack(v, i, v_open, i_open, voltage, current)
    report[FLAGS] = flags | _STEPS * steps | coverage_flags(voltage[:count], current[:count], light)
    return Status.OK, light


@subroutine
def _turn_over(voltage: Floats, current: Floats, signs: tuple[float, float]) -> tuple[float, float]:
    """Apply the signs to sorted points, and return them."""
    if signs[0] < 0 or signs[1] < 0:
        for point in range(len(voltage)):
            voltage[point] *= signs[0]
            current[point] *= signs[1]
        sort_points(voltage, current)
    return signs


@subroutine
def _measure_if_lit(
    voltage: Floats, current: Floats, v_open: float, measured: Floats, scratch: Scratch
) -> bool:
    noise = current_noise(voltage, current)
    is_lit = light_current(voltage, current, noise) > 0
    if is_lit:
        measure_key_points(voltage, current, noise, v_open, scratch.sums, measured)
    return is_lit


@subroutine
def _pack(
    v: Floats, i: Floats, v_open: float, i_open: float, voltage: Floats, current: Floats
) -> int:
    """Copy the points kept to the front, with any reading of Voc in its place, and count them."""
    count = len(v)
    for point in range(count):
        voltage[point], current[point] = v[point], i[point]
    if math.isnan(v_open):
        return count
    voltage[count], current[count] = v_open, i_open
    sort_points(voltage[: count + 1], current[: count + 1])
    return count + 1
