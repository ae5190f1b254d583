"""The methods on their own inputs: points with slopes, key points, or a datasheet.

Arguments broadcast as in NumPy, so one call solves one device or many.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ivfleet.columns import PARAMETERS
from ivfleet.errors import UsageError
from ivfleet.fitting.arguments import as_conditions, as_floats
from ivfleet.fitting.options import check_choice
from ivfleet.fitting.words import status_word
from ivfleet_extractors.codes import Status
from ivfleet_extractors.curves import Floats
from ivfleet_extractors.estimates import Conditions, Estimates
from ivfleet_extractors.key_points import Point
from ivfleet_extractors.methods import aqe, five_point, intrinsic, noniterative, oblique_asymptote

STANDARD_TEMPERATURE = 25.0

_FROM_POINTS = {"aqe": aqe.solve, "oblique-asymptote": oblique_asymptote.solve}
_FROM_KEY_POINTS = {"noniterative": noniterative.solve, "five-point": five_point.solve}
_STATUS_WORDS = np.array([status_word(status) for status in Status])


@dataclass(frozen=True, kw_only=True)
class Solution:
    """Single-diode parameters in volts, amperes and ohms: scalars, or arrays if the inputs were.

    Where `status` is not "ok" it names why there is no solution, and the parameters are NaN.
    Only `fit_datasheet` knows the `ideality_factor`, and gives it even where it is out of range.
    """

    status: Any
    photocurrent: Any
    saturation_current: Any
    resistance_series: Any
    resistance_shunt: Any
    nNsVth: Any
    ideality_factor: Any

    @property
    def parameters(self) -> dict[str, Any]:
        """The five parameters, as in `pvlib.pvsystem.singlediode(**solution.parameters)`."""
        return {name: getattr(self, name) for name in PARAMETERS}


def fit_points(
    voltage: ArrayLike, current: ArrayLike, slope: ArrayLike, method: str = "aqe"
) -> Solution:
    """Solve the model from four points of a curve and its slopes there.

    Parameters
    ----------
    voltage, current, slope
        In V, A and A/V, with the four points along the last axis. The slope dI/dV is negative.
    method
        "aqe" (Toledo and Blanes 2016) takes any four points. "oblique-asymptote" needs the first
        on the flat part of the curve, and no other slope.
    """
    check_choice("method", method, _FROM_POINTS)
    shape, values = _broadcast(voltage=voltage, current=current, slope=slope)
    if shape[-1:] != (4,):
        raise UsageError(f"{method} takes four points along the last axis, not the shape {shape}")
    given = np.reshape(values, (3, -1, 4))
    ascending = np.take_along_axis(given, np.argsort(given[:1]), axis=2)
    points = [Point(*ascending[..., rank]) for rank in range(4)]
    return _solution(_FROM_POINTS[method](points), shape[:-1], rising=points[-1].slope >= 0)


def fit_key_points(
    i_sc: ArrayLike,
    v_oc: ArrayLike,
    i_mp: ArrayLike,
    v_mp: ArrayLike,
    resistance_sc: ArrayLike,
    resistance_oc: ArrayLike,
    method: str = "noniterative",
) -> Solution:
    """Solve the model from the key points of a curve and its slopes at both ends.

    Parameters
    ----------
    i_sc, v_oc, i_mp, v_mp
        Short circuit, open circuit and maximum power, in A and V.
    resistance_sc, resistance_oc
        −dV/dI at short and at open circuit, in ohms: the papers' Rsho and Rso.
    method
        "noniterative" (Nanomaterials 2021, 11, 2615) or "five-point".
    """
    check_choice("method", method, _FROM_KEY_POINTS)
    shape, (isc, voc, imp, vmp, r_sc, r_oc) = _broadcast(
        i_sc=i_sc,
        v_oc=v_oc,
        i_mp=i_mp,
        v_mp=v_mp,
        resistance_sc=resistance_sc,
        resistance_oc=resistance_oc,
    )
    zero = np.zeros(len(isc))
    with np.errstate(all="ignore"):
        points = (
            Point(zero, isc, -1 / r_sc),
            Point(vmp, imp, -imp / vmp),
            Point(voc, zero, -1 / r_oc),
        )
    solve: Callable[[Point, Point, Point], Estimates] = _FROM_KEY_POINTS[method]
    return _solution(solve(*points), shape, rising=(r_oc <= 0) | (vmp >= voc) | (imp >= isc))


def fit_datasheet(
    i_sc: ArrayLike,
    v_oc: ArrayLike,
    i_mp: ArrayLike,
    v_mp: ArrayLike,
    cells_in_series: ArrayLike,
    temp_module: ArrayLike = STANDARD_TEMPERATURE,
    *,
    ideality_range: tuple[float, float] = intrinsic.IDEALITY_RANGE,
) -> Solution:
    """Solve the model from datasheet values alone (Tong and Pora 2016). It takes no first guess.

    The model passes through the three key points, and both its resistances are positive.

    Parameters
    ----------
    i_sc, v_oc, i_mp, v_mp
        Short circuit, open circuit and maximum power, in A and V.
    cells_in_series, temp_module
        The temperature is that at which the values hold, in °C.
    ideality_range
        The least and the greatest ideality factor of one cell that is accepted.
    """
    limits = as_floats("ideality_range", ideality_range)
    if limits.shape != (2,) or not 0 <= limits[0] < limits[1]:
        raise UsageError("the ideality range must be a lower and then a higher positive number")
    shape, (isc, voc, imp, vmp, cells, temperature) = _broadcast(
        i_sc=i_sc,
        v_oc=v_oc,
        i_mp=i_mp,
        v_mp=v_mp,
        cells_in_series=cells_in_series,
        temp_module=temp_module,
    )
    conditions = Conditions(*as_conditions(cells, temperature, len(cells)))
    found = intrinsic.solve(isc, voc, imp, vmp, conditions, (limits[0], limits[1]))
    return _solution(found, shape)


def _broadcast(**arguments: ArrayLike) -> tuple[tuple[int, ...], list[Floats]]:
    """The arguments' common shape, and each of them flattened."""
    arrays = {name: as_floats(name, values) for name, values in arguments.items()}
    try:
        broadcast = np.broadcast_arrays(*arrays.values())
    except ValueError:
        shapes = ", ".join(f"{name} {array.shape}" for name, array in arrays.items())
        raise UsageError(f"the shapes do not match: {shapes}") from None
    return broadcast[0].shape, [array.flatten() for array in broadcast]


def _solution(found: Estimates, shape: tuple[int, ...], rising: ArrayLike = False) -> Solution:
    """`rising` marks inputs that no falling curve has, whatever the formulas make of them."""
    status = np.where(rising, Status.INCONSISTENT_POINTS, found.status)
    parameters = np.where(status == Status.OK, found.parameters, np.nan)
    fields = {
        "status": _STATUS_WORDS[status],
        **dict(zip(PARAMETERS, parameters, strict=True)),
        "ideality_factor": found.details.get("ideality_factor", np.full(len(status), np.nan)),
    }
    return Solution(
        **{
            name: values.reshape(shape) if shape else values.item()
            for name, values in fields.items()
        }
    )
