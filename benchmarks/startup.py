"""How long the command takes to answer, against importing pandas and pvlib."""

import statistics
import subprocess
import sys
import time
from importlib.resources import files

from benchmarks.common import IVFLEET, against_target

ROUNDS = 7
COMMANDS = {
    "ivfleet --help": [*IVFLEET, "--help"],
    "import pandas": [sys.executable, "-c", "import pandas"],
    "ivfleet fit": [*IVFLEET, "fit", str(files("ivfleet") / "data" / "rtc_france.csv")],
    "import pvlib": [sys.executable, "-c", "import pvlib"],
}


def seconds(command: list[str]) -> float:
    start = time.perf_counter()
    subprocess.run(command, check=True, stdout=subprocess.DEVNULL)
    return time.perf_counter() - start


def main(arguments: list[str]) -> None:
    # The first round compiles and fills the disk cache.
    _, *rounds = ([seconds(command) for command in COMMANDS.values()] for _ in range(ROUNDS + 1))
    took = dict(zip(COMMANDS, map(statistics.median, zip(*rounds, strict=True)), strict=True))
    print(", ".join(f"{name} {value:.2f} s" for name, value in took.items()))
    against_target(
        "--help / import pandas", took["ivfleet --help"] / took["import pandas"], at_most=1
    )
    against_target(
        "fit on one curve / import pvlib", took["ivfleet fit"] / took["import pvlib"], at_most=2
    )
