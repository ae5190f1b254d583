"""What preparation costs beside the fit, and how often it finds bypass steps."""

import time
from collections.abc import Callable

import numpy as np
import pandas as pd

from benchmarks.common import against_target, reference_data
from ivfleet.cleaning import prepare
from ivfleet.readers import ReadOptions, read
from ivfleet.simulation import simulated_curves
from ivfleet_extractors.codes import Flag
from ivfleet_extractors.curves import Curves
from ivfleet_extractors.extract import extract
from ivfleet_extractors.options import FitOptions

CURVES = 10_000


def main(arguments: list[str]) -> None:
    unshaded, _ = simulated_curves(CURVES, shaded_share=0)
    prepared = prepare(unshaded).curves
    preparing = microseconds_a_curve(lambda: prepare(unshaded))
    fitting = microseconds_a_curve(lambda: extract(prepared, FitOptions()))
    print(f"A simulated curve takes {preparing:.1f} µs to prepare and {fitting:.1f} µs to fit.\n")

    shaded, truth = simulated_curves(CURVES, shaded_share=1)
    found = has_steps(shaded)
    against_target("Simulated shaded curves flagged, %", 100 * found.mean(), at_least=95)
    depths = pd.cut(truth["shade_depth"], [0.05, 0.1, 0.2, 0.7])
    for depth, share in found.groupby(depths).mean().items():
        print(f"  with a share of {depth} of the light lost: {share:.1%}")
    print(f"Simulated unshaded curves flagged: {has_steps(unshaded).sum()} of {CURVES}")

    if folder := reference_data():
        for name in ("sandia", "cwru", "nist"):
            batches = read(folder / "measured" / name, ReadOptions())
            found = pd.concat(has_steps(batch.curves) for batch in batches)
            print(f"Flagged in {name}: {found.sum()} of {len(found)} rows")
            if name == "sandia":
                against_target("Sandia curves flagged, %", 100 * found.mean(), at_most=1)


def has_steps(curves: Curves) -> "pd.Series[bool]":
    return pd.Series(prepare(curves).table["flags"] & Flag.STEPS > 0)


def microseconds_a_curve(work: Callable[[], object]) -> float:
    """The least CPU time of three runs, so that compiling is not counted."""
    clock = [time.process_time()]
    for _ in range(3):
        work()
        clock.append(time.process_time())
    return float(np.diff(clock).min()) / CURVES * 1e6
