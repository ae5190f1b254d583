"""How often the refinement comes within 0.1 % of the best of a 20-start SciPy search."""

import argparse
import warnings

import numpy as np
from pvlib.ivtools.utils import rectify_iv_curve

from benchmarks.baselines import pvlib_alone, scipy_from
from benchmarks.common import against_target, reference_data
from benchmarks.curve_sets import curve_sets, rmse
from ivfleet.columns import PARAMETERS
from ivfleet.fitting import fit_many
from ivfleet_extractors.codes import CAUTION

STARTS = 20
_CAUTIONS = {flag.name.lower() for flag in CAUTION}


def main(arguments: list[str]) -> None:
    parser = argparse.ArgumentParser(prog="./run bench optimum", description=__doc__)
    parser.add_argument("--sample", type=int, default=200, help="unflagged curves a set")
    sample = parser.parse_args(arguments).sample
    random = np.random.default_rng(0)
    for name, curves in curve_sets(reference_data()).items():
        fits = fit_many(curves)
        unflagged = fits[(fits["status"] == "ok") & fits["flags"].map(is_unflagged)]
        chosen = unflagged.sample(min(sample, len(unflagged)), random_state=random)
        excess = np.array(
            [
                rmse(parameters, *curves[row]) / best_of_many(parameters, *curves[row], random) - 1
                for row, *parameters in chosen[list(PARAMETERS)].itertuples()
            ]
        )
        print(
            f"\n{name}: {len(chosen)} of the {len(unflagged)} unflagged among {len(curves)} curves;"
            f" the greatest excess is {excess.max():.1e} of the RMSE"
        )
        against_target(
            "Per cent within 0.1 % of the best", 100 * np.mean(excess <= 1e-3), at_least=99.5
        )


def is_unflagged(flags):
    """Flags that record a harmless repair, such as sorting, do not count."""
    return _CAUTIONS.isdisjoint(flags.split())


def best_of_many(ours, voltage, current, random):
    """The least RMSE from our own result, from pvlib's, and from random plausible devices."""
    with warnings.catch_warnings(action="ignore"):
        starts = [ours, pvlib_alone(*rectify_iv_curve(voltage, current))]
        starts += [random_start(voltage, current, random) for _ in range(STARTS - len(starts))]
        fits = [scipy_from(start, voltage, current, max_nfev=200) for start in starts]
    return np.nanmin([rmse(fit, voltage, current) for fit in fits])


def random_start(voltage, current, random):
    volts, amperes = voltage.max(), current.max()
    sharpness = random.uniform(6, 35)
    series, shunt = volts / amperes * 10 ** random.uniform([-3, 0.5], [-0.5, 3.5])
    return amperes, amperes * np.exp(-sharpness), series, shunt, volts / sharpness
