"""Whether reading takes time in proportion to size, in every format. All data is simulated.

./run bench formats [FORMAT ...]     long, wide and nested inputs, at two sizes
./run bench formats frames           a DataFrame of five million rows
./run bench formats release          NREL's layout in a zip, against release 0.1.0
"""

import io
import json
import subprocess
import sys
import tempfile
import time
import tracemalloc
from functools import partial, reduce

import numpy as np
import pandas as pd
import psutil

import ivfleet
from benchmarks.common import against_target, show
from benchmarks.release import install_release
from ivfleet.readers import ReadOptions, read, read_bytes
from ivfleet.readers.formats import workbooks
from tests.pipeline.readers.formats import writers

GROWTH = 4
POINTS = 50
VOLTAGE = np.linspace(0, 20, POINTS).round(4)


def current(curve):
    return (5 + 1e-4 * curve - 1e-8 * np.expm1(VOLTAGE)).round(6)


def long(curves):
    return pd.DataFrame(
        {
            "curve_id": np.repeat(np.arange(curves), POINTS),
            "voltage": np.tile(VOLTAGE, curves),
            "current": np.concatenate([current(curve) for curve in range(curves)]),
        }
    )


def wide(curves):
    """Sweeps side by side."""
    return pd.DataFrame({"V": VOLTAGE} | {f"I{curve}": current(curve) for curve in range(curves)})


def sweeps(curves):
    return [{"G": 800.0 + curve, "V": VOLTAGE, "I": current(curve)} for curve in range(curves)]


def nested(depth):
    """Ten curves and a few values at every level."""
    level = {"a": 1.0, "b": "text", "curves": sweeps(10)}
    return reduce(lambda inner, _: {**level, "inner": inner}, range(depth - 1), level)


def as_json(value):
    return json.dumps(value, default=np.ndarray.tolist).encode()


def columns(table):
    return {name: table[name].to_numpy() for name in table}


def on_sheets(write, tables):
    rows = ([list(table), *table.to_numpy(object).tolist()] for table in tables)
    return write({f"s{number}": each for number, each in enumerate(rows)})


def cases():
    """By format and shape: the smaller size, the curves in each unit of size, and a writer."""
    found = {}
    found["CSV", "long"] = 1000, 1, lambda n: long(n).to_csv(index=False).encode()
    found["CSV", "wide"] = 200, 1, lambda n: wide(n).to_csv(index=False).encode()
    for name, write in {"DataFrame": pd.DataFrame, "Parquet": pd.DataFrame.to_parquet}.items():
        found[name, "long"] = 5000, 1, lambda n, write=write: write(long(n))
        found[name, "wide"] = 200, 1, lambda n, write=write: write(wide(n))
        found[name, "arrays in cells"] = 5000, 1, lambda n, w=write: w(pd.DataFrame(sweeps(n)))
    for name, write in writers.WORKBOOKS.items():
        found[name, "long"] = 100, 1, lambda n, write=write: on_sheets(write, [long(n)])
        found[name, "wide"] = 60, 1, lambda n, write=write: on_sheets(write, [wide(n)])
        found[name, "many sheets"] = 10, 1, lambda n, write=write: on_sheets(write, [long(1)] * n)
    nesting = {"JSON": as_json, "MAT": writers.mat, "MAT7.3": writers.mat_7_3, "R": writers.rds}
    for name, write in nesting.items():
        found[name, "long"] = 1000, 1, lambda n, write=write: write(columns(long(n)))
        found[name, "wide"] = 100, 1, lambda n, write=write: write(columns(wide(n)))
        found[name, "many curves"] = 150, 1, lambda n, write=write: write({"curves": sweeps(n)})
        found[name, "nested"] = 20, 10, lambda n, write=write: write(nested(n))
    points = partial(pd.DataFrame.to_json, orient="records", lines=True)
    found["JSONL", "long"] = 300, 1, lambda n: points(long(n)).encode()
    found["JSONL", "wide"] = 200, 1, lambda n: points(wide(n)).encode()
    found["JSONL", "nested"] = 20, 20, lambda n: (as_json(nested(n)) + b"\n") * 2
    text = long(100).to_csv(index=False)
    for name in ("tar", "tar.gz", "tar.xz"):
        pack = partial(writers.tarred, compression=name[4:])
        found[name, "many members"] = 10, 100, lambda n, p=pack: p({f"{k}": text for k in range(n)})
    return found


def processor_seconds():
    """With those of the process that decodes."""
    return time.process_time() + sum(sum(c.cpu_times()[:2]) for c in psutil.Process().children())


def seconds_to_read(content, curves, repeats=2):
    best = np.inf
    for _ in range(repeats):
        workbooks._last_sheets.cache_clear()
        start = processor_seconds()
        if isinstance(content, pd.DataFrame):
            batches = read(content, ReadOptions())
        else:
            batches = read_bytes(content, "file", ReadOptions(), warn=lambda _: None)
        assert sum(len(batch.curves.voltage) for batch in batches) == curves * POINTS
        best = min(best, processor_seconds() - start)
    return best


def growth(formats):
    rows = {}
    for (name, shape), (size, each, write) in cases().items():
        if not formats or name in formats:
            small, large = (seconds_to_read(write(n), n * each) for n in (size, GROWTH * size))
            rows[name, shape] = GROWTH * size * each * POINTS, large, large / small
    table = pd.DataFrame(rows.values(), rows, ["points", "seconds", "growth"])
    show(f"Processor time of the larger input, and its growth for {GROWTH} times the size", table)
    against_target("greatest growth (16 if in the square)", table.growth.max(), at_most=6)


def frames():
    table = long(curves := 100_000)
    table["timestamp"] = pd.to_datetime(1.7e9 + 60 * table.pop("curve_id"), unit="s", utc=True)
    table["module"] = pd.Categorical(["A"]).repeat(len(table))
    seconds = seconds_to_read(table, curves)
    start = time.process_time()
    table[: len(table) // 20].to_csv(io.StringIO())
    writing = 20 * (time.process_time() - start)
    tracemalloc.start()
    seconds_to_read(table, curves, repeats=1)
    peak = tracemalloc.get_traced_memory()[1]
    print(f"{len(table):,} rows in {seconds:.2f} s; to_csv would take {writing:.0f} s")
    against_target("memory added, in frames", peak / table.memory_usage().sum(), at_most=2)


READ_ARCHIVE = """
import importlib, importlib.util, sys, time
name = "ivfleet.readers" if importlib.util.find_spec("ivfleet.readers") else "ivfleet._sources"
stage, times = importlib.import_module(name), []
for _ in range(4):
    start = time.process_time()
    curves = sum(len(batch.rows) for batch in stage.read(sys.argv[1], stage.ReadOptions()))
    times.append(time.process_time() - start)
print(curves, min(times))
"""


def release():
    pythons = {"release": install_release(), "now": sys.executable}
    with tempfile.TemporaryDirectory() as scratch:
        ivfleet.simulate(archive := f"{scratch}/simulated.zip", scale=0.05, seed=1)
        timings = {"release": [], "now": []}
        for name in [*timings] * 4:
            command = [pythons[name], "-I", "-c", READ_ARCHIVE, archive]
            curves, seconds = subprocess.check_output(command).split()
            timings[name].append(float(seconds))
            print(f"{name:8} {int(curves):,} curves in {float(seconds):.2f} s")
    against_target(
        "time against the release's", min(timings["now"]) / min(timings["release"]), at_most=1
    )


def main(words):
    if words == ["release"]:
        release()
    elif words == ["frames"]:
        frames()
    else:
        growth(words)
