"""A block of prepared curves in, one row of results for each out."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ivfleet_extractors.codes import Flag, Status
from ivfleet_extractors.coefficients import PARAMETER_NAMES
from ivfleet_extractors.curves import Curves, Floats, Table
from ivfleet_extractors.estimates import Conditions, Estimates
from ivfleet_extractors.methods import METHODS, tslls
from ivfleet_extractors.model import key_points
from ivfleet_extractors.options import FitOptions
from ivfleet_extractors.refinement.refine import POOR_FIT, refine

MIN_POINTS = 5
COARSE_POINTS = 20
"""The coarse search tries the pairs of only so many points, where the full one takes 100."""
_DOUBTFUL = Flag.NOT_CONVERGED | Flag.AT_BOUND | Flag.NONPHYSICAL_DIODE


def extract(
    curves: Curves,
    options: FitOptions,
    cells_in_series: ArrayLike = np.nan,
    temp_module: ArrayLike = np.nan,
) -> Table:
    """Fit curves of at least MIN_POINTS finite points, by ascending voltage and descending current.

    A curve's row does not depend on the other curves. One that has no fit gets a status that says
    why, and NaN or zero elsewhere. The conditions, one for all curves or one each, matter only to
    the methods that need them. Columns that belong to another method are left out.
    """
    if (curves.lengths < MIN_POINTS).any():
        raise ValueError(f"every curve needs at least {MIN_POINTS} points")
    conditions = Conditions(
        np.full(len(curves), cells_in_series), np.full(len(curves), temp_module)
    )
    method = METHODS[options.method]
    if options.search == "full":
        return _refined(curves, method(curves, conditions), options)
    table = _refined(curves, tslls.estimate(curves, conditions, COARSE_POINTS), options)
    if len(again := np.flatnonzero(_look_doubtful(table))):
        doubtful = curves.take(again)
        estimates = method(doubtful, Conditions(*(values[again] for values in conditions)))
        for name, values in _refined(doubtful, estimates, options).items():
            table[name][again] = values
    return table


def _look_doubtful(table: Table) -> NDArray[np.bool_]:
    """Where another start might lead the refinement to a better minimum."""
    close = table["rmse"] <= POOR_FIT * abs(table["i_sc"])
    return np.asarray(~close | (table["flags"] & int(_DOUBTFUL) != 0))


def _refined(curves: Curves, estimates: Estimates, options: FitOptions) -> Table:
    estimated = estimates.status == Status.OK
    fits = refine(curves, np.where(estimated, estimates.parameters, np.nan), options)
    columns: Table = {
        "flags": (fits.flags | _parameter_flags(fits.parameters)).astype(np.int32),
        **dict(zip(PARAMETER_NAMES, fits.parameters, strict=True)),
        **dict(zip(("rmse", "mae"), fits.errors, strict=True)),
        **dict(zip(("initial_rmse", "initial_mae"), fits.initial_errors, strict=True)),
        **key_points(*fits.parameters),
        **{f"{name}_stderr": fits.standard_errors[row] for row, name in enumerate(PARAMETER_NAMES)},
        **estimates.details,
        "refinement_steps": fits.steps.astype(np.int32),
    }
    fitted = np.isfinite(fits.errors[0]) & _are_usable(fits.parameters)
    status = np.where(estimated & ~fitted, Status.NO_SOLUTION, estimates.status).astype(np.int8)
    return {"status": status} | {
        name: np.where(fitted, column, np.nan if column.dtype.kind == "f" else 0)
        for name, column in columns.items()
    }


def _are_usable(parameters: Floats) -> NDArray[np.bool_]:
    """Whether the parameters fit in doubles. An infinite shunt resistance has a meaning."""
    photocurrent, saturation, series, shunt, thermal = parameters
    finite = np.isfinite([photocurrent, saturation, series, thermal]).all(axis=0)
    return np.asarray(finite & ~np.isnan(shunt) & (abs(saturation) > 1e-300))


def _parameter_flags(parameters: Floats) -> NDArray[np.int64]:
    photocurrent, saturation, series, shunt, thermal = parameters
    return np.asarray(
        int(Flag.NEGATIVE_SERIES_RESISTANCE) * (series < 0)
        + int(Flag.NEGATIVE_SHUNT_RESISTANCE) * (shunt < 0)
        + int(Flag.NONPHYSICAL_DIODE) * ((saturation <= 0) | (thermal <= 0) | (photocurrent <= 0))
    )
