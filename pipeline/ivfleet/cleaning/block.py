"""Prepare a block of curves, each on its own, in one compiled pass."""

from dataclasses import dataclass

import numpy as np

from ivfleet.cleaning.choice import PointChoice, point_choice
from ivfleet.cleaning.clipping import without_points_at_limit
from ivfleet.cleaning.curve import (
    CLIPPED,
    COLUMNS,
    DOUBLED_BACK,
    FLAGS,
    MISSING,
    POINTS,
    SPIKES,
    STATUS,
    Scratch,
    new_scratch,
    prepare_curve,
)
from ivfleet.cleaning.diagnosis import FEWEST_POINTS
from ivfleet.cleaning.missing import copy_measured
from ivfleet.readers.types import Batch
from ivfleet_extractors.codes import Flag, Status
from ivfleet_extractors.curves import Curves, Floats, Integers, Table
from ivfleet_extractors.kernels.jit import kernel, subroutine
from ivfleet_extractors.measured_key_points import MEASURED_NAMES
from ivfleet_extractors.options import FitOptions

_FLAG_OF_COUNT = (
    (MISSING, Flag.MISSING_POINTS.value),
    (CLIPPED, Flag.CLIPPED.value),
    (DOUBLED_BACK, Flag.DOUBLED_BACK.value),
    (SPIKES, Flag.SPIKES.value),
)
_MEASURED_COLUMNS = tuple(f"{name}_measured" for name in MEASURED_NAMES)
_DEFAULTS = FitOptions()


@dataclass(frozen=True)
class Prepared:
    table: Table
    """For every curve: its status, flags, direction, counts of points, and measured key points."""
    curves: Curves
    """Only those whose status is ok: finite, sorted, and with positive photocurrent."""
    light: Floats
    """For each of `curves`, the measured current near short circuit."""


def prepare(
    curves: Curves,
    options: FitOptions = _DEFAULTS,
    *,
    keep_all_points: bool = False,
    current_limit: Floats | None = None,
) -> Prepared:
    """Repair, judge and measure each curve.

    With `keep_all_points`, only missing values and what the options ask for are left out.
    `current_limit` is the compliance that each curve's instrument states, or NaN.
    """
    report = np.zeros((len(curves), len(COLUMNS)), np.int64)
    if current_limit is not None and not keep_all_points and (current_limit > 0).any():
        curves, report[:, CLIPPED] = without_points_at_limit(curves, current_limit)
    voltage, current = np.empty(len(curves.voltage)), np.empty(len(curves.voltage))
    offsets = np.zeros(len(curves) + 1, np.int64)
    light = np.empty(len(curves))
    measured = np.full((len(curves), len(MEASURED_NAMES)), np.nan)
    fit = _prepare_block(
        # One array type, so that the kernel is compiled once.
        np.require(curves.voltage, np.float64, ["C", "W"]),
        np.require(curves.current, np.float64, ["C", "W"]),
        np.require(curves.offsets, np.int64, ["C", "W"]),
        keep_all_points,
        point_choice(options, curves),
        voltage,
        current,
        offsets,
        light,
        report,
        measured,
        new_scratch(),
    )
    kept = Curves(voltage[: offsets[fit]], current[: offsets[fit]], offsets[: fit + 1])
    table = dict(zip((*COLUMNS, *_MEASURED_COLUMNS), (*report.T, *measured.T), strict=True))
    return Prepared(table, kept, light[:fit])


def prepare_batch(batch: Batch, options: FitOptions = _DEFAULTS) -> Prepared:
    """`prepare`, with what the batch's source says of its points."""
    limit = np.asarray(batch.rows.get("current_limit", np.nan), np.float64)
    return prepare(
        batch.curves, options, keep_all_points=batch.keep_all_points, current_limit=limit
    )


@kernel
def _prepare_block(
    raw_voltage: Floats,
    raw_current: Floats,
    raw_offsets: Integers,
    keep_all_points: bool,
    choice: PointChoice | None,
    voltage: Floats,
    current: Floats,
    offsets: Integers,
    light: Floats,
    reports: Integers,
    measured: Floats,
    scratch: Scratch,
) -> int:
    """Pack the curves that can be fitted, and return how many there are."""
    fit = 0
    for curve in range(len(reports)):
        report = reports[curve]
        raw = slice(raw_offsets[curve], raw_offsets[curve + 1])
        v, i = voltage[offsets[fit] :], current[offsets[fit] :]
        count = copy_measured(raw_voltage[raw], raw_current[raw], v, i)
        report[MISSING] = raw.stop - raw.start - count
        if count < FEWEST_POINTS:
            status = Status.NO_LIGHT if _is_idle(raw_current[raw]) else Status.TOO_FEW_POINTS
        else:
            status, light[fit] = prepare_curve(
                v[:count], i[:count], keep_all_points, choice, report, measured[curve], scratch
            )
        report[STATUS] = status.value
        for column, flag in _FLAG_OF_COUNT:
            report[FLAGS] |= flag * (report[column] > 0)
        if status == Status.OK:
            offsets[fit + 1] = offsets[fit] + report[POINTS]
            fit += 1
    return fit


@subroutine
def _is_idle(current: Floats) -> bool:
    """A tracer that finds no light may log a sweep of zeros."""
    zeros = 0
    for value in current:
        zeros += value == 0
    return zeros >= FEWEST_POINTS
