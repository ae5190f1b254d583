"""On a machine's first fit, other processes compile the kernels that this one will need later.

They share the cache and its locks, so this process loads what they finish, and compiles the rest.
"""

import atexit
import multiprocessing
import os
import subprocess
import sys
from contextlib import suppress
from functools import cache

import numpy as np

from ivfleet_extractors.curves import Curves
from ivfleet_extractors.estimates import Conditions
from ivfleet_extractors.kernels.cache import announce_compilation
from ivfleet_extractors.kernels.jit import awaits_compiling
from ivfleet_extractors.methods.tslls import method
from ivfleet_extractors.options import FitOptions
from ivfleet_extractors.refinement.refine import refine


@cache
def compile_ahead() -> None:
    """Workers of a cluster leave this to one another, and a single core has nothing to gain."""
    cores = os.cpu_count() or 1
    if cores < 2 or multiprocessing.parent_process() or not awaits_compiling(method._search_all):
        return
    announce_compilation()
    for steps in [["search"], ["refinement"]] if cores > 2 else [["search", "refinement"]]:
        with suppress(OSError):
            helper = subprocess.Popen(
                [sys.executable, "-P", "-m", __name__, *steps],
                stdin=subprocess.DEVNULL,
                stdout=subprocess.DEVNULL,
                stderr=subprocess.DEVNULL,
            )
            atexit.register(_end, helper)


def _end(helper: "subprocess.Popen[bytes]") -> None:
    helper.kill()
    helper.wait()


def _compile(steps: list[str]) -> None:
    no_curves = Curves.from_pairs([])
    if "search" in steps:
        method.estimate(no_curves, Conditions(np.empty(0), np.empty(0)))
    if "refinement" in steps:
        refine(no_curves, np.empty((5, 0)), FitOptions())


if __name__ == "__main__":
    _compile(sys.argv[1:])
