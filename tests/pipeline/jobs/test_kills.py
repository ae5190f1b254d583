"""Real runs, killed at seeded moments. IVFLEET_KILLS sets how often for each kind of store."""

import os
import random
import signal
import subprocess
import sys
import time

import psutil
import pytest

from ivfleet.storage.folder import folder_at
from ivfleet.storage.parts import finished_parts
from ivfleet.storage.reading import snapshot
from tests.support.processes import IVFLEET, started, wait_until
from tests.support.stores import HEADER, curve_lines, curve_numbers, files_of, objects_of

KILLS = int(os.environ.get("IVFLEET_KILLS", "2"))
OLD, NEW = range(0, 300, 10), range(300)


@pytest.fixture(scope="module")
def inputs(tmp_path_factory):
    folder = tmp_path_factory.mktemp("inputs")
    for name, numbers in (("old.csv", OLD), ("new.csv", NEW)):
        lines = [curve_lines(number, module=f"m{number // 150}") for number in numbers]
        (folder / name).write_text(HEADER + "".join(lines))
    (folder / "small.toml").write_text("block_size = 8000\n[cluster]\nworkers = 2")
    return folder


@pytest.fixture(scope="module")
def undisturbed(inputs, run):
    for name in ("old.csv", "new.csv"):
        run(inputs / name, inputs / "undisturbed.zarr")
    return files_of(inputs / "undisturbed.zarr")


def update(inputs, store):
    return [
        *IVFLEET,
        "run",
        inputs / "new.csv",
        "--store",
        store,
        "--config",
        inputs / "small.toml",
    ]


def workers_of(process):
    children = psutil.Process(process.pid).children(recursive=True)
    return [child for child in children if "spawn_main" in " ".join(child.cmdline())]


def has_ended(process):
    try:
        return process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


def wait_for_parts(process, folder, count):
    wait_until(lambda: len(finished_parts(folder)) >= count or process.poll() is not None)


@pytest.mark.parametrize("seed", range(KILLS))
@pytest.mark.parametrize("place", ["disk", "s3"])
def test_a_killed_run_is_finished_by_the_same_command(
    place, seed, inputs, undisturbed, run, tmp_path, request
):
    store, remote, flags = str(tmp_path / "s.zarr"), {}, []
    if place == "s3":
        store = request.getfixturevalue("bucket") + "/s.zarr"
        remote = {"endpoint_url": request.getfixturevalue("s3_endpoint")}
        flags = ["--s3-endpoint", remote["endpoint_url"]]
    folder = folder_at(store, remote)
    run(inputs / "old.csv", store, storage_options=remote)

    # Moments are tied to the run's progress, so that they fall in every phase on any machine.
    chance = random.Random(f"{place} {seed}")
    phase = ["fitting", "merging", "publishing", "starting"][(seed + 2 * (place == "s3")) % 4]
    with started(update(inputs, store) + flags) as process:
        wait_until(lambda: folder.names(".ivfleet/locks"))
        if phase == "starting":
            time.sleep(chance.uniform(0, 2))
        elif phase == "fitting":
            wait_for_parts(process, folder, chance.randint(1, 40))
        elif phase == "merging":
            first = chance.choice(["timestamp", "rmse", "points", "source"])
            wait_until(lambda: "c" in folder.names(f"m0/s/{first}"))
        else:
            wait_until(lambda: snapshot(store, remote, warn=False).catalog.generation == 2)
        kill = chance.choice([os.kill, os.killpg])
        if process.poll() is not None:
            assert process.returncode == 0
            pytest.skip("the run ended before the moment chosen to kill it")
        workers = workers_of(process)
        kill(process.pid, signal.SIGKILL)
        process.wait()
        wait_until(lambda: all(map(has_ended, workers)))

    assert curve_numbers(store, storage_options=remote or None) in (list(OLD), list(NEW))
    run(inputs / "new.csv", store, storage_options=remote, block_size=8000)
    stored = objects_of(request.getfixturevalue("s3"), store) if remote else files_of(store)
    assert stored == undisturbed


def test_a_killed_worker_is_replaced(inputs, undisturbed, run, tmp_path):
    store = tmp_path / "s.zarr"
    run(inputs / "old.csv", store)
    impatient = os.environ | {"DASK_DISTRIBUTED__COMM__TIMEOUTS__CONNECT": "5s"}
    with started(update(inputs, store), env=impatient) as process:
        wait_for_parts(process, folder_at(store), 3)
        for worker in workers_of(process):
            worker.kill()
        (store / ".ivfleet" / "draft-0").write_bytes(b"as a kill in the midst of a write leaves")
        assert not snapshot(store).is_complete
        assert process.wait(120) == 0
    assert files_of(store) == undisturbed


def test_ctrl_c_stops_cleanly_and_says_how_to_resume(inputs, undisturbed, run, tmp_path):
    store = tmp_path / "s.zarr"
    run(inputs / "old.csv", store)
    with started(update(inputs, store), stderr=subprocess.PIPE, text=True) as process:
        wait_for_parts(process, folder_at(store), 3)
        workers = workers_of(process)
        listening = {
            connection.laddr.ip
            for member in (psutil.Process(process.pid), *workers)
            for connection in member.net_connections()
            if connection.status == psutil.CONN_LISTEN
        }
        os.killpg(process.pid, signal.SIGINT)
        _, said = process.communicate(timeout=120)
        assert all(map(has_ended, workers))
    assert listening == {"127.0.0.1"}
    assert process.returncode == 1
    assert "run the same command again" in said
    assert "Traceback" not in said
    assert not folder_at(store).names(".ivfleet/locks")
    run(inputs / "new.csv", store, block_size=8000)
    assert files_of(store) == undisturbed


def test_an_interrupt_that_lands_in_a_finaliser_is_not_lost():
    code = """
import signal, time
from ivfleet.cli.remote import prepare_for_workers

class Interrupted:
    def __del__(self):
        signal.raise_signal(signal.SIGTERM)

prepare_for_workers(None, None)
Interrupted()
for _ in range(500):
    time.sleep(0.01)
print("went on")
"""
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True)
    assert (done.stdout, done.stderr.split()[-1]) == ("", "KeyboardInterrupt")
