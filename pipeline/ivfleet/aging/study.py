"""The study of one module at one site."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from ivfleet.aging.causes import CAUSES, reconcile, split_power
from ivfleet.aging.filters import FILTERS, MOST_SOILING, first_failed, outliers
from ivfleet.aging.notes import notes_on_curves, why_no_days
from ivfleet.aging.options import StudyOptions
from ivfleet.aging.state import QUANTITIES, STATE, to_quantities, with_same_diode
from ivfleet.aging.translation.daily import daily_states, days_of
from ivfleet.aging.translation.translate import Translation, translate
from ivfleet.aging.trends.calendar import Calendar
from ivfleet.aging.trends.changes import between_days, find_changes, measure_changes
from ivfleet.aging.trends.rates import RATE, estimate_slopes, first_year_level, no_slopes
from ivfleet.aging.trends.soiling import estimate_soiling
from ivfleet.aging.trends.year_on_year import spans_two_years

_LEAST_MEASURABLE = 0.9
_PARTS = [f"{cause}_part" for cause in CAUSES]


@dataclass(frozen=True)
class SiteStudy:
    module: str
    site: str
    simulated: bool
    removed: dict[str, int]
    """Curves, by the filter that removed them."""
    used: int
    translation: dict[str, Any]
    """The coefficients used, and the mean and scatter of the translated power."""
    curves: pd.DataFrame
    """Each curve used, translated."""
    daily: pd.DataFrame
    """By date: QUANTITIES, `curves`, `segment`; `soiling` and each `<cause>_part` in per cent."""
    rates: pd.DataFrame
    """By quantity: RATE in per cent a year of `level`, `method` and `note`."""
    causes: pd.DataFrame
    """By cause: RATE in per cent of the power a year."""
    changes: pd.DataFrame
    """By the first day after each: `size` with its interval, and CAUSES, in per cent."""
    notes: list[str]
    """What the user should know of the whole study. They are part of each rate's note."""

    @property
    def largest_cause(self) -> str | None:
        """None unless the module loses power."""
        return str(self.causes["rate"].idxmin()) if self.causes["rate"].sum() < 0 else None


def study_site(
    rows: pd.DataFrame,
    module: str,
    site: str,
    metadata: Mapping[str, Any],
    options: StudyOptions,
    notes: Sequence[str] = (),
) -> SiteStudy:
    """Study the rows of a group, which are in order of time and hold `filters.VARIABLES`."""
    removed_by = first_failed(rows, options)
    passed = rows[removed_by == ""]
    translation = translate(passed, module, metadata, options) if len(passed) else None
    states = translation.states if translation else pd.DataFrame(columns=STATE, dtype=float)
    wild = outliers(states)
    removed_by[states.index[wild]] = "outlier"

    days = days_of(rows["timestamp"])
    by_day = daily_states(states[~wild], days, rows["poa_global"])
    changes, soiling = _changes_and_soiling(by_day, options.keep_soiling)
    soiled = by_day.index[soiling > MOST_SOILING]
    removed_by[(removed_by == "") & days.isin(soiled)] = "soiled"
    by_day, soiling = by_day.drop(soiled), soiling.drop(soiled)
    changes = between_days(changes, pd.DatetimeIndex(by_day.index))

    daily = _series(by_day, soiling)
    # The soiling is only an estimate, so half of it counts as noise in every interval.
    noisy = _series(by_day, soiling / 2) if soiling.any() else daily
    calendar = Calendar(pd.DatetimeIndex(daily.index), changes)
    daily = daily.assign(curves=by_day["curves"], soiling=soiling, segment=calendar.segments)

    used = rows.loc[
        removed_by == "", ["timestamp", "source", "record", "poa_global", "temp_module"]
    ]
    curves = used.join(to_quantities(states.loc[used.index]))
    notes = [*notes, *(translation.notes if translation else ())]
    notes += notes_on_curves(rows, removed_by, days, changes, soiling)
    if len(daily):
        two_years = spans_two_years(days[removed_by != "outside_period"])
        rates = _rates(daily, noisy, changes, two_years, options.seed)
    else:
        rates = no_slopes(QUANTITIES + _PARTS, why_no_days(removed_by))
        rates["level"] = curves[QUANTITIES].median()
    rates["note"] = ["; ".join(filter(None, [note, *notes])) for note in rates["note"]]
    return SiteStudy(
        module,
        site,
        simulated=bool(metadata.get("simulated")),
        removed={name: int((removed_by == name).sum()) for name in FILTERS},
        used=len(used),
        translation=_describe(translation, curves["p_mp"]),
        curves=curves,
        daily=daily,
        rates=rates.loc[QUANTITIES],
        causes=reconcile(rates.loc[_PARTS, RATE].set_axis(CAUSES), rates["rate"]["p_mp"]),
        changes=measure_changes(
            calendar, daily[_PARTS], noisy[_PARTS], daily["curves"], options.seed
        ),
        notes=notes,
    )


