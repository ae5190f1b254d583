"""The single-diode model. Arguments broadcast, and parameters come in pvlib's order.

Rs may be zero or negative, and Rsh infinite or negative. A point that the model does not have is
NaN, as is everything for a diode that would add current.
"""

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike
from scipy import constants

from ivfleet_extractors.coefficients import Model, load_models, to_coefficients
from ivfleet_extractors.curves import Floats, Table
from ivfleet_extractors.kernels.elementary import exp
from ivfleet_extractors.kernels.jit import kernel, subroutine
from ivfleet_extractors.kernels.lanes import WIDTH, Lanes, bits, load, spread, store, where
from ivfleet_extractors.kernels.workspace import workspace
from ivfleet_extractors.solve import solve_current, solve_voltage

KEY_POINT_NAMES = ("i_sc", "v_oc", "i_mp", "v_mp", "p_mp")

_MAX_POWER_STEPS = 60


def thermal_voltage(cells_in_series: Floats, temp_module: Floats) -> Floats:
    """Ns·k·T/q in volts from a temperature in °C, or NaN where either is not known."""
    kelvin = temp_module + constants.zero_Celsius
    known = (cells_in_series > 0) & (kelvin > 0)
    return np.where(known, cells_in_series * kelvin * constants.k / constants.e, np.nan)


def current_at(voltage: ArrayLike, *parameters: ArrayLike) -> Floats:
    """I(V) in amperes."""
    return _apply(_currents, *to_coefficients(*parameters), voltage)[0, ...]


def voltage_at(current: ArrayLike, *parameters: ArrayLike) -> Floats:
    """V(I) in volts, on the falling part of the curve."""
    return _apply(_voltages, *to_coefficients(*parameters), current)[0, ...]


def power_at(voltage: ArrayLike, *parameters: ArrayLike) -> Floats:
    """P(V) in watts."""
    return np.asarray(voltage, dtype=np.float64) * current_at(voltage, *parameters)


@np.errstate(over="ignore")
def key_points(*parameters: ArrayLike) -> Table:
    """Short circuit, open circuit and maximum power, under the names of KEY_POINT_NAMES."""
    i_sc, v_oc, i_mp, v_mp, _ = _apply(_key_points, *to_coefficients(*parameters))
    return dict(zip(KEY_POINT_NAMES, (i_sc, v_oc, i_mp, v_mp, i_mp * v_mp), strict=True))


def _apply(overwrite: Callable[[Floats], None], *arguments: ArrayLike) -> Floats:
    """Run a kernel that replaces the first rows of its arguments with its results."""
    broadcast = np.broadcast(*arguments)
    rows = workspace(len(arguments), broadcast.size)
    for row, argument in zip(rows, arguments, strict=True):
        row[: broadcast.size].reshape(broadcast.shape)[...] = argument
    overwrite(rows)
    return rows[:, : broadcast.size].reshape(len(arguments), *broadcast.shape)


@kernel
def _currents(rows: Floats) -> None:
    for start in range(0, rows.shape[1], WIDTH):
        model, voltage = load_models(rows, start), load(rows[5], start)
        store(rows[0], start, solve_current(model, voltage, model.K - model.E * voltage)[0])


@kernel
def _voltages(rows: Floats) -> None:
    for start in range(0, rows.shape[1], WIDTH):
        store(rows[0], start, solve_voltage(load_models(rows, start), load(rows[5], start))[0])


@kernel
def _key_points(rows: Floats) -> None:
    for start in range(0, rows.shape[1], WIDTH):
        model = load_models(rows, start)
        i_sc = solve_current(model, spread(0.0), model.K)[0]
        v_oc = solve_voltage(model, spread(0.0))[0]
        i_mp, v_mp = _maximum_power(model, i_sc, v_oc)
        store(rows[0], start, i_sc)
        store(rows[1], start, v_oc)
        store(rows[2], start, i_mp)
        store(rows[3], start, v_mp)


@subroutine
def _maximum_power(model: Model, i_sc: Lanes, v_oc: Lanes) -> tuple[Lanes, Lanes]:
    """Newton's method, kept within a bracket, on the exponent u, in which V and I are explicit."""
    K, E, b, c, d = model
    short_side, open_side = b + d * i_sc, b + c * v_oc
    direction = open_side - short_side
    moving = (i_sc > 0.0) & (v_oc > 0.0)
    u = where(moving, open_side - 0.15 * direction, np.nan)
    scale = 1.0 / (c - d * E)
    for _ in range(_MAX_POWER_STEPS):
        diode = exp(u)
        voltage = (u - b - d * (K - diode)) * scale
        current = K - E * voltage - diode
        if not bits(moving):
            break
        dv, ddv = (1.0 + d * diode) * scale, d * diode * scale
        di, ddi = -E * dv - diode, -E * ddv - diode
        slope = dv * current + voltage * di
        newton = u - slope / (ddv * current + 2.0 * dv * di + voltage * ddi)
        short_side = where(slope * direction > 0.0, u, short_side)
        open_side = where(slope * direction > 0.0, open_side, u)
        inside = (newton - short_side) * (newton - open_side) <= 0.0
        following = where(moving, where(inside, newton, 0.5 * (short_side + open_side)), u)
        moving = abs(following - u) > 1e-10 * abs(direction)
        u = following
    return current, voltage
