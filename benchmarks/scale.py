"""What the client, the scheduler and one merge must bear for 100 million and a billion curves.

Nothing is read or fitted. The real planning, scheduling and publishing code runs on stand-ins for
files the size of NREL's, one a module, with tasks that return at once.
"""

import multiprocessing
import resource
import sys
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace

import dask.bag
import numpy as np
import pandas as pd

from ivfleet.jobs.catalog_update import CatalogUpdate
from ivfleet.jobs.plan import Planner, fitting_tasks
from ivfleet.jobs.settings import Settings
from ivfleet.jobs.workers.connect import connect
from ivfleet.jobs.workers.options import ClusterOptions
from ivfleet.jobs.workers.watch import Workers
from ivfleet.jobs.writing import GroupOutcome
from ivfleet.readers.options import ReadOptions
from ivfleet.readers.types import Block, Source, SourceIndex
from ivfleet.storage.arrays import describe
from ivfleet.storage.catalog import Catalog
from ivfleet.storage.folder import folder_at
from ivfleet.storage.groups import write_rows
from ivfleet.storage.lock import locked
from ivfleet.storage.merge import merge
from ivfleet.storage.parts import PartSummary
from ivfleet.storage.schema import VARIABLES, attributes

CURVES_A_FILE, BYTES_A_CURVE, THREADS = 31_000, 4_100, 200


def main(arguments: list[str]) -> None:
    for measure, sizes in ((client_load, (10**6, 10**8, 10**9)), (merge_load, (10**5, 10**6))):
        table = pd.DataFrame({f"{size:,}": in_new_process(measure, size) for size in sizes})
        print(table.to_string(float_format="{:,.1f}".format), end="\n\n")


def in_new_process(measure, size):
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(measure, size).result()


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
        PartSummary(name, [(block_range.index.source.name, "site", 1000)], 1000, {}, [])
        for block_range in block_ranges
        for name in block_range.parts
    ]


def pretend_to_write(update):
    arrays = {
        name: describe(column, update.rows, ".", attributes(name, {}))
        for name, column in VARIABLES.items()
    }
    rows = dict.fromkeys(update.parts.values(), update.rows)
    return GroupOutcome(replace(update.group, arrays=arrays), rows, 0)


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

    catalog_update = CatalogUpdate(catalog, planner.options)
    for reading in readings:
        catalog_update.add(reading, [summaries[name] for name in reading.parts])
    catalog = catalog_update.catalog(map(pretend_to_write, catalog_update.group_updates()), [])
    root = catalog.to_json()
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
    random = np.random.default_rng(0)
    columns = {name: np.full(count, item.missing, item.dtype) for name, item in VARIABLES.items()}
    for values in columns.values():
        if values.itemsize == 8 and not values.dtype.hasobject:
            values[:] = random.uniform(0, 2**60, count)
    columns["timestamp"] = columns["timestamp"].view("datetime64[ns]")
    start = time.process_time()
    with tempfile.TemporaryDirectory() as place, locked(folder := folder_at(place)):
        write_rows(folder, "m/s", merge(pd.DataFrame(), pd.DataFrame(columns, copy=False)), {}, ".")
    return {"merging one group, s": time.process_time() - start, "peak memory, MiB": peak_mib()}
