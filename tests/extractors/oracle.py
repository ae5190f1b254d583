"""TSLLS word for word in NumPy and SciPy, sharing no code with the kernels."""

import numpy as np
from scipy.special import lambertw, wrightomega


def searched(voltage, current):
    keep = np.linspace(0, len(voltage) - 1, min(len(voltage), 100)).round().astype(int)
    return voltage[keep], current[keep]


@np.errstate(all="ignore")
def solved_current(voltage, K, E, b, c, d):
    line = K - E * voltage
    exponent = b + c * voltage + d * line
    if d > 0:
        return line - wrightomega(exponent + np.log(d)) / d
    argument = d * np.exp(exponent)
    if not (argument >= -1 / np.e).all():
        return np.full_like(voltage, np.nan)
    return line - np.exp(exponent - lambertw(argument).real)


def exhaustive_search(voltage, current):
    """The least RMSE on the searched points, with its L and M. Infinite if no pair has a model."""
    v, i = searched(voltage, current)
    volts, amperes = abs(v).max(), abs(i).max()
    v, i, N = v / volts, i / amperes, len(v)
    design = np.column_stack([np.ones(N), v, i])
    independent = {M: M >= 3 and _is_curved(v[-M:], i[-M:]) for M in range(1, N)}
    best = (np.inf, 0, 0)
    for L in range(2, N - 2):
        if v[L - 1] == v[0]:
            continue
        K, E = np.linalg.lstsq(design[:L, :2] * [1, -1], i[:L])[0]
        gap = K - E * v - i
        for M in range(3, N - L + 1):
            if gap[-M:].min() <= 1e-12 or not independent[M]:
                continue
            b, c, d = np.linalg.lstsq(design[-M:], np.log(gap[-M:]))[0]
            rmse = amperes * np.sqrt(np.mean((solved_current(v, K, E, b, c, d) - i) ** 2))
            if rmse < best[0]:
                best = (rmse, L, M)
    return best


def _is_curved(v, i):
    return np.ptp(v) > 0 and np.ptp(i) > 0 and 1 - np.corrcoef(v, i)[0, 1] ** 2 > 1e-10
