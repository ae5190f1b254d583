"""What a method takes and what it gives."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ivfleet_extractors.curves import Curves, Floats, Table


class Conditions(NamedTuple):
    """One value a curve, NaN where it is not known. Temperatures are in °C."""

    cells_in_series: Floats
    temp_module: Floats


@dataclass(frozen=True)
class Estimates:
    """A method's parameters, of shape (5, curves) in pvlib's order, and a `Status` for each curve.

    Parameters that give no current at some point become `Status.NO_SOLUTION` later, so a method
    need only name the causes that it knows. `details` holds result columns of its own.
    """

    parameters: Floats
    status: NDArray[np.int8]
    details: Table = field(default_factory=dict)


Method = Callable[[Curves, Conditions], Estimates]
