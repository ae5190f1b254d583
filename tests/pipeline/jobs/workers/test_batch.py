"""Generated job scripts, run by stand-ins for the queue's commands. No real queue is used."""

import os
import sys

import psutil
import pytest
from dask_jobqueue.local import LocalCluster
from distributed import Client

import ivfleet
from ivfleet.jobs.workers.batch import job_arguments
from ivfleet.jobs.workers.launch import scheduler_options
from ivfleet.jobs.workers.options import ClusterOptions
from tests.support.stores import curve_numbers, write_table

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="needs setsid and the interface lo")

SUBMIT = """for last; do :; done; cp "$last" {folder}/job.sh
setsid bash {folder}/job.sh >{folder}/job.log 2>&1 </dev/null & echo $! | tee {folder}/id"""
CANCEL = 'kill -KILL -- "-$1"; echo "$1" >{folder}/cancelled'


@pytest.fixture
def install(tmp_path, monkeypatch):
    monkeypatch.setenv("PATH", f"{tmp_path}{os.pathsep}{os.environ['PATH']}")

    def command(name, script):
        (tmp_path / name).write_text("#!/bin/bash\n" + script.format(folder=tmp_path))
        (tmp_path / name).chmod(0o755)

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
