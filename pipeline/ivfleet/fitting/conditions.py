"""Ask for the conditions that a method needed and did not get."""

from typing import Any

import numpy as np

from ivfleet.readers.options import ABSOLUTE_ZERO
from ivfleet_extractors.codes import Status

_HOW_TO_GIVE = {
    "cells_in_series": ("cell count", "--cells N"),
    "temp_module": ("temperature", "--temperature C"),
}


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
