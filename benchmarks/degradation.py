"""Degradation studies against planted truth, RdTools and the Sandia set."""

import argparse
import importlib.util
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd

import ivfleet
from benchmarks.common import against_target, reference_data, worker_processes
from benchmarks.planted import CAUSES, Plan, plant
from ivfleet.aging.filters import first_failed
from ivfleet.aging.options import StudyOptions
from ivfleet.aging.state import to_quantities
from ivfleet.aging.study import study_site
from ivfleet.aging.translation.translate import translate
from ivfleet.storage.reading import snapshot

THREE_YEARS, THIRTEEN_MONTHS = 1096, 396
SCENARIOS = {
    "3 years, losing": (THREE_YEARS, True, False),
    "3 years, stable": (THREE_YEARS, False, False),
    "13 months, losing": (THIRTEEN_MONTHS, True, False),
    "13 months, stable": (THIRTEEN_MONTHS, False, False),
    "3 years, one step": (THREE_YEARS, True, True),
}
FIRST_SEED = 1000
"""The analysis was tuned on seeds below this."""
SANDIA_WATTS = 120


def main(arguments: list[str]) -> None:
    parser = argparse.ArgumentParser(prog="./run bench degradation", description=__doc__)
    parser.add_argument("--studies", type=int, default=100, help="in each of five scenarios")
    parser.add_argument("--first-seed", type=int, default=FIRST_SEED)
    chosen = parser.parse_args(arguments)
    names = np.repeat(list(SCENARIOS), chosen.studies).tolist()
    seeds = range(chosen.first_seed, chosen.first_seed + len(names))
    with worker_processes() as pool:
        judge_planted(pd.DataFrame(pool.map(trial, names, seeds), names))
    if folder := reference_data():
        judge_sandia(folder / "measured" / "sandia")


def draw_plan(scenario: str, seed: int) -> Plan:
    days, loses, has_step = SCENARIOS[scenario]
    random = np.random.default_rng([seed, 1])
    rate, size = -random.uniform(0.3, 2), -random.uniform(2, 5)
    kind = random.choice([*CAUSES, "sensor"])
    size *= random.choice([-1, 1]) if kind == "sensor" else 1
    steps = {int(random.integers(60, days - 60)): (kind, size)} if has_step else {}
    return Plan(days, CAUSES[seed % len(CAUSES)], rate if loses else 0.0, steps)


def trial(scenario: str, seed: int) -> dict[str, float]:
    """Plant, fit and study one module. What does not apply to it is left out."""
    plan = draw_plan(scenario, seed)
    planted = plant(seed, plan)
    study = study_site(planted.fits(), "module", "site", {}, StudyOptions(seed=seed))
    power, changes = study.rates.loc["p_mp"], study.changes
    outcome = {
        "error": power["rate"] - planted.rate,
        "margin": (power["rate_high"] - power["rate_low"]) / 2,
        "close": abs(power["rate"] - planted.rate) <= 0.1,
        "covered": power["rate_low"] <= planted.rate <= power["rate_high"],
    }
    if plan.rate:
        outcome["largest"] = study.causes["rate"].fillna(np.inf).idxmin() == plan.cause
        outcome["named"] = study.largest_cause == plan.cause
        outcome["misnamed"] = study.largest_cause not in (plan.cause, None)
    for day in plan.steps:
        # In an outage, any day of it is as good a date as another.
        truth = study.daily.index.searchsorted(planted.first_day + pd.Timedelta(days=day))
        near = abs(study.daily.index.searchsorted(changes.index) - truth) <= 3
        outcome["dated"], changes = near.any(), changes[~near]
    outcome["false_step"] = len(changes) > 0
    if power["method"] == "year_on_year" and study.changes.empty and is_whole(study):
        outcome["from_rdtools"] = abs(power["rate"] - rdtools_rate(study.daily["p_mp"]))
    return {name: float(value) for name, value in outcome.items()}


def is_whole(study) -> bool:
    """Whether the rate comes from all days of the series, as that of RdTools does."""
    return not (study.daily["dry_spell"].any() or study.periods.early_loss)


def rdtools_rate(daily: pd.Series) -> float:
    if not importlib.util.find_spec("rdtools"):
        return np.nan
    from rdtools import degradation_year_on_year

    return degradation_year_on_year(daily, uncertainty_method=None)


def judge_planted(trials: pd.DataFrame) -> None:
    scenarios = trials.groupby(level=0, sort=False)
    shares = (
        100
        * scenarios[
            ["close", "covered", "largest", "named", "misnamed", "dated", "false_step"]
        ].mean()
    )
    sizes = {
        "studies": scenarios.size(),
        "bias": scenarios["error"].mean(),
        "rms_error": scenarios["error"].agg(lambda errors: (errors**2).mean() ** 0.5),
        "margin": scenarios["margin"].median(),
    }
    print("SIMULATED. Errors and the intervals' median margin in % a year, then % of the studies.")
    print(pd.DataFrame(sizes).round(3).join(shares.round()).to_string(na_rep=""), end="\n\n")

    close = trials.loc[["3 years, losing", "3 years, stable"], "close"]
    against_target("3 years: rate within 0.1 % a year, %", 100 * close.mean(), at_least=90)
    for name, share in shares["covered"].items():
        against_target(f"{name}: interval covers the truth, %", share, at_least=88)
    for name, share in shares["largest"].dropna().items():
        against_target(f"{name}: planted cause is the largest, %", share, at_least=90)
    if count := trials["from_rdtools"].count():
        worst = trials["from_rdtools"].max()
        against_target(
            f"largest of {count} differences from RdTools, % a year", worst, at_most=0.01
        )
    else:
        print("RdTools is left out: it is not installed.")


def judge_sandia(source: Path) -> None:
    with tempfile.TemporaryDirectory() as folder:
        ivfleet.run(source, Path(folder, "store"), progress=False)
        store = snapshot(Path(folder, "store"))
        (group,) = store.groups
        rows, used = store.rows(group), ivfleet.degradation(Path(folder, "store")).curves["p_mp"]
    bright = rows[first_failed(rows, StudyOptions()) == ""]
    states = translate(bright, group.module, group.metadata, StudyOptions()).states
    print(f"\nSandia: {len(bright):,} curves above 400 W/m², {len(used):,} without outliers")
    for label, power in {"all": to_quantities(states)["p_mp"], "without outliers": used}.items():
        mean = power.mean()
        against_target(
            f"{label}: scatter of translated power, %", 100 * power.std() / mean, at_most=1
        )
        offset = 100 * abs(mean / SANDIA_WATTS - 1)
        against_target(
            f"{label}: its mean, {mean:.1f} W, from {SANDIA_WATTS} W, %", offset, at_most=3
        )
