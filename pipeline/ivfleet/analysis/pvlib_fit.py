"""pvlib's own fit of a curve, with results in the form that our methods give."""

import warnings
from collections.abc import Callable

import numpy as np

from ivfleet.columns import PARAMETERS
from ivfleet_extractors.codes import Status
from ivfleet_extractors.curves import Curves, Table
from ivfleet_extractors.key_points import find_key_points

_FAILURES = (RuntimeError, ValueError, IndexError, TypeError, ZeroDivisionError)


def pvlib_fitter(curves: Curves) -> Callable[[], Table]:
    """Clean the curves as pvlib asks, and return a function that does only the fitting.

    pvlib gets the Isc and Voc that our methods get. Left to itself it takes the ends of the sweep
    for them, which makes its error on the RTC France cell ten times as large.
    """
    from pvlib.ivtools.sde import fit_sandia_simple
    from pvlib.ivtools.utils import rectify_iv_curve

    cleaned = [rectify_iv_curve(voltage, current) for voltage, current in curves]
    short_circuit, *_, open_circuit = find_key_points(curves)
    ends = [
        [value if np.isfinite(value) else None for value in pair]
        for pair in zip(open_circuit.voltage, short_circuit.current, strict=True)
    ]

    def fit() -> Table:
        parameters = np.full((len(cleaned), len(PARAMETERS)), np.nan)
        status = np.full(len(cleaned), Status.OK)
        with warnings.catch_warnings(action="ignore"):
            for position, points in enumerate(cleaned):
                try:
                    parameters[position] = fit_sandia_simple(*points, *ends[position])
                except _FAILURES:
                    status[position] = Status.NO_SOLUTION
        return {"status": status, **dict(zip(PARAMETERS, parameters.T, strict=True))}

    return fit
