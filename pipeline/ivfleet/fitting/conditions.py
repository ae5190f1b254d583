"""What is known of each measurement, and how to ask for what a method needed."""

from typing import Any, NamedTuple

import numpy as np

from ivfleet.readers.options import ABSOLUTE_ZERO
from ivfleet_extractors.codes import Status
from ivfleet_extractors.curves import Floats

_HOW_TO_GIVE = {
    "cells_in_series": ("cell count", "--cells N"),
    "temp_module": ("temperature", "--temperature C"),
}


class Conditions(NamedTuple):
    """One value a curve, NaN if unknown."""

    cells_in_series: Floats
    temp_module: Floats
    poa_global: Floats
    area: Floats
    """In cm², and 1 where the currents are densities."""


def conditions_wanted(method: str, fits: Any, *, flags: bool = True) -> str | None:
    """What to tell the user, in terms of flags or of arguments.

    `fits` is any table with the columns `status` (as integers) and both conditions.
    """
    lacking = np.asarray(fits["status"]) == Status.NO_CONDITIONS
    if not lacking.any():
        return None
    missing = {
        what: flag if flags else name
        for name, (what, flag) in _HOW_TO_GIVE.items()
        if not (np.asarray(fits[name])[lacking] > ABSOLUTE_ZERO).all()
    }
    whats, hows = " and ".join(missing), " and ".join(missing.values())
    return f"the method {method} needs the {whats} of each curve: give {hows}"
