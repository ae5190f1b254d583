"""What follows every method: the errors of its estimates, and their refinement."""

import math
from typing import NamedTuple

import numpy as np

from ivfleet_extractors.codes import Flag
from ivfleet_extractors.coefficients import (
    Model,
    read_model,
    rescaled,
    to_coefficients,
    to_parameters,
    write_model,
)
from ivfleet_extractors.curves import Curves, Floats, Integers
from ivfleet_extractors.kernels.jit import kernel, subroutine
from ivfleet_extractors.options import FitOptions
from ivfleet_extractors.points import Points, current_errors, normalise
from ivfleet_extractors.refinement.bounds import (
    TYPICAL_MODEL,
    at_bounds,
    fold_clearance,
    has_forward_diode,
    is_allowed,
    nearest_physical,
)
from ivfleet_extractors.refinement.levenberg_marquardt import (
    Minimum,
    Scratch,
    minimise,
    room_to_minimise,
)
from ivfleet_extractors.refinement.residuals import OBJECTIVES, linearise
from ivfleet_extractors.refinement.standard_errors import standard_errors

_NOT_CONVERGED, _AT_BOUND = int(Flag.NOT_CONVERGED), int(Flag.AT_BOUND)
# An RMS residual, on a curve of unit size, at which a better minimum may lie elsewhere.
POOR_FIT = 0.02
# In volts or amperes. Past it, or its inverse, the model's own arithmetic would overflow.
_MAX_SIZE = 1e100


class Fits(NamedTuple):
    """One column a curve. The rows of the errors are RMSE and MAE."""

    parameters: Floats
    standard_errors: Floats
    initial_errors: Floats
    errors: Floats
    steps: Integers
    flags: Integers


def refine(curves: Curves, parameters: Floats, options: FitOptions) -> Fits:
    """Measure the estimates and, if the options say so, improve them. NaN errors mean no fit."""
    count = len(curves)
    coefficients = to_coefficients(*parameters)
    fits = Fits(
        parameters.copy(),
        np.full((5, count), np.nan),
        np.full((2, count), np.nan),
        np.full((2, count), np.nan),
        np.zeros(count, dtype=np.int64),
        np.zeros(count, dtype=np.int64),
    )
    scratch = room_to_minimise(int(curves.lengths.max(initial=1)))
    settings = bool(options.refine), OBJECTIVES[options.objective], bool(options.physical)
    _refine_all(
        curves.voltage, curves.current, curves.offsets, coefficients, settings, scratch, fits
    )
    if options.refine:
        fits.parameters[:] = to_parameters(coefficients)
        with np.errstate(all="ignore"):
            fits.standard_errors[1] *= abs(fits.parameters[1])
    return fits


@kernel
def _refine_all(
    voltage: Floats,
    current: Floats,
    offsets: Integers,
    coefficients: Floats,
    settings: tuple[bool, int, bool],
    scratch: Scratch,
    fits: Fits,
) -> None:
    wanted, objective, physical = settings
    points = scratch.points
    for curve in range(len(offsets) - 1):
        first, count = offsets[curve], offsets[curve + 1] - offsets[curve]
        for point in range(count):
            points.voltage[point] = voltage[first + point]
            points.current[point] = current[first + point]
        volts, amperes = normalise(points, count)
        start = rescaled(read_model(coefficients, curve), 1.0 / volts, 1.0 / amperes)
        errors = _errors(start, points, count, amperes)
        if not (errors[0] < math.inf and _is_sound(start, points, count, volts, amperes)):
            continue
        fits.initial_errors[0, curve], fits.initial_errors[1, curve] = errors
        if wanted:
            model, _, steps, converged = _descend(start, scratch, count, objective, physical)
            errors = _errors(model, points, count, amperes)
            write_model(coefficients, curve, rescaled(model, volts, amperes))
            fits.steps[curve] = steps
            at_bound = at_bounds(model, physical) != 0
            fits.flags[curve] = _NOT_CONVERGED * (not converged) + _AT_BOUND * at_bound
            deviations = standard_errors(model, scratch, count)
            units = (amperes, 1.0, volts / amperes, volts / amperes, volts)
            for row in range(5):
                fits.standard_errors[row, curve] = deviations[row] * units[row]
        fits.errors[0, curve], fits.errors[1, curve] = errors


@subroutine
def _is_sound(model: Model, points: Points, count: int, volts: float, amperes: float) -> bool:
    """Whether the model, once rounded and in the curve's own units, still meets every point."""
    in_range = min(volts, amperes) >= 1 / _MAX_SIZE and max(volts, amperes) <= _MAX_SIZE
    return in_range and fold_clearance(model, points, count) > 1e-10


@subroutine
def _errors(model: Model, points: Points, count: int, amperes: float) -> tuple[float, float]:
    squares, magnitudes = current_errors(model, points, count, points.current)
    return amperes * math.sqrt(squares / count), amperes * magnitudes / count


@subroutine
def _descend(start: Model, scratch: Scratch, count: int, objective: int, physical: bool) -> Minimum:
    """Minimise from the estimate and, if that does not end well, from a typical model too.

    The scratch is left with the Jacobian of the result.
    """
    if physical:
        start = nearest_physical(start)
        if not is_allowed(start, scratch.points, count, physical):
            start = TYPICAL_MODEL
    first = minimise(start, scratch, count, objective, physical)
    close = first.squares < count * POOR_FIT**2
    if close and first.converged and has_forward_diode(first.model):
        return first
    second = minimise(TYPICAL_MODEL, scratch, count, objective, physical)
    better = second if math.isnan(first.squares) or second.squares < first.squares else first
    linearise(better.model, scratch.points, count, objective, scratch.jacobian)
    return Minimum(better.model, better.squares, first.steps + second.steps, better.converged)
