"""A cluster that cannot do the work says why."""

import shutil
import threading
import time

import dask.bag
import pytest
from distributed import Client

import ivfleet
from ivfleet import version
from ivfleet.jobs.workers.watch import Workers
from ivfleet.storage.reading import snapshot
from tests.support.processes import dask_scheduler, dask_workers, free_port
from tests.support.stores import curve_numbers, write_table


@pytest.fixture
def job(tmp_path):
    return write_table(tmp_path / "a.csv", range(3)), tmp_path / "s.zarr"


def test_the_first_partitions_start_first(client):
    def start_time(_):
        started = time.time()
        time.sleep(0.02)
        return started

    bag = dask.bag.from_sequence(range(24), partition_size=1).map(start_time)
    starts = Workers(client, 45).compute(bag)
    assert min(starts) in starts[:4]
    assert max(starts) in starts[-8:]


def test_no_scheduler(job):
    with pytest.raises(ivfleet.IvfleetError, match="no Dask scheduler answered"):
        ivfleet.run(*job, scheduler=f"tcp://127.0.0.1:{free_port()}", timeout=0.5)


def test_workers_that_never_arrive_and_workers_that_come_late(job, tmp_path):
    with dask_scheduler(tmp_path) as address:
        with pytest.raises(ivfleet.IvfleetError, match="no worker for 2 s"):
            ivfleet.run(*job, scheduler=address, timeout=2)
        assert not snapshot(job[1]).is_complete
        with dask_workers(address, tmp_path):
            ivfleet.run(*job, scheduler=address)
    assert curve_numbers(job[1]) == [0, 1, 2]


def test_a_scheduler_that_goes_away_is_no_hang(job, tmp_path):
    with dask_scheduler(tmp_path) as address, Client(address, set_as_default=False) as other:
        threading.Timer(2, other.shutdown).start()
        with pytest.raises(ivfleet.IvfleetError, match="lost the Dask scheduler"):
            ivfleet.run(*job, scheduler=address)


def test_a_worker_with_another_version(job, run, client):
    def pretend(release):
        ivfleet.__version__ = ivfleet.version.VERSION = release

    odd = sorted(client.nthreads())[:1]
    client.run(pretend, "0.0.1", workers=odd)
    try:
        with pytest.raises(ivfleet.IvfleetError, match=f"{odd[0]} has ivfleet 0.0.1, but this is"):
            run(*job)
    finally:
        client.run(pretend, version.VERSION, workers=odd)


@pytest.mark.parametrize("what", ["input", "store"])
def test_workers_that_cannot_see_a_path(job, run, monkeypatch, what):
    """To a worker, a path on the client's own disk is just a path that is not there."""
    table, store = job
    wait = Workers.wait

    def hide_then_wait(workers):
        table.unlink() if what == "input" else shutil.rmtree(store)
        wait(workers)

    monkeypatch.setattr(Workers, "wait", hide_then_wait)
    with pytest.raises(ivfleet.IvfleetError, match=f"worker tcp.* cannot see the {what}"):
        run(table, store)


def test_relative_paths_reach_workers_in_other_folders(job, run, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert run("a.csv", "s.zarr").added == 3
