"""Days on which the module was dirty: dips in the photocurrent from which it recovers."""

import numpy as np
import pandas as pd
from scipy.ndimage import grey_closing

from ivfleet._analysis.degradation.calendar import Calendar
from ivfleet._analysis.degradation.filters import Mask
from ivfleet._analysis.degradation.robust import jitter, running_median

_LONGEST_DIP = 91
"""Days."""
_SHALLOWEST_DIP = 0.3
"""Per cent of the power."""
_SIGMAS = 2.5
_LEAST_DAYS = 30


def soiled_days(photocurrent: "pd.Series[float]", changes: tuple[pd.Timestamp, ...]) -> Mask:
    """Compare the photocurrent's part of the power, in per cent, with its upper envelope.

    The envelope is a morphological closing, which fills dips and leaves any lasting loss alone.
    """
    soiled = np.zeros(len(photocurrent), bool)
    if len(photocurrent) < _LEAST_DAYS:
        return soiled
    calendar = Calendar(pd.DatetimeIndex(photocurrent.index), changes)
    residuals = calendar.residuals(np.asarray(photocurrent, float))
    depth = max(_SHALLOWEST_DIP, _SIGMAS * jitter(residuals))
    for segment in np.unique(calendar.segments):
        inside = calendar.segments == segment
        days = calendar.days[inside] - calendar.days[inside][0]
        every_day = np.full(days[-1] + 1, -np.inf)
        every_day[days] = running_median(residuals[inside], 3)
        soiled[inside] = grey_closing(every_day, _LONGEST_DIP)[days] - every_day[days] > depth
    return soiled
