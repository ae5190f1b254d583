"""Runs on a real Slurm: `cluster/one-node-slurm pytest cluster/test_slurm.py`."""

import json
import os
import signal
import subprocess
import threading
import time
from contextlib import contextmanager
from pathlib import Path

import pytest

from tests.support.processes import IVFLEET, ivfleet, started, wait_until
from tests.support.servers import one_file, serving
from tests.support.stores import files_of

ROOT = Path(__file__).parents[1]

pytestmark = pytest.mark.skipif(
    "ONE_NODE_SLURM" not in os.environ, reason="runs only under cluster/one-node-slurm"
)


def slurm(*words):
    return subprocess.check_output(list(map(str, words)), text=True).strip()


def jobs(states="pending,running,completing"):
    return slurm("squeue", "--noheader", "--format=%i", f"--states={states}").split()


@pytest.fixture(autouse=True)
def no_job_is_left(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    yield
    try:
        assert jobs("pending,running") == []
    finally:
        slurm("scancel", "--user", "root")
        wait_until(lambda: not jobs())


@pytest.fixture(scope="module")
def server(archive):
    """Serves the archive, with a pause before each answer while `slow` is set."""
    slow = threading.Event()

    class Slow(one_file(archive.read_bytes())):
        def answer(self, *answer):
            if slow.is_set():
                time.sleep(1.5)
            super().answer(*answer)

    with serving(Slow) as address:
        yield f"{address}/simulated.zip", slow


@pytest.fixture
def url(server):
    server[1].clear()
    return server[0]


@pytest.fixture
def slow_url(server):
    server[1].set()
    return server[0]


@pytest.fixture(scope="module")
def local_store(server, tmp_path_factory):
    store = tmp_path_factory.mktemp("local") / "store"
    ivfleet("run", server[0], "--store", store, "--workers", 2)
    return store


def config(**settings):
    settings = {"kind": "slurm", "interface": "lo", "workers": 1} | settings
    lines = [f"{key} = {json.dumps(value)}" for key, value in settings.items()]
    Path("slurm.toml").write_text("\n".join(["[cluster]", *lines]))
    return ["--config", "slurm.toml"]


@contextmanager
def running(url, **settings):
    with (
        Path("run.log").open("w") as log,
        started([*IVFLEET, "run", url, "--store", "store", *config(**settings)], stderr=log) as run,
    ):
        yield run
    assert "Traceback" not in logged()


def logged():
    return Path("run.log").read_text()


def has_fitted_a_block():
    return any(Path("store/.ivfleet/parts").glob("*"))


def test_the_shipped_configuration_gives_the_local_store(local_store, url):
    ivfleet("run", url, "--store", "store", "--config", ROOT / "configs" / "slurm.toml")
    assert files_of("store") == files_of(local_store)


def test_a_run_outlives_the_walltime_of_its_jobs(local_store, slow_url):
    with running(slow_url, walltime="00:01:00") as run:
        assert run.wait(600) == 0, logged()
    assert "has ended: TIMEOUT" in logged()
    assert files_of("store") == files_of(local_store)


def test_a_run_outlives_cancelled_jobs(local_store, slow_url, server):
    with running(slow_url, workers=6, workers_per_job=3) as run:
        wait_until(has_fitted_a_block, 300)
        slurm("scancel", *jobs("running"))
        wait_until(lambda: logged().count("has ended: CANCELLED") == 2)
        server[1].clear()
        assert run.wait(300) == 0, logged()
    assert files_of("store") == files_of(local_store)


def test_a_pending_job_is_waited_for_beyond_the_timeout(local_store, url):
    other = slurm("sbatch", "--parsable", "--exclusive", "--wrap", "sleep 600")
    with running(url, timeout=20) as run:
        wait_until(lambda: "Waiting for the queue. Of 1 jobs: 1 PENDING (Resources)" in logged())
        time.sleep(25)
        slurm("scancel", other)
        assert run.wait(300) == 0, logged()
    assert files_of("store") == files_of(local_store)


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"queue": "absent"}, ["invalid partition specified: absent"]),
        ({"worker_memory": "900GiB"}, ["Memory specification can not be satisfied"]),
        ({"walltime": "48:00:00"}, ["PENDING (PartitionTimeLimit)"]),
        ({"python": "/no/python"}, ["FAILED (NonZeroExitCode)", "/no/python: No such file"]),
        ({"interface": "ib9", "scheduler_interface": "lo", "log_directory": "logs"}, ["'ib9'"]),
    ],
    ids=["partition", "memory", "walltime", "python", "interface"],
)
def test_jobs_that_cannot_work_fail_in_the_queues_words(url, settings, words):
    with running(url, workers=4, timeout=3600, **settings) as run:
        assert run.wait(90) == 1
    assert all(part in logged() for part in words), logged()


@pytest.mark.parametrize("stop", [signal.SIGINT, signal.SIGTERM, signal.SIGHUP])
@pytest.mark.parametrize("moment", ["submitting", "working"])
def test_no_job_is_left_after_an_interrupt(slow_url, stop, moment):
    with running(slow_url, workers=400, workers_per_job=2, directives=["--exclusive"]) as run:
        wait_until(jobs if moment == "submitting" else Path("store/.ivfleet/pending.json").exists)
        os.killpg(run.pid, stop)
        assert run.wait(90) == 1
    assert "run the same command again" in logged()


def test_the_whole_run_as_a_job(local_store, url):
    words = [url, "--store", "store", *config(workers=2)]
    slurm("sbatch", "--wait", ROOT / "cluster" / "run.sbatch", *words)
    assert files_of("store") == files_of(local_store)


def test_cancelling_that_job_cancels_its_workers(slow_url):
    words = [
        slow_url,
        "--store",
        "store",
        *config(workers=20, workers_per_job=10, worker_memory="1GiB"),
    ]
    run = slurm("sbatch", "--parsable", ROOT / "cluster" / "run.sbatch", *words)
    wait_until(lambda: len(jobs()) == 3)
    slurm("scancel", run)
    wait_until(lambda: not jobs(), 30)


@pytest.mark.parametrize("command", ["degradation --json", "model --json", "report"])
def test_analyses_take_the_same_settings(local_store, url, command):
    before = set(jobs("all"))
    on_slurm = ivfleet(*command.split(), local_store, *config(workers=2))
    assert len(set(jobs("all")) - before) == 2
    assert on_slurm.stdout == ivfleet(*command.split(), local_store).stdout
