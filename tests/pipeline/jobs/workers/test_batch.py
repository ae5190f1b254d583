"""Generated job scripts, run by stand-ins for the queue's commands.

cluster/test_slurm.py runs them on a real Slurm.
"""

import io
import logging
import os
import signal
import subprocess
import sys
import threading
import time
from pathlib import Path

import dask.bag
import psutil
import pytest
import yaml
from dask.utils import parse_bytes
from dask_jobqueue.local import LocalCluster
from distributed import Client

import ivfleet
from ivfleet.jobs.workers import batch
from ivfleet.jobs.workers.batch import job_arguments
from ivfleet.jobs.workers.connect import connect
from ivfleet.jobs.workers.launch import scheduler_options
from ivfleet.jobs.workers.options import ClusterOptions
from ivfleet.jobs.workers.queues import job_states
from ivfleet.jobs.workers.watch import Workers
from tests.support.stores import curve_numbers, write_table

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="needs setsid and the interface lo")

SUBMIT = """for last; do :; done; cp "$last" {folder}/job.sh
setsid bash {folder}/job.sh >{folder}/job.log 2>&1 </dev/null & echo $! | tee {folder}/id"""
STATUS = """for id in $(tr , ' ' <<<"${{@: -1}}"); do
  if [ -e {folder}/state ]; then echo "$id|$(cat {folder}/state)"
  elif grep -qv ') Z' /proc/$id/stat 2>/dev/null; then echo "$id|RUNNING|None"
  else echo "$id|FAILED|NonZeroExitCode"; fi
done"""
CANCEL = 'kill -KILL -- "-$1"; echo "$1" >{folder}/cancelled'


@pytest.fixture
def install(tmp_path, monkeypatch):
    monkeypatch.setenv("PATH", f"{tmp_path}{os.pathsep}{os.environ['PATH']}")

    def command(name, script):
        (tmp_path / name).write_text("#!/bin/bash\n" + script.format(folder=tmp_path))
        (tmp_path / name).chmod(0o755)

    # No test may reach a queue that this machine happens to have.
    command("squeue", STATUS)
    command("qstat", "exit 1")
    command("scancel", CANCEL)
    return command


@pytest.fixture
def job(tmp_path):
    return write_table(tmp_path / "a.csv", range(3)), tmp_path / "s.zarr"


@pytest.mark.parametrize(
    ("kind", "submit", "cancel", "directives"),
    [
        ("slurm", "sbatch", "scancel", ["#SBATCH -p short", "#SBATCH -A pv", "#SBATCH --mem=2G"]),
        ("pbs", "qsub", "qdel", ["#PBS -q short", "#PBS -A pv", "ncpus=1"]),
        ("sge", "qsub", "qdel", ["#$ -q short", "#$ -P pv", "h_rt=01:00:00"]),
    ],
)
def test_jobs_are_submitted_used_and_cancelled(
    install, job, tmp_path, kind, submit, cancel, directives
):
    install(submit, SUBMIT)
    install(cancel, CANCEL)
    python = tmp_path / "my $python; x"
    install(python.name, f'exec "{sys.executable}" "$@"')
    settings = {"queue": "short", "account": "pv", "setup": [f"touch {tmp_path}/ready"]}
    ivfleet.run(*job, kind=kind, interface="lo", workers=1, python=str(python), **settings)
    assert curve_numbers(job[1]) == [0, 1, 2]
    assert (tmp_path / "ready").exists()
    assert all(line in (tmp_path / "job.sh").read_text() for line in directives)
    assert (tmp_path / "cancelled").read_text() == (tmp_path / "id").read_text()


