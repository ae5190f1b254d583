"""What the client, the scheduler and one merge must bear for 100 million and a billion curves.

For the first two, nothing is read or fitted: the real planning, scheduling and publishing code
runs on stand-ins for files the size of NREL's, one a module, with tasks that return at once.
"""

import multiprocessing
import resource
import sys
import tempfile
import time
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from pathlib import Path

import dask.bag
import pandas as pd

from benchmarks.archive import measure
from benchmarks.many_modules import write_line
from ivfleet.jobs.catalog_update import Fitted, revise
from ivfleet.jobs.passes.packing import fitting_tasks
from ivfleet.jobs.plan import Planner
from ivfleet.jobs.rewriting import plan_rewrites
from ivfleet.jobs.settings import Settings
from ivfleet.jobs.workers.connect import connect
from ivfleet.jobs.workers.options import ClusterOptions
from ivfleet.jobs.workers.watch import Workers
from ivfleet.readers.options import ReadOptions
from ivfleet.readers.types import Block, Source, SourceIndex
from ivfleet.storage.catalog import Catalog, Group
from ivfleet.storage.groups import describe_arrays
from ivfleet.storage.parts import PartSummary

CURVES_A_FILE, BYTES_A_CURVE, THREADS = 31_000, 4_100, 200


def main(arguments: list[str]) -> None:
    for load, sizes in ((client_load, (10**8, 10**9)), (merge_load, (10**5, 3 * 10**5))):
        table = pd.DataFrame({f"{size:,}": in_new_process(load, size) for size in sizes})
        print(table.to_string(float_format="{:,.1f}".format), end="\n\n")


def in_new_process(load, size):
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(load, size).result()


def peak_mib():
    unit = 1 if sys.platform == "darwin" else 1024
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * unit / 2**20


def indexes(curves):
    length, step = CURVES_A_FILE * BYTES_A_CURVE, Settings.block_size
    for number in range(round(curves / CURVES_A_FILE)):
        blocks = [
            Block(at, min(at + step, length), 1, f"{at:032}") for at in range(0, length, step)
        ]
        yield SourceIndex(Source(f"m{number}", "archive.zip"), tuple(blocks), seekable=False)


def pretend_to_fit(block_ranges):
    return [
        PartSummary(name, [(block_range.index.source.name, "site", 1000)], 1000, 0, {}, [])
        for block_range in block_ranges
        for name in block_range.parts
    ]


def pretend_to_write(catalog, revision):
    """The catalog as it is once each input has filled its group."""
    inputs = {}
    for summary, position in revision.arrivals:
        inputs.setdefault(summary.groups[0][:2], Counter())[position] += summary.rows
    groups = {
        key: Group("/".join(key), *key, {}, describe_arrays(own.total(), "."), 1, own, own.total())
        for key, own in inputs.items()
    }
    return replace(catalog, inputs=revision.inputs, groups=groups)


def client_load(curves):
    catalog = Catalog({})
    start = time.process_time()
    planner = Planner(catalog, ReadOptions())
    readings = [planner.reading(index) for index in indexes(curves)]
    tasks = fitting_tasks(readings, THREADS)
    planned = time.process_time()

    with connect(ClusterOptions(workers=1)) as client:
        workers = Workers(client, ClusterOptions.timeout)
        workers.wait()
        bag = dask.bag.from_sequence(tasks, partition_size=1).map(pretend_to_fit)
        summaries = {summary.name: summary for task in workers.compute(bag) for summary in task}
    scheduled = time.process_time()

    fitted = [Fitted(own, [summaries[name] for name in own.parts]) for own in readings]
    revision, _ = revise(catalog, fitted, [], prefer_new=False)
    plan_rewrites(catalog, revision, THREADS)
    root = pretend_to_write(catalog, revision).to_json()
    return {
        "files, and groups": len(readings),
        "blocks": len(summaries),
        f"fitting tasks for {THREADS} workers": len(tasks),
        "planning, s": planned - start,
        "client and scheduler while fitting, s": scheduled - planned,
        "making the root zarr.json, s": time.process_time() - scheduled,
        "root zarr.json, MB": len(root) / 1e6,
        "peak memory of client and scheduler, MiB": peak_mib(),
    }


def merge_load(count):
    """One module at one site, which one worker merges in memory."""
    with tempfile.TemporaryDirectory() as name:
        path = write_line(Path(name, "line.csv"), count, 1)
        cost = measure("run", path, "--store", Path(name, "store"), "--workers", 2)
    return {
        "fitting and merging one group, s": cost.seconds,
        "peak of a worker, MiB": cost.worker_mib,
    }