def _changes_and_soiling(
    by_day: pd.DataFrame, keep_soiling: bool
) -> "tuple[tuple[pd.Timestamp, ...], pd.Series[float]]":
    soiling = pd.Series(0.0, by_day.index)
    changes = find_changes(_series(by_day, soiling)[_PARTS].set_axis(CAUSES, axis=1))
    if not keep_soiling:
        calendar = Calendar(pd.DatetimeIndex(by_day.index), changes)
        soiling += estimate_soiling(calendar, *by_day[["photocurrent", "curves"]].to_numpy().T)
    return changes, soiling


def _series(by_day: pd.DataFrame, soiling: "pd.Series[float]") -> pd.DataFrame:
    """QUANTITIES without the soiling, and what each cause adds to the first year's power, in %."""
    photocurrent = (by_day["photocurrent"] * (1 + soiling / 100)).to_numpy()
    states = with_same_diode(by_day[STATE], photocurrent=photocurrent)
    quantities = to_quantities(states)
    parts = (
        100 * split_power(states, first_year_level(states)) / first_year_level(quantities)["p_mp"]
    )
    return quantities.join(parts.fillna(0.0).add_suffix("_part"))


def _rates(
    daily: pd.DataFrame,
    noisy: pd.DataFrame,
    changes: tuple[pd.Timestamp, ...],
    two_years: bool,
    seed: int,
) -> pd.DataFrame:
    """The rate of each quantity and each cause's part, in per cent a year."""
    # A resistance that noise takes through zero or infinity has no percentage.
    measurable = (daily[QUANTITIES] > 0) & np.isfinite(daily[QUANTITIES])
    level = first_year_level(daily[QUANTITIES].where(measurable))
    per_cent = (level / 100).reindex(noisy.columns, fill_value=1.0)

    def slopes(names: list[str], days: "slice | pd.Series[bool]") -> pd.DataFrame:
        series, rough = (table.loc[days, names] / per_cent[names] for table in (daily, noisy))
        return estimate_slopes(series, rough, daily["curves"], changes, two_years, seed)

    whole = [name for name in QUANTITIES if measurable[name].all()]
    tables = [slopes(whole + _PARTS, slice(None))]
    for name in measurable.columns.difference(whole):
        if (share := measurable[name].mean()) >= _LEAST_MEASURABLE and level[name] > 0:
            tables.append(slopes([name], measurable[name]))
        else:
            note = f"the curves do not resolve it: it is not positive on {1 - share:.0%} of days"
            tables.append(no_slopes([name], note))
    return pd.concat(tables).assign(level=level)


def _describe(translation: Translation | None, power: "pd.Series[float]") -> dict[str, Any]:
    if translation is None:
        return {}
    return {
        "alpha_sc": translation.alpha_sc.value,
        "alpha_sc_source": translation.alpha_sc.source,
        "beta_voc": translation.beta_voc.value,
        "beta_voc_source": translation.beta_voc.source,
        "delta_t": translation.delta_t,
        "p_mp_mean": power.mean(),
        "p_mp_scatter": 100 * power.std() / power.mean(),
    }
