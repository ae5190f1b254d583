"""Curves whose parameters are known: errors against pvlib's, and the coverage of the intervals."""

import numpy as np
import pandas as pd
from pvlib.ivtools.sde import fit_sandia_simple
from pvlib.ivtools.utils import rectify_iv_curve

from benchmarks.common import against_target, reference_data, show
from benchmarks.curve_sets import known_curves
from ivfleet.columns import PARAMETERS
from ivfleet.fitting import fit_many
from ivfleet.simulation import simulated_curves

NAMES = list(PARAMETERS)
NOISY = ("case3a", "case3b")
SIMULATED_CURVES = 3000
REDRAWS = 20


def main(arguments: list[str]) -> None:
    data = reference_data()
    if data:
        judge_parameters(data)
    judge_intervals(data)


def judge_parameters(data):
    print()
    for case in ("case1", "case2"):
        curves, truth = known_curves(data, case)
        error = abs(fit_many(curves)[NAMES].to_numpy() / truth - 1).max()
        against_target(f"{case}: largest relative error of a parameter", error, at_most=1e-6)
    for case in NOISY:
        curves, truth = known_curves(data, case)
        pvlibs = np.array([fit_sandia_simple(*rectify_iv_curve(*curve)) for curve in curves])
        ours, theirs = (
            abs(fits.mean(axis=0) / truth[0] - 1).sum()
            for fits in (fit_many(curves)[NAMES].to_numpy(), pvlibs)
        )
        print(
            f"{case}: summed relative error of the mean parameters {ours:.3g}, pvlib {theirs:.3g}"
        )
        against_target(f"{case}: that error over pvlib's", ours / theirs, at_most=1)


def judge_intervals(data):
    curves, truth = simulated_curves(SIMULATED_CURVES, shaded_share=0)
    rows = {
        f"simulated, {objective}": coverage(curves, truth[NAMES].to_numpy(), objective=objective)
        for objective in ("current", "power", "voltage")
    }
    for case in NOISY if data else ():
        curves, truth = known_curves(data, case)
        voltages, currents = np.moveaxis(curves, 1, 0)
        errors = currents - currents.mean(axis=0)
        correlation = np.sum(errors[:, 1:] * errors[:, :-1]) / np.sum(errors**2)
        print(f"{case}: neighbouring errors in current have a correlation of {correlation:.2f}")
        rows[case] = coverage(curves, truth)
        rows[f"{case}, points shuffled"] = coverage(shuffled(voltages, currents), truth[0])
    show("Coverage of the 95 % intervals, %", pd.DataFrame(rows, index=NAMES).T)
    default = rows["simulated, current"]
    against_target("Simulated curves: least coverage, %", default.min(), at_least=90)
    against_target("Simulated curves: greatest coverage, %", default.max(), at_most=98)


def coverage(curves, truth, **options):
    fits = fit_many(curves, **options)
    errors = fits[[f"{name}_stderr" for name in NAMES]].to_numpy()
    return 100 * np.mean(abs(fits[NAMES].to_numpy() - truth) <= 1.96 * errors, axis=0)


def shuffled(voltages, currents):
    """Curves that take each point from another measurement: the same errors, but independent."""
    random, places = np.random.default_rng(0), np.arange(voltages.shape[1])
    sources = random.integers(len(voltages), size=(REDRAWS * len(voltages), len(places)))
    return list(zip(voltages[sources, places], currents[sources, places], strict=True))
