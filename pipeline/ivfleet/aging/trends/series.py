"""The daily series of each quantity and cause, and the levels that their rates refer to."""

import numpy as np
import pandas as pd

from ivfleet.aging.causes import CAUSES, split_power
from ivfleet.aging.state import (
    QUANTITIES,
    STATE,
    physical,
    to_quantities,
    with_power,
    with_same_diode,
)
from ivfleet.aging.trends.rates import first_year_level

PARTS = [f"{cause}_part" for cause in CAUSES]


def cleaned(by_day: pd.DataFrame, soiling: "pd.Series[float]") -> pd.DataFrame:
    """The states without so many per cent of soiling."""
    photocurrent = (by_day["photocurrent"] * (1 + soiling / 100)).to_numpy()
    return with_same_diode(by_day[STATE], photocurrent=photocurrent)


def daily_series(states: pd.DataFrame) -> pd.DataFrame:
    """The quantities, and PARTS: what each cause adds to the first year's power, in per cent."""
    quantities = to_quantities(states)
    power = first_year_level(quantities)["p_mp"]
    parts = 100 * split_power(states, first_year_level(states)) / power
    return quantities.join(parts.fillna(0.0).set_axis(PARTS, axis=1))


def reference_levels(states: pd.DataFrame) -> "pd.Series[float]":
    """The quantities of one curve, which has the median photocurrent, Voc and power of these.

    The medians of the five parameters would not do: they belong to no curve.
    """
    if states.empty:
        return pd.Series(np.nan, QUANTITIES)
    middle = states[STATE].median().to_frame().T
    power = to_quantities(states)[["p_mp"]].median().to_numpy()
    return to_quantities(physical(with_power(middle, power, "resistance_series"))).iloc[0]
