"""The model as kernels hold it: I = K − E·V − exp(b + c·V + d·I), where b = ln B.

In this form Rs may be zero or negative and Rsh infinite or negative, and a least-squares fit is
nearly linear.
"""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ivfleet_extractors.curves import Floats
from ivfleet_extractors.kernels.jit import inlined
from ivfleet_extractors.kernels.lanes import load

PARAMETER_NAMES = (
    "photocurrent",
    "saturation_current",
    "resistance_series",
    "resistance_shunt",
    "nNsVth",
)

# On a curve of unit size. Far below, I0 would underflow; far above, Iph + I0 would lose its digits.
LOWEST_B, HIGHEST_B = -500.0, 10.0


class Model(NamedTuple):
    """Scalars for one model, or lanes for several."""

    K: Any
    E: Any
    b: Any
    c: Any
    d: Any


@np.errstate(all="ignore")
def to_coefficients(*parameters: ArrayLike) -> Floats:
    """K, E, b, c and d along a new first axis, from the parameters in pvlib's order."""
    photocurrent, saturation, series, shunt, thermal = np.broadcast_arrays(
        *(np.asarray(parameter, dtype=np.float64) for parameter in parameters)
    )
    gain = 1 + series / shunt
    return np.array(
        [
            (photocurrent + saturation) / gain,
            1 / (series + shunt),
            np.log(saturation / gain),
            1 / thermal,
            series / thermal,
        ]
    )


@np.errstate(all="ignore")
def to_parameters(coefficients: Floats) -> Floats:
    """The parameters in pvlib's order along the first axis."""
    K, E, b, c, d = coefficients
    gain, amplitude = c / (c - E * d), np.exp(b)
    return np.array([(K - amplitude) * gain, amplitude * gain, d / c, 1 / E - d / c, 1 / c])


@inlined
def read_model(coefficients: Floats, column: int) -> Model:
    K, E, b, c, d = coefficients[:5, column]
    return Model(K, E, b, c, d)


@inlined
def load_models(rows: NDArray[Any], start: int) -> Model:
    """A vector of models from the first five rows."""
    return Model(
        load(rows[0], start),
        load(rows[1], start),
        load(rows[2], start),
        load(rows[3], start),
        load(rows[4], start),
    )


@inlined
def write_model(coefficients: Floats, column: int, model: Model) -> None:
    for row in range(5):
        coefficients[row, column] = model[row]


@inlined
def rescaled(model: Model, volts: float, amperes: float) -> Model:
    """The model of the same curve with its voltages and currents multiplied by these factors."""
    K, E, b, c, d = model
    return Model(K * amperes, E * amperes / volts, b + math.log(amperes), c / volts, d / amperes)
