"""Prepare a block of curves, each on its own, in one compiled pass."""

from dataclasses import dataclass

import numpy as np

from ivfleet.cleaning.clipping import clipped_at_end, clipped_at_start
from ivfleet.cleaning.diagnosis import (
    FEWEST_POINTS,
    current_noise,
    distinct_voltages,
    generator_signs,
    is_faint,
    light_current,
    signal_status,
)
from ivfleet.cleaning.missing import copy_measured
from ivfleet.cleaning.order import (
    is_ascending,
    is_out_of_order,
    sort_points,
    without_doubled_back_tail,
)
from ivfleet.cleaning.shape import STEP_SCRATCH, coverage_flags, has_step
from ivfleet_extractors.codes import Flag, Status
from ivfleet_extractors.curves import Curves, Floats, Integers, Table
from ivfleet_extractors.kernels.jit import kernel, subroutine

# Kernels cannot combine members of an IntFlag.
_STEPS = Flag.STEPS.value
_REPEATED_VOLTAGES = Flag.REPEATED_VOLTAGES.value
_REORDERED = Flag.REORDERED.value
_CURRENT_FLIPPED = Flag.CURRENT_FLIPPED.value
_VOLTAGE_FLIPPED = Flag.VOLTAGE_FLIPPED.value
_MISSING_POINTS = Flag.MISSING_POINTS.value
_CLIPPED = Flag.CLIPPED.value
_DOUBLED_BACK = Flag.DOUBLED_BACK.value

_COLUMNS = ("status", "flags", "points", "missing_points", "clipped_points", "doubled_back_points")
_STATUS, _FLAGS, _POINTS, _MISSING, _CLIPPED_POINTS, _DOUBLED_BACK_POINTS = range(len(_COLUMNS))

_MANY_REPEATS = 0.1


@dataclass(frozen=True)
class Prepared:
    table: Table
    """For every curve: its status, its flags, and how many points were kept and left out."""
    curves: Curves
    """Only those whose status is ok: finite, sorted, and with positive photocurrent."""
    light: Floats
    """For each of `curves`, the measured current near short circuit."""


def prepare(curves: Curves, *, keep_all_points: bool = False) -> Prepared:
    """Repair and judge each curve. With `keep_all_points`, only missing values are left out."""
    voltage, current = np.empty(len(curves.voltage)), np.empty(len(curves.voltage))
    offsets = np.zeros(len(curves) + 1, np.int64)
    light = np.empty(len(curves))
    report = np.zeros((len(curves), len(_COLUMNS)), np.int64)
    fit = _prepare_block(
        # One array type, so that the kernel is compiled once.
        np.require(curves.voltage, np.float64, ["C", "W"]),
        np.require(curves.current, np.float64, ["C", "W"]),
        np.require(curves.offsets, np.int64, ["C", "W"]),
        keep_all_points,
        voltage,
        current,
        offsets,
        light,
        report,
        np.empty(STEP_SCRATCH),
    )
    kept = Curves(voltage[: offsets[fit]], current[: offsets[fit]], offsets[: fit + 1])
    return Prepared(dict(zip(_COLUMNS, report.T, strict=True)), kept, light[:fit])


@kernel
def _prepare_block(
    raw_voltage: Floats,
    raw_current: Floats,
    raw_offsets: Integers,
    keep_all_points: bool,
    voltage: Floats,
    current: Floats,
    offsets: Integers,
    light: Floats,
    reports: Integers,
    scratch: Floats,
) -> int:
    """Pack the curves that can be fitted, and return how many there are."""
    fit = 0
    for curve in range(len(reports)):
        report = reports[curve]
        raw = slice(raw_offsets[curve], raw_offsets[curve + 1])
        v, i = voltage[offsets[fit] :], current[offsets[fit] :]
        count = copy_measured(raw_voltage[raw], raw_current[raw], v, i)
        report[_MISSING] = raw.stop - raw.start - count
        if count < FEWEST_POINTS:
            status = Status.NO_LIGHT if _is_idle(raw_current[raw]) else Status.TOO_FEW_POINTS
        else:
            status, first, light[fit] = _prepare_curve(
                v[:count], i[:count], keep_all_points, report, scratch
            )
            if first > 0:
                for point in range(report[_POINTS]):
                    v[point], i[point] = v[first + point], i[first + point]
        report[_STATUS] = status.value
        report[_FLAGS] |= (
            _MISSING_POINTS * (report[_MISSING] > 0)
            | _CLIPPED * (report[_CLIPPED_POINTS] > 0)
            | _DOUBLED_BACK * (report[_DOUBLED_BACK_POINTS] > 0)
        )
        if status == Status.OK:
            offsets[fit + 1] = offsets[fit] + report[_POINTS]
            fit += 1
    return fit


@subroutine
def _is_idle(current: Floats) -> bool:
    """A tracer that finds no light may log a sweep of zeros."""
    zeros = 0
    for value in current:
        zeros += value == 0
    return zeros >= FEWEST_POINTS


@subroutine
def _prepare_curve(
    voltage: Floats, current: Floats, keep_all_points: bool, report: Integers, scratch: Floats
) -> tuple[Status, int, float]:
    """Repair finite points in place. Return the status, the first point kept, and the light."""
    v, i, first, reordered = voltage, current, 0, False
    if not is_ascending(voltage):
        if not keep_all_points:
            first, stop = without_doubled_back_tail(voltage, current)
            v, i = voltage[first:stop], current[first:stop]
            report[_DOUBLED_BACK_POINTS] = len(voltage) - len(v)
        reordered = is_out_of_order(v)
        sort_points(v, i)
    distinct = distinct_voltages(v)
    if distinct < FEWEST_POINTS:
        return Status.TOO_FEW_POINTS, 0, 0.0
    noise = current_noise(v, i)
    status = signal_status(v, i, noise)
    if status != Status.OK:
        return status, 0, 0.0

    voltage_sign, current_sign = generator_signs(v, i)
    if voltage_sign < 0 or current_sign < 0:
        for point in range(len(v)):
            v[point] *= voltage_sign
            i[point] *= current_sign
        sort_points(v, i)
    light = light_current(v, i, noise)
    if light == 0:
        return Status.NO_LIGHT if is_faint(i, noise) else Status.DARK_CURVE, 0, 0.0
    flags = (
        _REORDERED * reordered
        | _VOLTAGE_FLIPPED * (voltage_sign < 0)
        | _CURRENT_FLIPPED * (current_sign < 0)
        | _REPEATED_VOLTAGES * (distinct < (1 - _MANY_REPEATS) * len(v))
    )

    at_end = 0 if keep_all_points else clipped_at_end(v, i, light, noise)
    v, i = v[: len(v) - at_end], i[: len(i) - at_end]
    steps = has_step(v, i, light, noise, scratch)
    at_start = 0 if keep_all_points or steps else clipped_at_start(v, i, light)
    v, i = v[at_start:], i[at_start:]
    report[_CLIPPED_POINTS] = at_start + at_end
    if report[_CLIPPED_POINTS] > 0 and distinct_voltages(v) < FEWEST_POINTS:
        return Status.TOO_FEW_POINTS, 0, 0.0

    report[_FLAGS] = flags | _STEPS * steps | coverage_flags(v, i, light)
    report[_POINTS] = len(v)
    return Status.OK, first + at_start, light
