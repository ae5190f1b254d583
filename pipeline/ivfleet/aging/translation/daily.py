"""One state for each day."""

from typing import TypeAlias

import numpy as np
import pandas as pd

from ivfleet.aging.state import STATE
from ivfleet_extractors.curves import Floats

Times: TypeAlias = "pd.Series[pd.Timestamp]"


def days_of(times: Times) -> Times:
    """The date of each curve. Days part at night, even on a clock from another longitude."""
    noon = round(usual_hour(times)) % 24
    return (times + pd.Timedelta(hours=12 - noon)).dt.normalize().rename("date")


def hours_from_noon(times: Times) -> Floats:
    """Noon is the middle of the curves' hours. An undated curve counts as taken then."""
    return np.nan_to_num((_hours(times) - usual_hour(times) + 12) % 24 - 12)


def _hours(times: Times) -> Floats:
    return np.asarray((times - times.dt.normalize()) / pd.Timedelta(hours=1), np.float64)


def usual_hour(times: Times) -> float:
    return float(np.angle(np.nansum(np.exp(1j * np.pi / 12 * _hours(times)))) * 12 / np.pi)


def daily_states(states: pd.DataFrame, days: Times, irradiance: "pd.Series[float]") -> pd.DataFrame:
    """Means weighted by irradiance, with the number of `curves`. Undated curves have no day."""
    days, irradiance = days[states.index], irradiance[states.index]
    sums = states[STATE].mul(irradiance, axis=0).groupby(days).sum()
    weights = irradiance.groupby(days)
    return sums.div(weights.sum(), axis=0).assign(curves=weights.size())
