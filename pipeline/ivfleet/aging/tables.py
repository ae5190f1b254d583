"""Studies as flat tables, whose columns never vary."""

from collections.abc import Callable, Sequence
from dataclasses import asdict
from operator import itemgetter
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from ivfleet.aging.causes import CAUSES
from ivfleet.aging.deployments import TREND, Deployment, ModuleStudy
from ivfleet.aging.filters import FILTERS
from ivfleet.aging.state import QUANTITIES
from ivfleet.aging.trends.changes import SIZE
from ivfleet.aging.trends.rates import RATE, with_significance
from ivfleet.analysis.export import write_tables
from ivfleet.storage.reading import Snapshot


def _rates(deployment: Deployment) -> pd.DataFrame:
    rates = deployment.study.rates.reset_index(names="quantity")
    cause = pd.Series(deployment.study.largest_cause, rates.index, "str")
    return rates.assign(largest_cause=cause.where(rates["quantity"] == "p_mp"))


def _causes(deployment: Deployment) -> pd.DataFrame:
    causes = deployment.study.causes.reset_index(names="cause")
    return causes.assign(largest=causes["cause"] == deployment.study.largest_cause)


def change_records(deployment: Deployment) -> list[dict[Any, Any]]:
    """The move that began a deployment, if any, and then its other changes in order of time."""
    study = deployment.study
    dates, changes, shifts = study.daily.index, study.changes, study.clock_shifts
    records: list[dict[Any, Any]] = [
        {"date": date, "last_before": dates[dates < date].max(), "kind": "step", **sizes}
        | {"note": _likely_causes(sizes)}
        for date, sizes in zip(changes.index, changes.to_dict("records"), strict=True)
    ]
    records += shifts.reset_index(names="date").assign(kind="clock_shift").to_dict("records")
    if early := study.periods.early_loss:
        cause = min(CAUSES, key=lambda cause: np.nan_to_num(early[cause])).replace("_", " ")
        note = f"from {early['last_before']:%Y-%m-%d} on, mostly in {cause}; not part of the rate"
        records.append(early | {"kind": "early_loss", "note": note})
    records.sort(key=itemgetter("date"))
    if before := deployment.previous:
        move = {"date": dates[0], "last_before": before.daily.index[-1], "kind": "move"}
        note = f"moved from {before.site}; the offset between sites is not degradation"
        records.insert(0, move | {"size": deployment.offset, "note": note})
    return records


def _periods(deployment: Deployment) -> pd.DataFrame:
    return with_significance(deployment.study.periods.table)


def _drift(deployment: Deployment) -> pd.DataFrame:
    drift = deployment.study.drift
    return pd.DataFrame([asdict(drift) | {"corrected": drift.corrected}])


def _shade(deployment: Deployment) -> pd.DataFrame:
    shade = deployment.study.shade
    return pd.DataFrame([asdict(shade) | {"grows": shade.grows}])


def _likely_causes(sizes: dict[Any, float]) -> str:
    return {
        "photocurrent": "mostly photocurrent: the irradiance sensor, cleaning, shade or a crack",
        "resistance_series": "mostly series resistance: a crack, a joint or the leads",
        "resistance_shunt": "mostly shunt: a crack or a leak",
        "recombination": "mostly voltage: the temperature sensor, a bypass diode or the junction",
    }[max(CAUSES, key=lambda cause: abs(sizes[cause]))]


def _filters(deployment: Deployment) -> pd.DataFrame:
    study = deployment.study
    curves = study.used + sum(study.removed.values())
    return pd.DataFrame([{"curves": curves, **study.removed, "used": study.used}])


def _numbers(*names: str) -> dict[str, str]:
    return dict.fromkeys(names, "float64")


_TIME = "datetime64[ns]"
_TABLES: dict[str, tuple[Callable[[Deployment], pd.DataFrame], dict[str, str]]] = {
    "rates": (
        _rates,
        {"quantity": "str", **_numbers(*RATE, "level")}
        | dict.fromkeys(["method", "largest_cause", "note"], "str")
        | {"significant": "bool"},
    ),
    "causes": (
        _causes,
        {
            "cause": "str",
            **_numbers(*RATE),
            "largest": "bool",
            "significant": "bool",
            "note": "str",
        },
    ),
    "changes": (
        lambda deployment: pd.DataFrame(change_records(deployment)),
        {"date": _TIME, "last_before": _TIME, "kind": "str"}
        | {**_numbers(*SIZE, *CAUSES), "note": "str", "minutes": "float64"},
    ),
    "filters": (_filters, dict.fromkeys(["curves", *FILTERS, "used"], "int64")),
    "translation": (
        lambda deployment: pd.DataFrame([deployment.study.translation]),
        {"alpha_sc": "float64", "alpha_sc_source": "str"}
        | {"beta_voc": "float64", "beta_voc_source": "str"}
        | _numbers("delta_t", "p_mp_mean", "p_mp_scatter"),
    ),
    "daily": (
        lambda deployment: deployment.study.daily.join(deployment.line).reset_index(names="date"),
        {"date": _TIME, **_numbers(*QUANTITIES, "p_mp_relative", *TREND)}
        | {"curves": "int64", "segment": "int64", "soiling": "float64", "dry_spell": "bool"},
    ),
    "curves": (
        lambda deployment: deployment.study.curves,
        {"timestamp": _TIME, "source": "int64", "record": "int64"}
        | _numbers("poa_global", "temp_module", *QUANTITIES),
    ),
    "periods": (
        _periods,
        {"start": _TIME, "end": _TIME, **_numbers(*RATE), "significant": "bool"}
        | {"largest_cause": "str", **_numbers(*CAUSES)},
    ),
    "drift": (
        _drift,
        {**_numbers(*RATE), "corrected": "bool", "clear_days": "int64", "note": "str"},
    ),
    "shade": (
        _shade,
        {"curves": "int64", "stepped": "int64", **_numbers("share", *RATE)}
        | {"grows": "bool", "power_loss": "float64"},
    ),
}
TABLE_NAMES = tuple(_TABLES)


def tabulate(name: str, modules: Sequence[ModuleStudy]) -> pd.DataFrame:
    """One of TABLE_NAMES. Every row says its module and site, and whether it is simulated."""
    rows_of, own = _TABLES[name]
    types = {"module": "str", "site": "str", **own, "simulated": "bool"}
    frames = [
        rows_of(deployment).assign(module=module.module, site=study.site, simulated=study.simulated)
        for module in modules
        for deployment in module.deployments
        for study in [deployment.study]
    ]
    typed = [
        frame.reindex(columns=list(types)).astype(types) for frame in frames or [pd.DataFrame()]
    ]
    return pd.concat(typed, ignore_index=True)


def write_daily(store: Snapshot, out: Path, modules: Sequence[ModuleStudy]) -> None:
    table = pa.Table.from_pandas(tabulate("daily", modules), preserve_index=False)
    write_tables(store, out, table.schema, [table])
