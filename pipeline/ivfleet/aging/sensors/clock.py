"""Find where the clock of the readings is not that of the curves.

Isc is proportional to the irradiance of the same moment. So on each day, the right shift is the
one under which their ratio changes least from one curve to the next.
"""

from collections.abc import Callable

import numpy as np
import pandas as pd

from ivfleet.aging.translation.daily import Times, days_of
from ivfleet_extractors.curves import Floats, Integers

Lookup = Callable[[Integers], Floats]
"""Irradiance at times in nanoseconds, or NaN."""

MINUTE = 60 * 10**9
_SHIFTS = np.array(sorted({*range(-120, 121, 15), *range(-720, 721, 60)} - {-15, 15}, key=abs))
"""Minutes. A sensor that faces a few degrees aside would pass for a shift of less than 30."""
_NOISE, _UNRELATED = 0.003, 0.3
"""Changes of the ratio below the first mean nothing, and above the second nothing more."""
_COST_OF_A_JUMP = 25.0
_LEAST_GAIN = np.log(1.5)
"""A shift must steady the ratio by this factor."""


def find_shifts(
    times: Times, light: "pd.Series[float]", irradiance_at: Lookup, shifts: Integers = _SHIFTS
) -> "pd.Series[int]":
    """By date, the minutes by which the readings are late. The first of `shifts` is zero."""
    times = hourly(times)
    days = days_of(times).iloc[1:]
    if days.empty:
        return pd.Series(0, pd.DatetimeIndex([]))
    costs = misfits(times, light, irradiance_at, shifts)
    by_day = pd.DataFrame(costs).groupby(days.to_numpy())
    daily, pairs = by_day.sum(), by_day.size().to_numpy()
    sums = daily.to_numpy()
    path = _cheapest_path(sums)
    for stretch in np.split(np.arange(len(path)), np.flatnonzero(np.diff(path)) + 1):
        gain = (sums[stretch, 0] - sums[stretch, path[stretch]]).sum()
        if gain < max(_LEAST_GAIN * pairs[stretch].sum(), _COST_OF_A_JUMP):
            path[stretch] = 0
    return pd.Series(shifts[path], daily.index)


def shift_of_each(times: Times, shifts: "pd.Series[int]") -> Integers:
    """A curve takes the shift of the nearest day that has one."""
    if not shifts.any():
        return np.zeros(len(times), np.int64)
    days = days_of(times).fillna(shifts.index[0])
    return np.asarray(shifts.reindex(days, method="nearest"), np.int64)


def clock_changes(shifts: "pd.Series[int]") -> pd.DataFrame:
    """By the first day of each new shift: `last_before`, its `minutes`, and a `note`."""
    table = pd.DataFrame({"last_before": shifts.index.to_series().shift(), "minutes": shifts})
    table = table[shifts != shifts.shift(fill_value=0)]
    notes = [
        f"the readings' times are {abs(minutes)} minutes {'late' if minutes > 0 else 'early'} "
        "against the curves' from here on, which is corrected"
        if minutes
        else "the readings' times agree with the curves' again"
        for minutes in table["minutes"]
    ]
    return table.assign(note=notes)


def hourly(times: Times) -> Times:
    """One dated curve an hour: within minutes, the sun does not move far enough to tell."""
    dated = times.dropna().sort_values(kind="stable")
    return dated[~dated.dt.floor("h").duplicated()]


def nanoseconds(times: Times) -> Integers:
    return times.to_numpy("datetime64[ns]").view(np.int64)


@np.errstate(divide="ignore", invalid="ignore")
def misfits(
    times: Times, light: "pd.Series[float]", irradiance_at: Lookup, shifts: Integers
) -> Floats:
    """By curve after the first and by shift, the logarithm of the change in their ratio."""
    irradiance = irradiance_at(nanoseconds(times) + MINUTE * shifts[:, None])
    changes = np.abs(np.diff(np.log(light[times.index].to_numpy() / irradiance)))
    return np.asarray(np.log(np.fmin(changes, _UNRELATED) + _NOISE).T)


def _cheapest_path(costs: Floats) -> Integers:
    """Viterbi's algorithm: a column for each row, where each change of column has its price."""
    totals = np.empty(costs.shape)
    total = np.zeros(costs.shape[1])
    for row, cost in enumerate(costs):
        totals[row] = total = cost + np.minimum(total, total.min() + _COST_OF_A_JUMP)
    path = totals.argmin(axis=1)
    least = totals.min(axis=1)
    for row in range(len(costs) - 2, -1, -1):
        if totals[row, path[row + 1]] <= least[row] + _COST_OF_A_JUMP:
            path[row] = path[row + 1]
    return np.asarray(path, np.int64)
