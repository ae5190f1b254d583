"""What benchmarks share."""

import os
import platform
import re
import sys
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path

import pandas as pd
from dask.system import CPU_COUNT

IVFLEET = [sys.executable, "-m", "ivfleet"]


def reference_data() -> Path | None:
    """The folder that holds `measured/`, or None with a word on how to name it."""
    folder = os.environ.get("IVFLEET_DATA")
    if folder and Path(folder, "measured").is_dir():
        return Path(folder)
    print("The measured sets are left out: set IVFLEET_DATA to the folder that holds measured/.")
    return None


def worker_processes() -> ProcessPoolExecutor:
    os.environ["OPENBLAS_NUM_THREADS"] = "1"  # in the workers, which have a core each
    return ProcessPoolExecutor(CPU_COUNT, get_context("spawn"))


def hardware() -> str:
    cpu_info = Path("/proc/cpuinfo").read_text() if sys.platform == "linux" else ""
    name = re.search(r"model name\s*: (.*)", cpu_info)
    processor = name[1] if name else platform.processor()
    vectors = " with AVX-512" if "avx512f" in cpu_info else ""
    return f"{processor}{vectors}, {CPU_COUNT} cores, Python {platform.python_version()}"


def show(title: str, table: pd.DataFrame) -> None:
    print(f"\n{title}\n{table.to_string(float_format='{:.4g}'.format)}", flush=True)


def against_target(measure: str, value: float, *, at_least: float = 0, at_most: float = 0) -> None:
    met = value >= at_least if at_least else value <= at_most
    target = f"at least {at_least:g}" if at_least else f"at most {at_most:g}"
    print(f"{measure:62} {value:8.3g}   {target:14} {'met' if met else 'MISSED'}", flush=True)
