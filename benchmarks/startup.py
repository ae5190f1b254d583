"""How long the command takes to answer: warm, from a cold start, and on a few small files."""

import os
import statistics
import subprocess
import sys
import tempfile
import time

import ivfleet
from benchmarks.common import IVFLEET, against_target

ROUNDS, COLD_ROUNDS = 7, 3
FIT = [*IVFLEET, "fit", str(ivfleet.example("rtc_france"))]
FILES = str(ivfleet.example("rtc_france").with_name("[prs]*_*[0-9e].csv"))
COMMANDS = {
    "ivfleet --help": [*IVFLEET, "--help"],
    "import pandas": [sys.executable, "-c", "import pandas"],
    "ivfleet fit": FIT,
    "import pvlib": [sys.executable, "-c", "import pvlib"],
    "fit on four files": [*IVFLEET, "fit", FILES],
    "run on four files": [*IVFLEET, "run", FILES, "--store", "store.zarr"],
}


def seconds(command: list[str], *, cold: bool = False) -> float:
    with tempfile.TemporaryDirectory() as folder:
        environment = os.environ | ({"IVFLEET_CACHE_DIR": folder} if cold else {})
        start = time.perf_counter()
        subprocess.run(command, check=True, capture_output=True, cwd=folder, env=environment)
        return time.perf_counter() - start


def main(arguments: list[str]) -> None:
    # The first round compiles and fills the disk cache.
    _, *rounds = ([seconds(command) for command in COMMANDS.values()] for _ in range(ROUNDS + 1))
    took = dict(zip(COMMANDS, map(statistics.median, zip(*rounds, strict=True)), strict=True))
    took["first fit"] = statistics.median(seconds(FIT, cold=True) for _ in range(COLD_ROUNDS))
    print(", ".join(f"{name} {value:.2f} s" for name, value in took.items()))
    for one, other, most in (
        ("ivfleet --help", "import pandas", 1),
        ("ivfleet fit", "import pvlib", 2),
        ("first fit", "ivfleet fit", 8),
        ("run on four files", "fit on four files", 1.5),
    ):
        against_target(f"{one} / {other}", took[one] / took[other], at_most=most)
