"""Degradation studies of simulated field records with dry seasons, bad sensors and few days."""

import argparse
from dataclasses import replace
from functools import partial
from itertools import product

import numpy as np
import pandas as pd

from benchmarks.common import against_target, worker_processes
from benchmarks.field_rdtools import rdtools_rates
from benchmarks.field_records import Troubles, record
from benchmarks.field_sites import PLACE, SITES
from benchmarks.planted import CAUSES
from ivfleet.aging.options import StudyOptions
from ivfleet.aging.sensors.faults import FAULTS
from ivfleet.aging.sensors.weather import Weather
from ivfleet.aging.study import study_site

DRY = {"dry_season": True, "soiling": (0.04, 0.2)}
DRIFT = {"days": 1461, "drift": (0.5, 2)}
SCENARIOS = {
    "sound": Troubles(1461, clock="right", soiling=(0, 0.1), steps=(0.05, 0.05)),
    "sound, 30 months": Troubles(913, soiling=(0, 0.1)),
    "dry season": Troubles(**DRY),
    "dry season, 13 months": Troubles(396, **DRY),
    "clock jump": Troubles(clock="jump"),
    "daylight saving": Troubles(clock="daylight_saving"),
    "sensor drift": Troubles(**DRIFT),
    **{fault: Troubles(fault=fault) for fault in FAULTS},
    "5 campaigns": Troubles(6 * 365, campaigns="outdoor"),
    "2 campaigns": Troubles(3 * 365, campaigns="outdoor"),
    "5 flash tests": Troubles(6 * 365, campaigns="flash"),
    "2 flash tests": Troubles(3 * 365, campaigns="flash"),
    "early loss": Troubles(913, early_loss=(1, 3)),
    "speeding up": Troubles(1461, later_rate=-2.5),
    "growing shade": Troubles(steps=(0.02, 0.2)),
    "no irradiance": Troubles(has_irradiance=False),
    "all at once": Troubles(**DRY, **DRIFT, clock="jump", fault="temperature_mismatch"),
}
FIRST_SEED = 1000
"""The analysis was tuned on seeds below this."""


def main(arguments: list[str]) -> None:
    parser = argparse.ArgumentParser(prog="./run bench field", description=__doc__)
    parser.add_argument("scenarios", nargs="*", help=f"of: {'; '.join(SCENARIOS)}")
    parser.add_argument("--studies", type=int, default=20, help="for each scenario and site")
    parser.add_argument("--first-seed", type=int, default=FIRST_SEED)
    parser.add_argument("--real-curves", action="store_true", help="fit two-diode curves")
    parser.add_argument("--rdtools", action="store_true", help="give its errors too; slow")
    chosen = parser.parse_args(arguments)
    seeds = range(chosen.first_seed, chosen.first_seed + chosen.studies)
    keys = list(product(chosen.scenarios or SCENARIOS, SITES, seeds))
    task = partial(trial, real_curves=chosen.real_curves, rdtools=chosen.rdtools)
    with worker_processes() as pool:
        judge(pd.DataFrame(pool.map(task, keys), pd.MultiIndex.from_tuples(keys)))


def trial(key, *, real_curves=False, rdtools=False):
    name, site, seed = key
    troubles = draw_troubles(name, seed)
    planted = record(seed, troubles, site, real_curves=real_curves)
    theirs = rdtools_rates(planted) if rdtools else {}
    errors = {workflow: rate - planted.rate for workflow, rate in theirs.items()}
    return outcome(planted, troubles, study(planted, troubles)) | errors


def draw_troubles(name, seed):
    """Photocurrent is the hardest cause to follow, so half of the modules lose that."""
    troubles = SCENARIOS[name]
    lit = troubles.has_irradiance and seed % 2 == 0
    return replace(troubles, cause=CAUSES[0 if lit else 1 + seed % 3])


