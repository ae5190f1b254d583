"""Workers that leave, on a cluster of threads whose scheduler the test can reach."""

import threading
from contextlib import contextmanager

import dask.bag
import pytest
from distributed import Client, LocalCluster, get_worker

from ivfleet import IvfleetError
from ivfleet.jobs.workers import partitions
from ivfleet.jobs.workers.options import ANY_LOOPBACK_PORT
from ivfleet.jobs.workers.watch import Workers

SHARED = {}


@contextmanager
def cluster_of(count):
    loopback = {
        "protocol": "tcp",
        "host": "127.0.0.1",
        "dashboard_address": ANY_LOOPBACK_PORT,
        "worker_dashboard_address": None,
    }
    with (
        LocalCluster(n_workers=count, threads_per_worker=1, processes=False, **loopback) as cluster,
        Client(cluster, set_as_default=False) as client,
    ):
        SHARED.update(cluster=cluster, lost=[])
        yield client


def lose_workers(count):
    """As a task: lose the worker that runs it, until so many are lost."""
    if len(SHARED["lost"]) < count:
        address, scheduler = get_worker().address, SHARED["cluster"].scheduler
        SHARED["lost"].append(address)
        removed = threading.Event()

        async def remove():
            await scheduler.remove_worker(address, stimulus_id="test", close=False)
            removed.set()

        scheduler.loop.add_callback(remove)
        removed.wait(30)
    return "done"


@pytest.fixture(autouse=True)
def quickly(monkeypatch):
    monkeypatch.setattr(partitions, "_CALM_SECONDS", 0.1)


def test_a_task_outlives_ten_of_twelve_workers():
    with cluster_of(12) as client:
        bag = dask.bag.from_sequence([10]).map(lose_workers)
        assert Workers(client).compute(bag) == ["done"]
    assert len(set(SHARED["lost"])) == 10


def test_a_task_that_ends_every_worker_is_blamed_in_the_end():
    with cluster_of(13) as client, pytest.raises(IvfleetError, match=r"killed 12 .* out of memory"):
        Workers(client).compute(dask.bag.from_sequence([99]).map(lose_workers))


def test_a_result_that_is_lost_with_the_last_worker_is_no_hang():
    with cluster_of(1) as client:
        scheduler = SHARED["cluster"].scheduler
        gather = scheduler.handlers["gather"]

        async def lose_the_worker_first(**request):
            for address in list(scheduler.workers):
                await scheduler.remove_worker(address, stimulus_id="test")
            return await gather(**request)

        scheduler.handlers["gather"] = lose_the_worker_first
        workers = Workers(client, timeout=1)
        workers.wait()
        with pytest.raises(IvfleetError, match=r"no worker for 1 s\. Those that it had have gone"):
            workers.compute(dask.bag.from_sequence([1]).map(str))
