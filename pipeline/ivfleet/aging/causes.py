"""Split a change of power among photocurrent, series resistance, shunt and recombination."""

from itertools import product

import numpy as np
import pandas as pd
from scipy.special import comb

from ivfleet.aging.state import to_parameters
from ivfleet.columns import PARAMETERS
from ivfleet_extractors.model import key_points

CAUSES = ["photocurrent", "resistance_series", "resistance_shunt", "recombination"]
# I0 and nNsVth mean little apart, and are changed together.
_CAUSE_OF = {name: name if name in CAUSES else "recombination" for name in PARAMETERS}
_CHANGED = np.array(list(product((False, True), repeat=len(CAUSES))))
"""Every choice of causes, one a row."""


def split_power(states: pd.DataFrame, baseline: "pd.Series[float]") -> pd.DataFrame:
    """Watts that each cause adds to the baseline's power to give each state's.

    These are Shapley values: a cause's effect averaged over every order in which the four could
    be applied. They sum to the whole change, and favour no cause.
    """
    before, after = to_parameters(baseline.to_frame().T), to_parameters(states)
    mixtures = (
        np.where(_CHANGED[:, [CAUSES.index(_CAUSE_OF[name])]], after[name], before[name])
        for name in PARAMETERS
    )
    others_changed = _CHANGED.sum(axis=1, keepdims=True) - _CHANGED
    shares = np.where(_CHANGED, 1, -1) / (len(CAUSES) * comb(len(CAUSES) - 1, others_changed))
    return pd.DataFrame(key_points(*mixtures)["p_mp"].T @ shares, states.index, CAUSES)


def reconcile(parts: pd.DataFrame, whole: float) -> pd.DataFrame:
    """Make the rates of the causes sum to that of the power, which medians do only nearly.

    Each takes a share of the difference in proportion to its variance.
    """
    if np.isnan(whole):
        return parts
    variances = (parts["rate_high"] - parts["rate_low"]) ** 2 + np.finfo(float).tiny
    return parts.add((whole - parts["rate"].sum()) * (variances / variances.sum()), axis=0)


def largest_cause(power_high: float, causes: pd.DataFrame) -> str | None:
    """None unless the intervals show both that power is lost, and that this cause costs some.

    `power_high` is the upper end of the interval of the power's rate.
    """
    if not power_high < 0 or causes["rate"].isna().all():
        return None
    largest = str(causes["rate"].idxmin())
    return largest if causes["rate_high"][largest] < 0 else None
