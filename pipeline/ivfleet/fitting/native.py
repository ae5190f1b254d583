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
    """Single-diode parameters solved from a few values of a curve.

    Each field is a scalar, or an array if the inputs were.

    Attributes
    ----------
    status : str or numpy.ndarray
        "ok", or why there is no solution, in which case the five parameters are NaN.
    photocurrent : float or numpy.ndarray
        Light-generated current, Iph. [A]
    saturation_current : float or numpy.ndarray
        Diode saturation current, I0. [A]
    resistance_series : float or numpy.ndarray
        Series resistance, Rs. [Ω]
    resistance_shunt : float or numpy.ndarray
        Shunt resistance, Rsh. [Ω]
    nNsVth : float or numpy.ndarray
        The product of the ideality factor, the cells in series and the thermal voltage. [V]
    ideality_factor : float or numpy.ndarray
        That of one cell. Only `fit_datasheet` knows it, and gives it even where it is out of
        range. It is NaN otherwise. [unitless]

    Examples
    --------
    >>> import ivfleet, pvlib
    >>> solution = ivfleet.fit_datasheet(8.57, 37.7, 8.03, 29.9, cells_in_series=60)
    >>> print(f"{pvlib.pvsystem.singlediode(**solution.parameters)['p_mp']:.1f} W")
    240.1 W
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
    """Solve the single-diode model from four points of a curve and its slopes there.

    The four points lie along the last axis, in any order. Other axes broadcast.

    Parameters
    ----------
    voltage : array-like
        The voltage of each point. [V]
    current : array-like
        The current of each point, positive where the device generates. [A]
    slope : array-like
        dI/dV at each point, which is negative. [A/V]
    method : {"aqe", "oblique-asymptote"}, default "aqe"
        "aqe" [1]_ takes any four points. "oblique-asymptote" needs the point of lowest voltage on
        the flat part of the curve, and uses no other point's slope.

    Returns
    -------
    Solution
        The five parameters, and a status that says why if there are none.

    References
    ----------
    .. [1] F. J. Toledo and J. M. Blanes, "Analytical and quasi-explicit four arbitrary point
       method for extraction of solar cell single-diode model parameters", Renewable Energy, 2016.

    Examples
    --------
    The points of Table 1 in [1]_:

    >>> import ivfleet
    >>> solution = ivfleet.fit_points(
    ...     voltage=[0, 31.371997, 35.2719834, 36.9004017],
    ...     current=[3.9840637, 3.6091172, 1.8, 0],
    ...     slope=[-0.0079681, -0.1150426, -0.9318895, -1.255952],
    ... )
    >>> solution.status, round(solution.resistance_series, 3), round(solution.resistance_shunt)
    ('ok', 0.5, 125)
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
    """Solve the single-diode model from the key points of a curve and its slopes at both ends.

    Parameters
    ----------
    i_sc : float or array-like
        Short-circuit current. [A]
    v_oc : float or array-like
        Open-circuit voltage. [V]
    i_mp : float or array-like
        Current at maximum power. [A]
    v_mp : float or array-like
        Voltage at maximum power. [V]
    resistance_sc : float or array-like
        −dV/dI at short circuit, the papers' Rsho. [Ω]
    resistance_oc : float or array-like
        −dV/dI at open circuit, the papers' Rso. [Ω]
    method : {"noniterative", "five-point"}, default "noniterative"
        "noniterative" [1]_ keeps terms in Rs/Rsh that "five-point" [2]_ neglects.

    Returns
    -------
    Solution
        The five parameters, and a status that says why if there are none.

    References
    ----------
    .. [1] Nanomaterials, vol. 11, article 2615, 2021.
    .. [2] D. S. H. Chan, J. R. Phillips and J. C. H. Phang, "A comparative study of extraction
       methods for solar cell model parameters", Solid-State Electronics, vol. 29, no. 3,
       pp. 329-337, 1986.

    Examples
    --------
    >>> import ivfleet
    >>> solution = ivfleet.fit_key_points(
    ...     3.984, 36.9, 3.609, 31.37, resistance_sc=125.5, resistance_oc=0.796
    ... )
    >>> solution.status, round(solution.resistance_series, 2), round(solution.nNsVth, 1)
    ('ok', 0.5, 1.1)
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
    """Solve the single-diode model from datasheet values alone [1]_. It takes no first guess.

    The model passes through the three key points, and both its resistances are positive. Its
    parameters hold at one temperature and irradiance only, those of the given values: they do not
    follow the datasheet's temperature coefficients. For a model of a module at any conditions,
    see `ivfleet.model`.

    Parameters
    ----------
    i_sc : float or array-like
        Short-circuit current. [A]
    v_oc : float or array-like
        Open-circuit voltage. [V]
    i_mp : float or array-like
        Current at maximum power. [A]
    v_mp : float or array-like
        Voltage at maximum power. [V]
    cells_in_series : int or array-like
        The number of cells in series.
    temp_module : float or array-like, default 25
        The temperature at which the values hold. [°C]
    ideality_range : tuple of float, default (0.5, 5)
        The least and the greatest ideality factor of one cell that is accepted. [unitless]

    Returns
    -------
    Solution
        The five parameters and the ideality factor, and a status that says why if there are none.

    References
    ----------
    .. [1] N. T. Tong and W. Pora, "A parameter extraction technique exploiting intrinsic
       properties of solar cells", Applied Energy, 2016.

    Examples
    --------
    The STP6-120/36 module of [1]_, at 55 °C:

    >>> import ivfleet
    >>> solution = ivfleet.fit_datasheet(7.48, 19.21, 6.83, 14.93, 36, temp_module=55)
    >>> solution.status, round(solution.ideality_factor, 3)
    ('ok', 1.207)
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
