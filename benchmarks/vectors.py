"""The share of vector instructions in the machine code of the hot loops, on x86."""

import importlib
import os
import platform
import re
import tempfile

from benchmarks.common import against_target
from ivfleet.fitting import fit_many
from ivfleet.simulation import simulated_curves
from ivfleet_extractors.kernels.cache import FOLDER_VARIABLE

HOT_LOOPS = {
    "methods.tslls.screen": "raise_bounds",
    "methods.tslls.tails": "enter_pairs",
    "points": "current_errors",
    "refinement.residuals": "linearise",
    "refinement.normal_equations": "accumulate",
}
_ARITHMETIC = re.compile(
    r"^\s+v?(?:add|sub|mul|div|min|max|sqrt|fn?m(?:add|sub)\d+)([ps])[sd]\s.*%([xyz])mm\d+", re.M
)
_BITS = {"x": 128, "y": 256, "z": 512}


def main(arguments: list[str]) -> None:
    if platform.machine().lower() not in ("x86_64", "amd64"):
        print("Left out: this reads x86 assembly.")
        return
    # A kernel that comes from the cache has no assembly to show.
    with tempfile.TemporaryDirectory() as empty:
        os.environ[FOLDER_VARIABLE] = empty
        fit_many(list(simulated_curves(10)[0]))
    for module, name in HOT_LOOPS.items():
        function = getattr(importlib.import_module(f"ivfleet_extractors.{module}"), name)
        assembly = "\n".join(function.inspect_asm().values())
        operations = _ARITHMETIC.findall(assembly)
        widths = [_BITS[register] for kind, register in operations if kind == "p"]
        label = f"{name}: per cent of arithmetic on vectors, of up to {max(widths, default=0)} bits"
        against_target(label, 100 * len(widths) / len(operations), at_least=75)
