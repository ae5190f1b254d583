"""A simulated archive of NREL's size, from zip to store to tables: time, scaling and memory."""

import argparse
import subprocess
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

import psutil

from benchmarks import plain_script
from benchmarks.common import IVFLEET, against_target
from ivfleet.cleaning import prepare
from ivfleet.readers import discover, index_source, read_blocks
from ivfleet.readers.options import ReadOptions
from ivfleet.simulation import simulate
from ivfleet_extractors.extract import extract
from ivfleet_extractors.options import FitOptions

CORES = 2
PLAIN_SCALE = 0.003


@dataclass(frozen=True)
class Cost:
    seconds: float
    worker_mib: float
    client_mib: float


def measure(*words) -> Cost:
    """Run the command, and sample the resident memory of each of its processes."""
    start, peaks = time.perf_counter(), {}
    quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
    with subprocess.Popen([*IVFLEET, *map(str, words)], **quiet) as process:
        client = psutil.Process(process.pid)
        while process.poll() is None:
            with suppress(psutil.Error):
                for member in (client, *client.children()):
                    peaks[member.pid] = max(peaks.get(member.pid, 0), member.memory_info().rss)
            with suppress(subprocess.TimeoutExpired):
                process.wait(0.2)
    if process.returncode:
        raise RuntimeError(f"ivfleet {words[0]} failed")
    own = peaks.pop(process.pid)
    return Cost(time.perf_counter() - start, max(peaks.values(), default=0) / 2**20, own / 2**20)


def kernel_seconds(source) -> float:
    """Time spent in the fit kernel on one member; reading and preparing are not counted."""
    indexed = index_source(source, ReadOptions(), {}, block_bytes=4 * 2**20)
    seconds = 0.0
    for batch in read_blocks(indexed, indexed.blocks, ReadOptions(), {}):
        curves = prepare(batch.curves, keep_all_points=True).curves
        start = time.perf_counter()
        extract(curves, FitOptions())
        seconds += time.perf_counter() - start
    return seconds


def kernel_alone(archive: Path) -> float:
    with ProcessPoolExecutor(CORES) as pool:
        sources, _ = discover([str(archive)], {})
        return sum(pool.map(kernel_seconds, sources)) / CORES


def main(arguments: list[str]) -> None:
    parser = argparse.ArgumentParser(prog="./run bench archive", description=__doc__)
    parser.add_argument("--scale", type=float, default=1.0, help="1 needs 2.5 GB of disk")
    scale = parser.parse_args(arguments).scale
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        sample = simulate(folder / "sample.zip", scale=PLAIN_SCALE)
        tenth = simulate(folder / "tenth.zip", scale=scale / 10)
        full = simulate(folder / "full.zip", scale=scale)

        def run(archive, store, workers):
            return measure("run", archive.archive, "--store", folder / store, "--workers", workers)

        run(sample, "warm", CORES)  # compiles, if need be
        kernel_seconds(discover([str(sample.archive)], {})[0][-1])
        small, large, single = (
            run(tenth, "tenth", CORES),
            run(full, "full", CORES),
            run(full, "one", 1),
        )
        kernel = kernel_alone(full.archive)
        summary, tables, study = (
            measure(command, folder / "full") for command in ("summary", "tables", "degradation")
        )
        plain_rate = plain_script.curves_a_second(sample.archive, CORES)
        stored = [path.stat().st_size for path in (folder / "full").rglob("*") if path.is_file()]

    print(f"SIMULATED: {full.curves:,} curves")
    print(f"store: {sum(stored) / 1e6:.0f} MB in {len(stored)} objects")
    for label, cost in {"two workers": large, "one worker": single, "a tenth": small}.items():
        memory = f"worker {cost.worker_mib:.0f} MiB, client {cost.client_mib:.0f} MiB"
        print(f"{label:12} {cost.seconds:6.1f} s   {memory}")
    print(f"kernel alone {kernel:6.1f} s")
    for label, cost in {"summary": summary, "tables": tables, "degradation": study}.items():
        print(f"{label:12} {cost.seconds:6.1f} s")
    rate = full.curves / large.seconds
    print(f"{rate:,.0f} curves a second; pandas, pvlib and SciPy: {plain_rate:,.0f}\n")
    against_target("zip to store / fit kernel alone", large.seconds / kernel, at_most=2)
    against_target("one worker / two workers", single.seconds / large.seconds, at_least=1.7)
    against_target(
        "peak memory of a worker, GiB", max(large.worker_mib, single.worker_mib) / 1024, at_most=1
    )
    against_target("memory, full / a tenth", large.worker_mib / small.worker_mib, at_most=1.25)
    against_target("time, full / a tenth", large.seconds / small.seconds, at_most=11)
    against_target("summary / run", summary.seconds / large.seconds, at_most=0.1)
    against_target("tables / run", tables.seconds / large.seconds, at_most=0.1)
    against_target("degradation / run", study.seconds / large.seconds, at_most=1)
    against_target("curves a second / those of the plain script", rate / plain_rate, at_least=25)
