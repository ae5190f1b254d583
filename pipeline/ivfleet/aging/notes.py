"""What a reader of the rates should know about the curves behind them."""

from collections.abc import Iterator

import pandas as pd

from ivfleet.aging.filters import FILTERS
from ivfleet.aging.sensors.faults import FAULTS
from ivfleet.aging.trends.history import History
from ivfleet.aging.trends.periods import Periods
from ivfleet.text import counted

_BAD_CURVE = ["not_fitted", "flags", "fit_error", *FAULTS]
_LONG_SILENCE = pd.Timedelta(days=30)
_LEAST_CURVES = 20
_LEAST_CORRELATION = 0.8
_LEAST_IRRADIANCE_SPREAD = 100


def why_no_days(removed_by: "pd.Series[str]") -> str:
    if (removed_by == "").any():
        return "the usable curves are undated"
    counts = removed_by.value_counts()
    reasons = [f"{counts[name]:,} {words}" for name, words in FILTERS.items() if name in counts]
    return f"no curve is usable: {', '.join(reasons)}"


def without_sensor(rated_current: float) -> str:
    return (
        f"the curves have no irradiance (poa_global), so Isc stands in for it, with "
        f"{rated_current:.3g} A taken as 1000 W/m², and a loss of photocurrent cannot be seen"
    )


def notes_on_history(history: History, periods: Periods, shifts: "pd.Series[int]") -> Iterator[str]:
    soiling, changes = history.soiling, history.calendar.changes
    if soiling.any():
        yield f"the daily series is corrected for soiling, by {soiling.mean():.1f} % on average"
    if history.dry_days:
        yield (
            f"the rates of power and current leave out {counted(history.dry_days, 'day')} "
            "of dry spells"
        )
    if changes:
        dates = ", ".join(f"{date:%Y-%m-%d}" for date in changes)
        yield f"the rate leaves out the sudden change{'s' * (len(changes) > 1)} of {dates}"
    if early := periods.early_loss:
        yield (
            f"the rate leaves out an early loss of {-early['size']:.1f} % before "
            f"{early['date']:%Y-%m-%d} (see --show periods)"
        )
    if later := list(periods.table.get("start", ()))[1 + bool(early) :]:
        dates = " and ".join(f"{date:%Y-%m-%d}" for date in later)
        yield f"the loss is no straight line: its rate changes near {dates} (see --show periods)"
    if shifts.any():
        days = counted(int((shifts != 0).sum()), "day")
        yield f"the clock of the irradiance readings is corrected on {days} (see --show changes)"


def notes_on_curves(
    rows: pd.DataFrame, removed_by: "pd.Series[str]", days: "pd.Series[pd.Timestamp]"
) -> Iterator[str]:
    for name, words in FAULTS.items():
        if len(dates := days[removed_by == name]) >= _LEAST_CURVES:
            period = f"from {dates.min():%Y-%m-%d} to {dates.max():%Y-%m-%d}"
            yield f"{len(dates):,} curves {period} {words}, and are left out"

    used = days[removed_by == ""]
    if 0 < (undated := used.isna().sum()) < len(used):
        yield f"{undated:,} undated curves have no part in the rate"

    # A module that breaks may give only curves that the filters remove.
    later = removed_by[days > used.max()]
    spoilt = days[later.index[later.isin(["flags", "fit_error"])]]
    if len(spoilt) and spoilt.max() - spoilt.min() >= _LONG_SILENCE:
        yield (
            f"no curve is usable after {used.max():%Y-%m-%d}, and {len(spoilt):,} since are "
            "flagged or fit poorly: the module may be damaged or shaded"
        )

    lit = rows.loc[~removed_by.isin(_BAD_CURVE), ["poa_global", "i_sc"]].dropna()
    varies = lit["poa_global"].std() > _LEAST_IRRADIANCE_SPREAD and lit["i_sc"].std() > 0
    if len(lit) >= _LEAST_CURVES and varies:
        correlation = lit["poa_global"].corr(lit["i_sc"])
        if correlation < _LEAST_CORRELATION:
            yield (
                f"Isc hardly follows the irradiance (correlation {correlation:.2f}): "
                "check the sensor and the clocks"
            )