def test_the_local_cluster_of_jobqueue_runs_our_job_script(job):
    options = ClusterOptions("slurm", workers=1, interface="lo")
    arguments = job_arguments(options)
    del arguments["account"]
    with (
        LocalCluster(
            n_workers=1, scheduler_options=scheduler_options(options), **arguments
        ) as jobs,
        Client(jobs, set_as_default=False) as client,
    ):
        assert ivfleet.run(*job, client=client).added == 3
        workers = [psutil.Process(pid) for pid in client.run(os.getpid).values()]
        sockets = [item for worker in workers for item in worker.net_connections()]
        assert {item.laddr.ip for item in sockets} == {"127.0.0.1"}


def test_a_refused_submission_is_an_error_with_the_queues_words(install, job):
    install("sbatch", "echo 'invalid partition specified' >&2; exit 1")
    with pytest.raises(ivfleet.IvfleetError, match="invalid partition specified"):
        ivfleet.run(*job, kind="slurm", interface="lo", workers=2)


def test_a_missing_sbatch_is_an_error(job, tmp_path, monkeypatch):
    monkeypatch.setenv("PATH", str(tmp_path))
    with pytest.raises(ivfleet.IvfleetError, match="sbatch was not found"):
        ivfleet.run(*job, kind="slurm", interface="lo", workers=2)


def test_a_missing_extra_is_named(job, monkeypatch):
    monkeypatch.setitem(sys.modules, "dask_jobqueue", None)
    with pytest.raises(ivfleet.IvfleetError, match=r"pip install .*\[cluster\]"):
        ivfleet.run(*job, kind="slurm", interface="lo", workers=2)


@pytest.fixture
def log(monkeypatch):
    """What is logged. Dask silences the handler of caplog while a cluster runs."""
    text = io.StringIO()
    monkeypatch.setattr(batch.logger, "handlers", [logging.StreamHandler(text)])
    return text


def slurm(**settings):
    return connect(ClusterOptions("slurm", workers=1, interface="lo", **settings))


def test_a_pending_job_is_waited_for_and_an_ended_one_is_replaced(install, tmp_path, log):
    install("sbatch", SUBMIT)
    state, once = tmp_path / "state", tmp_path / "once"
    state.write_text("PENDING|Resources")

    def end_the_first_job(number):
        if not once.exists():
            once.touch()
            os.killpg(0, signal.SIGKILL)
        return number

    # Longer than the timeout, which counts only while no job is pending.
    threading.Timer(2.5, state.unlink).start()
    with slurm(setup=[f"while [ -e {state} ]; do sleep 0.1; done"]) as client:
        impatient, started = Workers(client, timeout=1.5), time.monotonic()
        while time.monotonic() - started < 2.4:
            impatient._look()
            time.sleep(0.1)
        first = (tmp_path / "id").read_text().strip()
        workers = Workers(client)
        workers.wait()
        time.sleep(2 * batch._STEP_SECONDS)
        assert workers.compute(dask.bag.from_sequence([7]).map(end_the_first_job)) == [7]
    assert "Of 1 jobs: 1 PENDING (Resources)" in log.getvalue()
    assert f"since job {first} has ended: FAILED (NonZeroExitCode)" in log.getvalue()
    assert (tmp_path / "cancelled").read_text() == (tmp_path / "id").read_text() != f"{first}\n"


def test_a_job_that_dies_at_once_fails_with_its_state_and_its_log(install, job, tmp_path):
    install("sbatch", SUBMIT + "\nln -s job.log {folder}/ivfleet-$!.err")
    setup = ["echo 'module: no python/3.99' >&2", "exit 1"]
    settings = {"setup": setup, "log_directory": str(tmp_path), "timeout": 600}
    with pytest.raises(ivfleet.IvfleetError, match=r"(?s)FAILED \(NonZeroExitCode\).*python/3.99"):
        ivfleet.run(*job, kind="slurm", interface="lo", workers=1, **settings)


def test_a_job_that_can_never_start_is_cancelled(install, job, tmp_path):
    install("sbatch", "echo 'Quota: 80 % used'; echo 'Submitted batch job 4711'")
    install("scancel", 'echo "$@" >{folder}/cancelled')
    (tmp_path / "state").write_text("PENDING|PartitionTimeLimit")
    with pytest.raises(ivfleet.IvfleetError, match=r"4711 can never start.*PartitionTimeLimit"):
        ivfleet.run(*job, kind="slurm", interface="lo", workers=1, timeout=600)
    assert (tmp_path / "cancelled").read_text() == "4711\n"


