"""The report of a simulated archive of NREL's size: time, memory, size and re-reading."""

import argparse
import tempfile
import time
from pathlib import Path

from benchmarks.archive import measure
from benchmarks.common import against_target
from ivfleet.analysis.measured_curves import CurveReader, MeasuredCurve
from ivfleet.simulation import simulate
from ivfleet.storage.reading import snapshot


def time_reading(location: Path) -> None:
    """The last curves of the largest group, which lie deepest in their source."""
    store = snapshot(location)
    group = max(store.groups, key=lambda group: group.rows)
    rows = store.rows(group).tail(3)
    CurveReader(store).read(rows)  # loads the kernels
    reader, size = CurveReader(store), store.catalog.inputs[rows["source"].iloc[0]].length
    for label in ("first", "again"):
        start = time.perf_counter()
        curves = reader.read(rows)
        seconds = time.perf_counter() - start
        assert all(isinstance(curve, MeasuredCurve) for curve in curves), curves
        print(f"three curves from a source of {size / 1e6:.0f} MB, {label}: {seconds:.2f} s")


def main(arguments: list[str]) -> None:
    parser = argparse.ArgumentParser(prog="./run bench report", description=__doc__)
    parser.add_argument("--scale", type=float, default=1.0, help="1 needs 2.5 GB of disk")
    parser.add_argument("--store", type=Path, help="use this store, and simulate nothing")
    options = parser.parse_args(arguments)
    with tempfile.TemporaryDirectory() as name:
        store, out = options.store or Path(name, "store"), Path(name, "report.html")
        if not options.store:
            simulated = simulate(Path(name, "simulated.zip"), scale=options.scale)
            measure("run", simulated.archive, "--store", store)
        catalog = snapshot(store).catalog
        print(f"{'SIMULATED: ' * catalog.simulated}{catalog.rows:,} curves")
        time_reading(store)
        cost = measure("report", store, "--out", out)
        print(f"report: {cost.seconds:.1f} s, {cost.client_mib:.0f} MiB")
        against_target("size of the report, MB", out.stat().st_size / 1e6, at_most=15)
