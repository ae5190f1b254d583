"""The rates of one module at one site, by quantity and by cause, and what they leave out."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from ivfleet.aging.causes import CAUSES, reconcile
from ivfleet.aging.state import PROPORTIONAL_TO_LIGHT, QUANTITIES
from ivfleet.aging.trends.calendar import YEAR
from ivfleet.aging.trends.history import History
from ivfleet.aging.trends.rates import (
    RATE,
    estimate_slopes,
    first_year_level,
    margins,
    no_slopes,
    widened,
    with_significance,
)
from ivfleet.aging.trends.robust import Mask
from ivfleet.aging.trends.series import PARTS
from ivfleet.text import counted

NOT_DETERMINED = "not determined"
_FROM_LIGHT = [*PROPORTIONAL_TO_LIGHT, "photocurrent_part"]
_LEAST_MEASURABLE = 0.9
_LONG_DRY_SEASON = 120
"""Days."""
_FASTEST_AGING = 4.0
"""Per cent of the power a year through the photocurrent, beyond which dirt is the likelier."""
_ERROR_OF_ISC_AS_LIGHT = 0.02
"""Of a rate, since it is not known which Isc belongs to the reference irradiance."""
_REPEATABILITY = pd.Series(
    dict.fromkeys(_FROM_LIGHT, 0.5)
    | dict.fromkeys(["v_oc", "fill_factor", *PARTS[1:]], 0.25)
    | {"saturation_current": 30, "resistance_series": 3, "resistance_shunt": 10, "nNsVth": 1.5}
)
"""Per cent by which two campaigns are expected to differ, until the data say otherwise."""
_WIDEST = pd.Series(5.0, _REPEATABILITY.index).mask(_REPEATABILITY > 1, 50.0)
"""Per cent a year. A wider margin says nothing, unless the rate is far larger still."""


@dataclass(frozen=True)
class Record:
    """The daily series, and what decides which of its days count."""

    daily: pd.DataFrame
    noisy: pd.DataFrame
    """The same series with all the noise that the intervals must allow for."""
    history: History
    settled: Mask
    """The days after any early loss."""
    two_years: bool

    @property
    def is_short(self) -> bool:
        """Whether the usable days may hold some season only once."""
        return not self.two_years or self.history.calendar.days[-1] < 1.75 * YEAR


def site_rates(record: Record, *, has_sensor: bool, drift_margin: float, seed: int) -> pd.DataFrame:
    """RATE of each of QUANTITIES and PARTS in per cent a year, with `method` and `note`."""
    daily, history = record.daily, record.history
    # A resistance that noise takes through zero or infinity has no percentage.
    measurable = (daily[QUANTITIES] > 0) & np.isfinite(daily[QUANTITIES])
    level = first_year_level(daily[QUANTITIES].where(measurable))
    per_cent = (level / 100).reindex(record.noisy.columns, fill_value=1.0)

    def slopes(names: list[str], days: Mask) -> pd.DataFrame:
        days = days & record.settled
        series, rough = (t.loc[days, names] / per_cent[names] for t in (daily, record.noisy))
        changes, usual = history.calendar.changes, np.asarray(_REPEATABILITY[names], float)
        curves = daily["curves"]
        return estimate_slopes(series, rough, curves, changes, record.two_years, seed, usual)

    names = [name for name in QUANTITIES if measurable[name].all()] + PARTS
    tables = []
    for name in measurable.columns.difference(names):
        if (share := measurable[name].mean()) >= _LEAST_MEASURABLE and level[name] > 0:
            tables.append(slopes([name], measurable[name].to_numpy()))
        else:
            note = f"the curves do not resolve it: it is not positive on {1 - share:.0%} of days"
            tables.append(no_slopes([name], note))
    lit = [name for name in names if name in _FROM_LIGHT]
    if reason := _why_light_is_unknown(record, has_sensor):
        tables.append(no_slopes(lit, reason))
    elif history.dry.any():
        tables.append(slopes(lit, ~history.dry))
    else:
        lit = []
    tables.append(slopes([name for name in names if name not in lit], np.ones(len(daily), bool)))

    rates = pd.concat(tables)
    if reason := _why_it_may_be_dirt(record, rates["rate"]["photocurrent_part"]):
        lit = [name for name in names if name in _FROM_LIGHT]
        rates = pd.concat([rates.drop(lit), no_slopes(lit, reason)])
    if not has_sensor:
        rates = widened(rates, _ERROR_OF_ISC_AS_LIGHT * rates["rate"].abs())
    if drift_margin:
        rates = widened(rates, pd.Series(drift_margin * rates.index.isin(_FROM_LIGHT), rates.index))
    return _without_meaningless(rates)


def split_rates(rates: pd.DataFrame) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The rates by quantity, and those by cause."""
    causes = rates.loc[PARTS, [*RATE, "note"]].set_axis(CAUSES)
    if causes["rate"].notna().all():
        causes[RATE] = reconcile(causes[RATE], rates["rate"]["p_mp"])
    return with_significance(rates.loc[QUANTITIES]), with_significance(causes)


def _why_light_is_unknown(record: Record, has_sensor: bool) -> str | None:
    if not has_sensor:
        return "the rate of the photocurrent, and so of the power, is unknown"
    dry_days, calendar = record.history.dry_days, record.history.calendar
    if record.is_short and dry_days >= _LONG_DRY_SEASON and calendar.days[-1] >= YEAR / 2:
        return (
            f"the photocurrent falls for {counted(dry_days, 'day')} as it does under the dirt of a "
            "dry season, and it takes two years to tell that from aging"
        )
    return None


def _why_it_may_be_dirt(record: Record, rate: float) -> str | None:
    if not (record.is_short and abs(rate) > _FASTEST_AGING and record.history.soiling.any()):
        return None
    return (
        f"the photocurrent changes by {rate:+.0f} % a year on a module that gathers dirt, "
        "and it takes two years to tell that from aging"
    )


def _without_meaningless(rates: pd.DataFrame) -> pd.DataFrame:
    margin, widest = margins(rates), _WIDEST[rates.index]
    vague = (margin > widest) & (margin > rates["rate"].abs() / 2)
    rates.loc[vague, RATE] = np.nan
    rates.loc[vague, "note"] = [
        f"{NOT_DETERMINED}: the interval is wider than ± {limit:g} % a year"
        for limit in widest[vague]
    ]
    return rates
