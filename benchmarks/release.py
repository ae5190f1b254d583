"""Times beside those of release 0.1.0, which is installed into an environment of its own."""

import argparse
import os
import pickle
import subprocess
import sys
import tempfile
import time
import venv
import warnings
from importlib.metadata import version
from pathlib import Path

import numpy as np
import pandas as pd
from pvlib.ivtools.utils import rectify_iv_curve

import ivfleet
from benchmarks.baselines import pvlib_alone
from benchmarks.common import against_target, reference_data, show
from benchmarks.curve_sets import OUTDOOR, SIMULATED, curve_sets

RELEASE = "ad261dd"
ROOT = Path(__file__).parents[1]
ROUNDS = 5
_TIME_FITS = """
import pickle, sys, time, ivfleet
sets, options = pickle.load(sys.stdin.buffer)
ivfleet.fit_many(next(iter(sets.values()))[:200], **options)
found = {}
for name, curves in sets.items():
    start = time.process_time()
    rmse = ivfleet.fit_many(curves, **options)["rmse"].to_numpy()
    found[name] = time.process_time() - start, rmse
pickle.dump(found, sys.stdout.buffer)
"""


def main(arguments: list[str]) -> None:
    parser = argparse.ArgumentParser(prog="./run bench release", description=__doc__)
    parser.add_argument("--scale", type=float, default=1.0, help="of the archive; 0 leaves it out")
    scale = parser.parse_args(arguments).scale
    released = install_release()
    judge_fits(released, curve_sets(reference_data()))
    if scale:
        with tempfile.TemporaryDirectory() as folder:
            judge_archive(released, Path(folder), scale)


def install_release() -> Path:
    """Its Python. The libraries that do the work have the same versions as here."""
    home = ROOT / "build" / f"release-{RELEASE}"
    python = home / ("Scripts" if os.name == "nt" else "bin") / "python"
    if not (home / "installed").exists():
        venv.create(home, with_pip=True, clear=True)
        same = [f"{name}=={version(name)}" for name in ("numba", "numpy", "pandas", "dask")]
        source = f"git+{ROOT.as_uri()}@{RELEASE}"
        subprocess.run(
            [python, "-m", "pip", "install", "--quiet", "--quiet", source, *same], check=True
        )
        (home / "installed").touch()
    return python


def time_fits(python, sets, **options):
    given = pickle.dumps((sets, options))
    done = subprocess.run(
        [python, "-I", "-c", _TIME_FITS], input=given, stdout=subprocess.PIPE, check=True
    )
    return pickle.loads(done.stdout)


def time_pvlib(cleaned):
    found = {}
    for name, curves in cleaned.items():
        start = time.process_time()
        with warnings.catch_warnings(action="ignore"):
            for curve in curves:
                pvlib_alone(*curve)
        found[name] = time.process_time() - start, None
    return found


def judge_fits(released, sets):
    cleaned = {name: [rectify_iv_curve(*curve) for curve in own] for name, own in sets.items()}
    contenders = {
        "release": lambda: time_fits(released, sets),
        "full": lambda: time_fits(sys.executable, sets),
        "coarse": lambda: time_fits(sys.executable, sets, search="coarse"),
        "pvlib": lambda: time_pvlib(cleaned),
    }
    # Taking turns gives each contender the same share of whatever else the machine is doing.
    turns = [{who: run() for who, run in contenders.items()} for _ in range(ROUNDS)]
    seconds = pd.DataFrame(
        {who: {n: min(turn[who][n][0] for turn in turns) for n in sets} for who in contenders}
    )
    show("Processor time, µs a curve", 1e6 * seconds.div(list(map(len, sets.values())), axis=0))
    kinds = ["outdoor" if name in OUTDOOR else SIMULATED for name in sets]
    for kind, own in seconds.groupby(kinds).sum().iterrows():
        against_target(f"{kind}: full search / release", own.full / own.release, at_most=0.75)
        against_target(f"{kind}: coarse search / release", own.coarse / own.release, at_most=0.45)
        against_target(f"{kind}: coarse search / pvlib", own.coarse / own.pvlib, at_most=0.5)
    for name in sets:
        before, full, coarse = (turns[0][who][name][1] for who in ("release", "full", "coarse"))
        same = np.isclose(full, before, rtol=1e-9, atol=0, equal_nan=True)
        against_target(f"{name}: RMSE as in the release, %", 100 * same.mean(), at_least=100)
        close = (coarse <= full * (1 + 1e-6)) | np.isnan(full)
        against_target(f"{name}: coarse RMSE within 1e-6, %", 100 * close.mean(), at_least=99.9)


def judge_archive(released, folder, scale):
    def seconds(python, *words):
        start = time.perf_counter()
        command = [python, "-I", "-m", "ivfleet", *map(str, words)]
        subprocess.run(command, cwd=folder, check=True, capture_output=True)
        return time.perf_counter() - start

    made = ivfleet.simulate(folder / "full.zip", scale=scale)
    ivfleet.simulate(folder / "warm.zip", scale=0.003)
    took = {}
    for who, python in {"release": released, "full": sys.executable}.items():
        seconds(python, "run", "warm.zip", "--store", f"warm-{who}")  # compiles, if need be
        seconds(python, "degradation", f"warm-{who}")
        took[who] = seconds(python, "run", "full.zip", "--store", who, "--workers", 2)
        took[f"{who} study"] = seconds(python, "degradation", who)
    coarse = ("run", "full.zip", "--store", "coarse", "--workers", 2, "--search", "coarse")
    took["coarse"] = seconds(sys.executable, *coarse)
    took["model"] = seconds(sys.executable, "model", "full", "--delta-t", 0)
    show(f"SIMULATED: {made.curves:,} curves, wall time in s", pd.Series(took).to_frame().T)
    against_target("zip to store / release", took["full"] / took["release"], at_most=0.75)
    against_target("the same, coarse search", took["coarse"] / took["release"], at_most=0.5)
    against_target("degradation / release", took["full study"] / took["release study"], at_most=1.5)
    against_target("model / zip to store", took["model"] / took["full"], at_most=0.25)
