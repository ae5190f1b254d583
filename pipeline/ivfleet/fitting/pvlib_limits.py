"""Which fits `pvlib.pvsystem.singlediode` cannot evaluate, found without running it."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

from ivfleet.columns import PARAMETERS

PVLIB_COLUMNS = (*PARAMETERS, "v_oc")
"""The columns that `unusable_in_pvlib` reads."""

_DOUBLE = np.finfo(np.float64)
_TOLERANCE = 1e-4


@np.errstate(all="ignore")
def unusable_in_pvlib(fits: Mapping[str, ArrayLike] | pd.DataFrame) -> NDArray[np.bool_]:
    """For each row, whether it has a fit for which pvlib's default method gives NaN or nonsense."""
    photocurrent, saturation, series, shunt, thermal, v_oc = (
        np.asarray(fits[name], dtype=np.float64) for name in PVLIB_COLUMNS
    )
    physical = (photocurrent > 0) & (saturation > 0) & (series >= 0) & (shunt > 0) & (thermal > 0)
    # pvlib takes the exponential of this to find the current at open circuit.
    exponent = (series * (photocurrent + saturation) + v_oc) / (thermal * (1 + series / shunt))
    # It finds Voc as the difference of two terms of this size, unless the shunt is infinite.
    terms = np.where(np.isinf(shunt), 0.0, (photocurrent + saturation) * shunt)
    usable = physical & (exponent < np.log(_DOUBLE.max)) & (terms * _DOUBLE.eps < _TOLERANCE * v_oc)
    return np.asarray(~usable & ~np.isnan(photocurrent))


def pvlib_notice(unusable: int, fitted: int) -> str | None:
    """The sentence that reports so many unusable fits, or None if there are none."""
    if not unusable:
        return None
    which = "this fit" if fitted == 1 else f"{unusable:,} of the {fitted:,} fits"
    return (
        f"pvlib's singlediode cannot use {which} (the usual cause is a negative resistance); "
        "fit with --physical to get parameters that it can."
    )
