"""How much of the time a module's curves have steps, and whether that grows.

The single-diode model cannot fit such curves, so they have no part in the rates. But shade that
spreads, a cracked cell or a failing bypass diode shows in them first.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from ivfleet.aging.options import StudyOptions
from ivfleet.aging.translation.daily import days_of
from ivfleet.aging.trends.calendar import Calendar
from ivfleet.aging.trends.campaigns import campaign_slopes
from ivfleet.aging.trends.regression import with_interval
from ivfleet.aging.trends.robust import running_median
from ivfleet_extractors.codes import Flag, Status

_LEAST_REPEATABILITY = 0.5
"""Percentage points."""
_NEIGHBOURS = 25


@dataclass(frozen=True)
class Shade:
    curves: int
    """Those in enough light."""
    stepped: int
    share: float
    """Per cent of the curves."""
    rate: float
    rate_low: float
    rate_high: float
    """Percentage points a year, with a 95 % interval."""
    power_loss: float
    """Per cent that a stepped curve usually lacks, by its measured key points."""

    @property
    def grows(self) -> bool:
        return bool(self.rate_low > 0)

    @property
    def note(self) -> str:
        """Empty if no curve has steps."""
        if not self.stepped:
            return ""
        words = f"{self.stepped:,} of {self.curves:,} curves ({self.share:.1f} %) have steps"
        if not np.isnan(self.power_loss):
            words += f", which cost them {self.power_loss:z.0f} % of their power"
        if self.grows:
            words += (
                f"; their share grows by {self.rate:.1f} points a year ({self.rate_low:.1f} to "
                f"{self.rate_high:.1f}): look for new shade, a cracked cell or a bypass diode"
            )
        return words


def study_shade(rows: pd.DataFrame, options: StudyOptions) -> Shade:
    """Count among the curves in enough light, whether or not the model fits them."""
    has_steps = rows["flags"] & int(Flag.STEPS) != 0
    judged = (rows["status"] == Status.OK) | has_steps
    dim = rows["poa_global"] < options.min_irradiance
    rows = rows[options.period.mask(rows) & judged & ~dim]
    stepped = has_steps[rows.index]
    by_day = (100.0 * stepped).groupby(days_of(rows["timestamp"]))
    daily, trend = by_day.mean(), [np.nan] * 3
    calendar = Calendar(pd.DatetimeIndex(daily.index))
    if len(daily) and calendar.spans_a_year:
        trend = [0.0] * 3
        if stepped.any():
            counts = np.asarray(by_day.size(), float)
            # Among few curves, chance alone moves the share a long way.
            by_chance = 100 * stepped.std() / np.sqrt(counts.sum() / min(len(daily), 60))
            slopes, errors = campaign_slopes(
                calendar,
                np.asarray(daily, float)[:, None],
                counts,
                max(by_chance, _LEAST_REPEATABILITY),
                options.seed,
            )
            trend = with_interval(slopes[0], errors[0])
    share, loss = 100 * stepped.mean(), _power_loss(rows, stepped)
    return Shade(len(rows), int(stepped.sum()), share, trend[0], trend[1], trend[2], loss)


def _power_loss(rows: pd.DataFrame, stepped: "pd.Series[bool]") -> float:
    """Power over Voc and light, in which the temperature cancels, against the smooth curves'."""
    i_sc, v_oc, p_mp = (rows.get(f"{name}_measured", np.nan) for name in ("i_sc", "v_oc", "p_mp"))
    light = rows["poa_global"] if rows["poa_global"].notna().any() else i_sc
    yields = pd.Series(p_mp / (v_oc * light), rows.index).to_numpy()
    known = np.isfinite(yields) & (yields > 0)
    smooth, shaded = (np.flatnonzero(known & kind) for kind in (~stepped, stepped))
    if not (len(smooth) and len(shaded)):
        return np.nan
    expected = np.interp(shaded, smooth, running_median(yields[smooth], _NEIGHBOURS))
    return float(100 * np.median(1 - yields[shaded] / expected))
