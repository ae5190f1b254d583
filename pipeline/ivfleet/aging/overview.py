"""Studies in words, for a terminal."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import pandas as pd

from ivfleet.aging.deployments import Deployment, ModuleStudy
from ivfleet.aging.options import StudyOptions
from ivfleet.aging.rates import NOT_DETERMINED
from ivfleet.aging.study import SiteStudy
from ivfleet.aging.tables import change_records
from ivfleet.text import counted

_KINDS = {
    "step": "sudden change",
    "move": "offset",
    "clock_shift": "clock shift",
    "early_loss": "end of an early loss",
}


def overview(modules: Sequence[ModuleStudy], options: StudyOptions) -> Iterator[str]:
    """The lines of a report that takes each module through its sites."""
    for module in modules:
        for deployment in module.deployments:
            yield from _deployment(deployment)
            yield ""
    yield (
        f"Levels are at {options.irrad_ref:g} W/m² and {options.temp_ref:g} °C. "
        "Rates are in % a year, with 95 % intervals."
    )


def _deployment(deployment: Deployment) -> Iterator[str]:
    study, dates = deployment.study, deployment.study.daily.index
    period = f", {dates[0]:%Y-%m-%d} to {dates[-1]:%Y-%m-%d}" if len(dates) else ""
    yield f"{study.module} at {study.site}{period}{' (SIMULATED)' * study.simulated}"
    removed = ", ".join(f"{name} {count:,}" for name, count in study.removed.items() if count)
    yield f"  {counted(study.used, 'curve')} used; removed: {removed or 'none'}"
    if translation := study.translation:
        scatter = translation["p_mp_scatter"]
        yield (
            f"  alpha_sc {translation['alpha_sc']:.3g} A/K ({translation['alpha_sc_source']}), "
            f"beta_voc {translation['beta_voc']:.3g} V/K ({translation['beta_voc_source']})"
        ) + f"; translated power scatters by {scatter:.2f} %" * pd.notna(scatter)
    yield from _rates(study)
    for row in study.periods.table.dropna(subset="rate").to_dict("records"):
        cause = f"  {row['largest_cause']}" * pd.notna(row["largest_cause"])
        yield f"  p_mp, {row['start']:%Y-%m-%d} to {row['end']:%Y-%m-%d}:  {_interval(row)}{cause}"
    for change in change_records(deployment):
        yield f"  {change['date']:%Y-%m-%d}: {change_in_words(change)}, {change['note']}"
    if study.shade.stepped and not study.shade.grows:
        yield f"  {study.shade.note}"
    power = study.rates.loc["p_mp"]
    method = "no rate" if pd.isna(power["method"]) else power["method"]
    yield f"  {method}: {power['note']}".removesuffix(": ")


def change_in_words(change: Mapping[str, Any]) -> str:
    size = change.get("size")
    return _KINDS[change["kind"]] + ("" if pd.isna(size) else f" of {size:+.1f} %")


def verdict(rate: Mapping[Any, Any]) -> str:
    """What to say of the power's rate in place of a cause, if anything."""
    if pd.isna(rate["rate"]):
        return "" if pd.isna(rate["method"]) else NOT_DETERMINED
    return "" if rate["rate_high"] < 0 else "no significant loss"


def _rates(study: SiteStudy) -> Iterator[str]:
    for quantity, row in study.rates.dropna(subset="level").to_dict("index").items():
        remark = verdict(row) if quantity == "p_mp" or pd.isna(row["rate"]) else ""
        yield f"    {quantity:19}{row['level']:10.4g}  {_interval(row)}  {remark}".rstrip()
    if study.causes["rate"].notna().any():
        yield "  The rate of p_mp, by cause:"
        for cause, row in study.causes.to_dict("index").items():
            rate = _interval(row) or f"  {missing_cause(row)}"
            yield f"    {cause:31}{rate}{'  largest' * (cause == study.largest_cause)}"


def missing_cause(cause: Mapping[Any, Any]) -> str:
    return NOT_DETERMINED if cause["note"].startswith(NOT_DETERMINED) else "unknown"


def _interval(row: Mapping[Any, Any]) -> str:
    if pd.isna(row["rate"]):
        return ""
    return f"{row['rate']:+z7.2f}  ({row['rate_low']:+z.2f} to {row['rate_high']:+z.2f})"
