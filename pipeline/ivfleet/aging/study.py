"""The study of one module at one site."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from ivfleet.aging.causes import largest_cause
from ivfleet.aging.filters import FILTERS, MOST_SOILING, first_failed, outliers, trusted_fits
from ivfleet.aging.notes import notes_on_curves, notes_on_history, why_no_days, without_sensor
from ivfleet.aging.options import StudyOptions
from ivfleet.aging.rates import Record, site_rates, split_rates
from ivfleet.aging.sensors.clear_sky import place_of
from ivfleet.aging.sensors.clock import clock_changes
from ivfleet.aging.sensors.drift import Drift, estimate_drift
from ivfleet.aging.sensors.faults import FAULTS, lit_curves
from ivfleet.aging.sensors.weather import Weather, join_weather
from ivfleet.aging.shade import Shade, study_shade
from ivfleet.aging.state import (
    PROPORTIONAL_TO_LIGHT,
    QUANTITIES,
    STATE,
    physical,
    to_quantities,
    under_more_light,
)
from ivfleet.aging.translation.daily import Times, daily_states, days_of
from ivfleet.aging.translation.translate import Translation, irradiance_from_current, translate
from ivfleet.aging.trends.changes import measure_changes
from ivfleet.aging.trends.history import History, sudden_events, with_slow_events
from ivfleet.aging.trends.periods import Periods, measure_periods
from ivfleet.aging.trends.rates import first_year, no_slopes
from ivfleet.aging.trends.series import PARTS, cleaned, daily_series, reference_levels
from ivfleet.aging.trends.year_on_year import spans_two_years

_CURVE_COLUMNS = ["timestamp", "source", "record", "poa_global", "temp_module"]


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
    """By date: QUANTITIES, `curves`, `segment`, `dry_spell`; `soiling` and PARTS in per cent."""
    rates: pd.DataFrame
    """By quantity: RATE in per cent a year, `significant`, `level`, `method` and `note`."""
    causes: pd.DataFrame
    """By cause: RATE in per cent of the power a year, `significant` and `note`."""
    changes: pd.DataFrame
    """By the first day after each: `size` with its interval, and CAUSES, in per cent."""
    periods: Periods
    clock_shifts: pd.DataFrame
    drift: Drift
    shade: Shade
    notes: list[str]
    """What the user should know of the whole study. They are part of each rate's note."""

    @property
    def largest_cause(self) -> str | None:
        return largest_cause(self.rates["rate_high"]["p_mp"], self.causes)

    def with_note(self, note: str) -> "SiteStudy":
        rates = self.rates.assign(note=_joined(self.rates["note"], [note]))
        return replace(self, rates=rates, notes=[*self.notes, note])


