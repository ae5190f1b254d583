"""The fit benchmark, or `release`, with kernels and NumPy held to AVX2, as on an x86 laptop."""

import os
import subprocess
import sys

from llvmlite import binding


def main(arguments: list[str]) -> None:
    if not binding.get_host_cpu_features().get("avx512f"):
        print("Left out: this processor has no AVX-512 to turn off.")
        return
    limits = {
        "NUMBA_CPU_NAME": "haswell",
        "NUMBA_CPU_FEATURES": "",
        "NPY_DISABLE_CPU_FEATURES": "X86_V4 AVX512_ICL AVX512_SPR",
        "OPENBLAS_CORETYPE": "Haswell",
    }
    name, *words = arguments if arguments[:1] == ["release"] else ["fit", *arguments]
    command = [sys.executable, "-m", "benchmarks", name, *words]
    subprocess.run(command, env=os.environ | limits, check=True)
