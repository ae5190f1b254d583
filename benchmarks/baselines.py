"""What users do today, given a fair chance. Parameters are in pvlib's order, and NaN on failure."""

import warnings

import numpy as np
from pvlib.ivtools.sde import fit_sandia_simple
from pvlib.ivtools.utils import rectify_iv_curve
from pvlib.pvsystem import i_from_v
from scipy.optimize import least_squares

FAILED = (np.nan,) * 5
_BOUNDS = ([-np.inf, -np.inf, 0, -np.inf, 0], np.inf)
_FAILURES = (RuntimeError, ValueError, IndexError, TypeError, ZeroDivisionError)


def pvlib_alone(voltage, current):
    """`fit_sandia_simple` on a curve that `rectify_iv_curve` has cleaned."""
    try:
        return fit_sandia_simple(voltage, current)
    except _FAILURES:
        return FAILED


def pvlib_then_scipy(voltage, current):
    """Clean the curve, fit it with pvlib, and refine that on all its points."""
    with warnings.catch_warnings(action="ignore"):
        return scipy_from(pvlib_alone(*rectify_iv_curve(voltage, current)), voltage, current)


def scipy_from(start, voltage, current, **settings):
    """Least squares with ln I0 and the shunt conductance as variables."""
    photocurrent, saturation, series, shunt, thermal = start

    def parameters(x):
        return x[0], np.exp(x[1]), x[2], 1 / x[3], x[4]

    def residuals(x):
        return i_from_v(voltage, *parameters(x)) - current

    x = [photocurrent, np.log(saturation), max(series, 0.0), 1 / shunt, thermal]
    try:
        x = least_squares(residuals, x, x_scale="jac", **settings).x
        # pvlib has no current for a negative Rs, so the search sticks there unless it has a bound.
        # Bounds make it slower, so they are used only then.
        if x[2] < 1e-4 * voltage.max() / current.max():
            x = least_squares(residuals, x, x_scale="jac", bounds=_BOUNDS, **settings).x
        return parameters(x)
    except _FAILURES:
        return FAILED
