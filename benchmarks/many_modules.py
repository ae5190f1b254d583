"""A production line: one simulated curve for each of many names, in both layouts of a store."""

import argparse
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.archive import measure
from benchmarks.common import against_target, show
from ivfleet_extractors.model import current_at

CURVES, POINTS = 3000, 40


def write_line(path: Path, curves: int, names: int) -> Path:
    random = np.random.default_rng(0)
    voltage = np.tile(np.linspace(0, 38, POINTS), (curves, 1))
    current = current_at(voltage, random.normal(9, 0.05, (curves, 1)), 4e-10, 0.3, 400, 1.6)
    number = np.repeat(np.arange(curves), POINTS)
    pd.DataFrame(
        {
            "module": np.char.add("SN", (number % names).astype(str)),
            "timestamp": pd.Timestamp("2024-01-01") + pd.to_timedelta(number, "min"),
            "voltage": voltage.ravel(),
            "current": current.ravel() + random.normal(0, 0.003, len(number)),
        }
    ).to_csv(path, index=False, float_format="%.4f")
    return path


def run_and_summarise(folder: Path, curves: int, names: int, layout: str) -> dict[str, float]:
    path = write_line(folder / "line.csv", curves, names)
    store = Path(tempfile.mkdtemp(dir=folder))
    costs = measure("run", path, "--store", store, "--layout", layout), measure("summary", store)
    files = [file.stat().st_size for file in store.rglob("*") if file.is_file()]
    return {
        "seconds": sum(cost.seconds for cost in costs),
        "MiB of memory": max(max(cost.client_mib, cost.worker_mib) for cost in costs),
        "files": len(files),
        "MB": sum(files) / 1e6,
    }


def main(arguments: list[str]) -> None:
    argparse.ArgumentParser(prog="./run bench many_modules", description=__doc__).parse_args(
        arguments
    )
    cases = [(CURVES, 1, "groups"), (CURVES, 200, "groups"), (CURVES, 1, "flat")]
    cases += [(CURVES, CURVES, "flat"), (10_000, 10_000, "flat"), (100_000, 100_000, "flat")]
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        run_and_summarise(folder, *cases[0])  # compiles, if need be
        costs = pd.DataFrame({case: run_and_summarise(folder, *case) for case in cases}).T
        path = write_line(folder / "line.csv", 10_000, 10_000)
        measure("run", path, "--store", folder / "store", "--layout", "flat")
        report = measure("report", folder / "store", "--out", folder / "report.html")
        size = (folder / "report.html").stat().st_size / 1e6
    show("SIMULATED: run, then summary", costs.rename_axis(["curves", "names", "layout"]))
    seconds = costs["seconds"].tolist()
    against_target("groups: 200 names / one name", seconds[1] / seconds[0], at_most=3)
    against_target("flat: 3,000 names / one name", seconds[3] / seconds[2], at_most=2)
    against_target(f"report of 10,000 modules ({report.seconds:.0f} s), MB", size, at_most=15)
