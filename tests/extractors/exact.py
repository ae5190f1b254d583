"""Points of a model and its slopes there, by way of pvlib."""

import numpy as np
from pvlib.singlediode import bishop88
from scipy.optimize import brentq


def exact_key_points(parameters):
    """Rows of V, I and dI/dV: short circuit, maximum power, the 10-power point, open circuit."""

    def point(diode_voltage):
        current, voltage, _, _, _, slope, *_ = bishop88(diode_voltage, *parameters, gradients=True)
        return voltage, current, slope

    photocurrent, saturation, _, _, thermal = parameters
    beyond = thermal * (1 + np.log1p(photocurrent / saturation))
    conditions = [
        lambda v, i, slope: v,
        lambda v, i, slope: i + v * slope,
        lambda v, i, slope: 10 * i + v * slope,
        lambda v, i, slope: i,
    ]
    roots = [
        brentq(lambda x, f=f: f(*point(x)), 1e-9 * thermal, beyond, xtol=1e-15) for f in conditions
    ]
    return np.array([point(root) for root in roots])
