"""Time and error of TSLLS against pvlib, and against pvlib followed by SciPy, on one core."""

import argparse
import time
import warnings
from dataclasses import dataclass

import numpy as np
from pvlib.ivtools.utils import rectify_iv_curve

from benchmarks.baselines import pvlib_alone, scipy_from
from benchmarks.common import against_target, reference_data
from benchmarks.curve_sets import SIMULATED, curve_sets, rmse
from ivfleet.columns import PARAMETERS
from ivfleet.fitting import fit_many

PLAIN, REFINED, PVLIB, SCIPY = "TSLLS", "TSLLS refined", "pvlib", "pvlib + SciPy"


@dataclass
class Result:
    seconds: float
    """For each curve."""
    errors: np.ndarray
    """The RMSE of each curve that was tried, NaN where there is no fit."""


def main(arguments: list[str]) -> None:
    parser = argparse.ArgumentParser(prog="./run bench fit", description=__doc__)
    parser.add_argument("--sample", type=int, default=200, help="curves a set that SciPy fits")
    parser.add_argument("--repeats", type=int, default=3, help="the best time counts")
    settings = parser.parse_args(arguments)
    for name, curves in curve_sets(reference_data()).items():
        every = max(len(curves) // settings.sample, 1)
        with warnings.catch_warnings(action="ignore"):
            results = compare(curves, every, settings.repeats)
        print(f"\n{name}: {len(curves)} curves; SciPy fits one in {every}")
        print(f"{'':16}{'µs a curve':>12}{'mean RMSE, A':>15}{'fitted':>10}")
        for contender, result in results.items():
            error, share = np.nanmean(result.errors), np.isfinite(result.errors).mean()
            print(f"{contender:16}{result.seconds * 1e6:12.1f}{error:15.3e}{share:10.1%}")
        judge(results, every, simulated=name == SIMULATED)


def compare(curves, every, repeats):
    """ivfleet gets the curves as they were measured. Cleaning them for pvlib is not timed."""
    cleaned = [rectify_iv_curve(*curve) for curve in curves]
    contenders = {
        PLAIN: lambda: fit_many(curves, refine=False)[list(PARAMETERS)].to_numpy(),
        REFINED: lambda: fit_many(curves)[list(PARAMETERS)].to_numpy(),
        PVLIB: lambda: [pvlib_alone(*curve) for curve in cleaned],
    }
    fit_many(curves[:1])
    # Taking turns gives each contender the same share of whatever else the machine is doing.
    turns = [{name: timed(fit) for name, fit in contenders.items()} for _ in range(repeats)]
    results = {
        name: Result(min(turn[name][0] for turn in turns) / len(curves), errors(fits, curves))
        for name, (_, fits) in turns[0].items()
    }
    # pvlib cannot evaluate its own fits that have a negative Rs. They would inflate its error.
    results[PVLIB].errors[np.array(turns[0][PVLIB][1])[:, 2] < 0] = np.nan
    return results | {SCIPY: with_scipy(curves[::every], cleaned[::every], repeats)}


def with_scipy(curves, cleaned, repeats):
    """The median time over the curves that it fits, so that its slow cases do not count."""

    def fit(curve, clean):
        return scipy_from(pvlib_alone(*clean), *curve)

    turns = [
        [timed(fit, *both) for both in zip(curves, cleaned, strict=True)] for _ in range(repeats)
    ]
    seconds = np.min([[seconds for seconds, _ in turn] for turn in turns], axis=0)
    found = errors([parameters for _, parameters in turns[0]], curves)
    return Result(np.median(seconds[np.isfinite(found)]), found)


def timed(function, *arguments):
    start = time.process_time()
    result = function(*arguments)
    return time.process_time() - start, result


def errors(fits, curves):
    return np.array([rmse(fit, *curve) for fit, curve in zip(fits, curves, strict=True)])


def error_ratio(ours, theirs):
    """Of the means over the curves that both fit."""
    both = np.isfinite(ours + theirs)
    return ours[both].mean() / theirs[both].mean()


def judge(results, every, *, simulated):
    ours, pvlib, scipy = results[REFINED], results[PVLIB], results[SCIPY]
    speed = scipy.seconds / ours.seconds
    against_target(f"{REFINED}: times faster than {SCIPY}", speed, at_least=30 if simulated else 60)
    # Both usually find the same minimum, to within their tolerances.
    ratio = round(error_ratio(ours.errors[::every], scipy.errors), 6)
    against_target(f"{REFINED}: mean RMSE over that of {SCIPY}", ratio, at_most=1)
    ratio = ours.seconds / pvlib.seconds
    against_target(f"{REFINED}: time over that of {PVLIB}", ratio, at_most=2 if simulated else 1)
    if not simulated:
        ratio = error_ratio(ours.errors, pvlib.errors)
        against_target(f"{REFINED}: mean RMSE over that of {PVLIB}", ratio, at_most=0.5)