def test_a_refusal_after_some_jobs_cancels_them_or_says_how(install, job, tmp_path, log):
    install("sbatch", "mkdir {folder}/one 2>&- && echo 5 && exit; echo QOSMaxSubmit >&2; exit 1")
    install("scancel", "echo 'Socket timed out' >&2; exit 1")
    (tmp_path / "state").write_text("PENDING|Priority")
    with pytest.raises(ivfleet.IvfleetError, match="QOSMaxSubmit"):
        ivfleet.run(*job, kind="slurm", interface="lo", workers=2)
    assert "Jobs may be left (Socket timed out). Run: scancel 5" in log.getvalue()


def test_jobs_that_are_always_taken_away_are_not_replaced_for_ever(install, job, tmp_path):
    install("sbatch", "echo >>{folder}/submitted; wc -l <{folder}/submitted")
    (tmp_path / "state").write_text("NODE_FAIL|NodeDown")
    with pytest.raises(ivfleet.IvfleetError, match=r"job 3 has ended: NODE_FAIL \(NodeDown\)"):
        ivfleet.run(*job, kind="slurm", interface="lo", workers=1)


PBS_LISTING = """Job id            Name             User              Time Use S Queue
----------------  ---------------- ----------------  -------- - -----
11.server         ivfleet          ana                      0 Q short
12.server         ivfleet          ana               00:00:03 R short
13.server         ivfleet          ana               00:00:03 C short"""
SGE_LISTING = """job-ID  prior   name    user state submit/start at     queue       slots ja-task-ID
-----------------------------------------------------------------------------------
     11 0.00000 ivfleet ana  qw    06/01/2020 12:00:00                 1
     12 0.55500 ivfleet ana  r     06/01/2020 12:00:05 all.q@node1     1
     13 0.55500 ivfleet ana  Eqw   06/01/2020 12:00:00                 1"""


@pytest.mark.parametrize(
    ("kind", "listing", "ending", "third"),
    [
        ("pbs", PBS_LISTING, "echo 'qstat: Unknown Job Id 14' >&2; exit 153", "ended"),
        ("sge", SGE_LISTING, "", "rejected"),
    ],
    ids=["pbs", "sge"],
)
def test_the_states_of_other_queues(install, kind, listing, ending, third):
    install("qstat", f"cat <<END\n{listing}\nEND\n{ending}")
    states = job_states(kind, ["11", "12", "13", "14"])
    assert [state.phase for state in states.values()] == ["pending", "running", third, "ended"]


def test_a_queue_that_does_not_answer_has_ended_no_job(install):
    install("squeue", "echo 'Unable to contact slurm controller' >&2; exit 1")
    assert job_states("slurm", ["1"]) == {}


def test_a_kubernetes_worker_is_told_all_of_its_pods_memory():
    manifest = Path(__file__).parents[4] / "cluster" / "kubernetes.yaml"
    (worker,) = yaml.safe_load(manifest.read_text())["spec"]["worker"]["spec"]["containers"]
    told = worker["args"][worker["args"].index("--memory-limit") + 1]
    assert parse_bytes(told) == parse_bytes(worker["resources"]["limits"]["memory"])


def test_ctrl_c_is_still_an_interrupt_once_the_queues_library_is_loaded():
    code = """
import signal
from ivfleet.jobs.workers.launch import import_extra
from ivfleet.jobs.workers.options import ClusterOptions

signal.signal(signal.SIGINT, signal.default_int_handler)
import_extra("dask_jobqueue", ClusterOptions())
signal.raise_signal(signal.SIGINT)
"""
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True)
    assert done.stderr.split()[-1] == "KeyboardInterrupt"
