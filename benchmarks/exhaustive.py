"""The kernel against the literal search of the tests, on more curves than they have time for."""

import argparse

import numpy as np

from benchmarks.common import against_target, reference_data
from benchmarks.curve_sets import curve_sets, rmse
from tests.extractors.oracle import exhaustive_search, searched
from tests.extractors.samples import NAMES, fitted, in_order


def main(arguments: list[str]) -> None:
    parser = argparse.ArgumentParser(prog="./run bench exhaustive", description=__doc__)
    parser.add_argument("--sample", type=int, default=60, help="ordinary curves a set")
    sample = parser.parse_args(arguments).sample
    for name, pairs in curve_sets(reference_data()).items():
        curves = [in_order(*pair) for pair in pairs]
        fits = fitted(curves, refine=False).assign(curve=curves).dropna(subset="rmse")
        size = fits["saturation_current"].abs() / [current.max() for _, current in fits["curve"]]
        is_rounded = ~size.between(1e-190, 1e3)
        ordinary = excess(fits[~is_rounded].sample(sample, random_state=0))
        label = f"{name}: largest difference in RMSE on {sample} curves, relative"
        against_target(label, np.abs(ordinary).max(), at_most=1e-6)
        if is_rounded.any():
            print(
                f"  {is_rounded.sum()} of all {len(fits)} have their knee rounded off, which "
                f"raises the RMSE by at most {excess(fits[is_rounded]).max():.2%}"
            )


def excess(fits):
    """Of the kernel's RMSE over the literal search's, on the searched points."""
    return np.array(
        [
            rmse(parameters, *searched(*curve)) / exhaustive_search(*curve)[0] - 1
            for parameters, curve in zip(fits[NAMES].to_numpy(), fits["curve"], strict=True)
        ]
    )
