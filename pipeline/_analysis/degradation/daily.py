"""One state for each day."""

import numpy as np
import pandas as pd

from ivfleet._analysis.degradation.state import STATE


def days_of(rows: pd.DataFrame) -> "pd.Series[pd.Timestamp]":
    """The date of each curve. Days part at night, even on a clock from another longitude."""
    times = rows["timestamp"]
    turns = ((times - times.dt.normalize()) / pd.Timedelta(days=1)).dropna().to_numpy(float)
    usual_hour = round(np.angle(np.exp(2j * np.pi * turns).sum()) * 12 / np.pi) % 24
    return (times + pd.Timedelta(hours=12 - usual_hour)).dt.normalize().rename("date")


def daily_states(
    states: pd.DataFrame, days: "pd.Series[pd.Timestamp]", irradiance: "pd.Series[float]"
) -> pd.DataFrame:
    """Means weighted by irradiance, with the number of `curves`. Undated curves have no day."""
    days, irradiance = days[states.index], irradiance[states.index]
    sums = states[STATE].mul(irradiance, axis=0).groupby(days).sum()
    weights = irradiance.groupby(days)
    return sums.div(weights.sum(), axis=0).assign(curves=weights.size())
