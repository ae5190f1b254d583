"""Studies in words, for a terminal."""

from collections.abc import Iterator, Sequence

import pandas as pd

from ivfleet.aging.deployments import Deployment, ModuleStudy
from ivfleet.aging.options import StudyOptions
from ivfleet.aging.study import SiteStudy
from ivfleet.aging.tables import change_records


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
    yield f"  {study.used:,} curves used; removed: {removed or 'none'}"
    if translation := study.translation:
        yield (
            f"  alpha_sc {translation['alpha_sc']:.3g} A/K ({translation['alpha_sc_source']}), "
            f"beta_voc {translation['beta_voc']:.3g} V/K ({translation['beta_voc_source']}); "
            f"translated power scatters by {translation['p_mp_scatter']:.2f} %"
        )
    yield from _rates(study)
    for change in change_records(deployment):
        what = "offset" if change["kind"] == "move" else "sudden change"
        yield f"  {change['date']:%Y-%m-%d}: {what} of {change['size']:+.1f} %, {change['note']}"
    power = study.rates.loc["p_mp"]
    method = "no rate" if pd.isna(power["method"]) else power["method"]
    yield f"  {method}: {power['note']}".removesuffix(": ")


def _rates(study: SiteStudy) -> Iterator[str]:
    for quantity, row in study.rates.dropna(subset="level").iterrows():
        yield f"    {quantity:19}{row['level']:10.4g}  {_interval(row)}".rstrip()
    if len(causes := study.causes.dropna()):
        yield "  The rate of p_mp, by cause:"
    for cause, row in causes.iterrows():
        yield f"    {cause:31}{_interval(row)}{'  largest' * (cause == study.largest_cause)}"


def _interval(row: "pd.Series[float]") -> str:
    if pd.isna(row["rate"]):
        return ""
    return f"{row['rate']:+z7.2f}  ({row['rate_low']:+z.2f} to {row['rate_high']:+z.2f})"