def study(planted, troubles):
    """The place is given for records of four years, in which drift is looked for."""
    options = StudyOptions(**PLACE if troubles.days == DRIFT["days"] else {})
    weather = planted.weather is not None and Weather(planted.weather, "local", None, 300, {})
    return study_site(planted.rows, "module", "site", {}, options, weather or None)


def outcome(planted, troubles, found):
    """Errors in % a year, and whether each thing was found, or found falsely."""
    power = found.rates.loc["p_mp"] if troubles.has_irradiance else found.causes.loc[troubles.cause]
    result = {"rated": pd.notna(power["rate"]), "error": power["rate"] - planted.rate}
    if result["rated"]:
        result["margin"] = power["rate_high"] - power["rate"]
        result["covered"] = power["rate_low"] <= planted.rate <= power["rate_high"]
    result["false_step"] = len(found.changes) > 0

    shifts, periods = found.clock_shifts, found.periods
    if troubles.clock == "jump":
        late = abs(shifts.index - planted.event) <= pd.Timedelta(days=3)
        result["found"] = list(shifts["minutes"]) == [60] and late.all()
    elif troubles.clock == "daylight_saving":
        result["found"] = set(shifts["minutes"]) == {0, 60} and len(shifts) in (6, 7)
    else:
        result["false_shift"] = len(shifts) > 0
    if planted.drift:
        result["found"] = result.get("found", True) and found.drift.corrected
    elif found.drift.clear_days:
        result["false_drift"] = found.drift.corrected
    if planted.early_loss:
        result["found"] = abs(periods.early_loss.get("size", 0) + planted.early_loss) <= 0.5
    elif troubles.later_rate:
        rates = periods.table["rate"].to_numpy()
        result["found"] = len(rates) == 2 and np.allclose(rates, [-0.8, -2.5], atol=0.4)
    else:
        result["false_break"] = len(periods.table) > 0
    if troubles.steps[1] > troubles.steps[0]:
        result["found"] = found.shade.grows
    else:
        result["false_growth"] = found.shade.grows
    if troubles.fault:
        kept = planted.faulty[found.curves.index].sum() / planted.faulty.sum()
        removed = found.removed[troubles.fault] > 0 and kept <= 0.1
        result["found"] = result.get("found", True) and removed
    else:
        result["false_removal"] = sum(found.removed[name] for name in FAULTS) > 0
    return {name: float(value) for name, value in result.items()}


def judge(trials: pd.DataFrame) -> None:
    scenarios = trials.groupby(level=0, sort=False)
    errors = trials.filter(regex="error|rdtools")
    rms = (errors**2).groupby(level=0, sort=False).mean() ** 0.5
    table = rms.assign(worst=scenarios["error"].agg(lambda e: e.abs().max()))
    table["margin"] = scenarios["margin"].median()
    shares = 100 * scenarios[list(trials.filter(regex="rated|covered|found|false_step"))].mean()
    print("SIMULATED. RMS and worst errors and the median margin in % a year, then % of studies.")
    print(table.round(3).join(shares.round()).to_string(na_rep=""), end="\n\n")

    for name, alarms in trials.filter(like="false_").items():
        label = f"{name.replace('_', ' ')} in {alarms.count()} studies without one, %"
        against_target(label, 100 * alarms.mean(), at_most=5)
    limits = {"clock jump": 0.15, "daylight saving": 0.15, "sensor drift": 0.3, "5 campaigns": 0.15}
    for name in table.index.intersection(list(limits)):
        close = 100 * (scenarios.get_group(name)["error"].abs() <= limits[name]).mean()
        against_target(f"{name}: rate within {limits[name]} % a year, %", close, at_least=90)
    if "dry season" in table.index:
        against_target("dry season: RMS error, % a year", rms["error"]["dry season"], at_most=0.2)
    for name, share in shares["covered"].dropna().items():
        against_target(f"{name}: interval covers the truth, %", share, at_least=90)