def study_site(
    rows: pd.DataFrame,
    module: str,
    site: str,
    metadata: Mapping[str, Any],
    options: StudyOptions,
    weather: Weather | None = None,
) -> SiteStudy:
    """Study the rows of a group, which are in order of time and hold `filters.VARIABLES`."""
    place, trusted = place_of(metadata, options), trusted_fits(rows, options)
    rows, shifts, notes = join_weather(rows, weather, lit_curves(rows, trusted))
    measured, days = rows, days_of(rows["timestamp"])
    has_sensor = bool(weather and "poa_global" in weather.readings) or not trusted.any()
    if not (has_sensor := has_sensor or bool(rows["poa_global"][trusted].notna().any())):
        irradiance, rated_current = irradiance_from_current(rows, trusted)
        rows, notes = rows.assign(poa_global=irradiance), [*notes, without_sensor(rated_current)]

    removed_by = first_failed(rows, options)
    passed, translation = rows[removed_by == ""], None
    states = pd.DataFrame(columns=STATE, dtype=float)
    if len(passed):
        translation = translate(passed, module, metadata, options, has_sensor=has_sensor)
        states, notes = translation.states, notes + translation.notes
    wild = outliers(states, rows["timestamp"])
    removed_by[states.index[wild]] = "outlier"
    states = states[~wild]

    by_day = daily_states(states, days, rows["poa_global"])
    history, drift = sudden_events(by_day), Drift("")
    if has_sensor and len(by_day):
        believed = rows[~removed_by.isin(["outside_period", *FAULTS])]
        drift = estimate_drift(believed, place, history.light_changes, options.seed)
    if drift.corrected:
        states = under_more_light(states, drift.gain(days[states.index]))
        by_day = daily_states(states, days, rows["poa_global"])
    history = with_slow_events(history, by_day, options.keep_soiling or not has_sensor)
    soiled = (history.soiling > MOST_SOILING).to_numpy()
    removed_by[(removed_by == "") & days.isin(by_day.index[soiled])] = "soiled"
    history, by_day = history.only(~soiled), by_day[~soiled]

    states = states[removed_by[states.index] == ""]
    clean = cleaned(by_day, history.soiling)
    record, periods = _record(by_day, history, days[removed_by != "outside_period"], options.seed)
    if len(by_day):
        rates = site_rates(
            record, has_sensor=has_sensor, drift_margin=drift.margin, seed=options.seed
        )
    else:
        rates = no_slopes(QUANTITIES + PARTS, why_no_days(removed_by))
    rates, causes = split_rates(rates)
    rates["level"] = reference_levels(first_year(clean) if len(by_day) else states)

    shade = study_shade(rows if has_sensor else measured, options)
    notes += notes_on_history(history, periods, shifts)
    notes += notes_on_curves(rows, removed_by, days)
    notes += [drift.note] * bool(rates["method"].notna().any() and drift.note)
    notes += [shade.note] * shade.grows
    rates["note"] = _joined(rates["note"], notes)

    curves = measured.loc[states.index, _CURVE_COLUMNS].join(to_quantities(physical(states)))
    daily = record.daily.assign(**to_quantities(physical(clean)))
    description = _describe(translation, curves["p_mp"])
    if not has_sensor:
        curves[PROPORTIONAL_TO_LIGHT] = daily[PROPORTIONAL_TO_LIGHT] = np.nan
        rates.loc[PROPORTIONAL_TO_LIGHT, "level"] = np.nan
        description = _describe(translation, curves["p_mp"])
    return SiteStudy(
        module,
        site,
        simulated=bool(metadata.get("simulated")),
        removed={name: int((removed_by == name).sum()) for name in FILTERS},
        used=len(curves),
        translation=description,
        curves=curves,
        daily=daily,
        rates=rates,
        causes=causes,
        changes=measure_changes(
            history.calendar, daily[PARTS], record.noisy[PARTS], daily["curves"], options.seed
        ),
        periods=periods.allowing_for(drift.margin) if has_sensor else periods.without_light(),
        clock_shifts=clock_changes(shifts),
        drift=drift,
        shade=shade,
        notes=notes,
    )


def _record(
    by_day: pd.DataFrame, history: History, days: Times, seed: int
) -> tuple[Record, Periods]:
    """`days` are the dates of all curves of the period, used or not."""
    soiling, calendar, wet = history.soiling, history.calendar, ~history.dry
    daily = noisy = daily_series(cleaned(by_day, soiling))
    if soiling.any():
        # The soiling is only an estimate, so half of it counts as noise in every interval.
        noisy = daily_series(cleaned(by_day, soiling.mask(wet, soiling / 2)))
    periods = measure_periods(
        calendar.only(wet), daily[PARTS][wet], noisy[PARTS][wet], by_day["curves"][wet], seed
    )
    daily = daily.assign(
        curves=by_day["curves"], soiling=soiling, segment=calendar.segments, dry_spell=history.dry
    )
    settled = np.ones(len(daily), bool)
    if periods.early_loss:
        settled, days = (
            daily.index >= periods.early_loss["date"],
            days[days >= periods.early_loss["date"]],
        )
    return Record(daily, noisy, history, settled, spans_two_years(days)), periods


def _joined(own: "pd.Series[str]", notes: list[str]) -> list[str]:
    return ["; ".join(filter(None, [note, *notes])) for note in own]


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
