"""Run an analysis as a Dask bag, in this process's threads or on a cluster."""

import os
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from functools import partial
from typing import TYPE_CHECKING, Any, TypeVar

if TYPE_CHECKING:
    from distributed import Client

Item = TypeVar("Item")
Result = TypeVar("Result")

_MAX_PARTITIONS = 1000


@contextmanager
def cluster_client(
    client: "Client | None",
    config: str | os.PathLike[str] | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
) -> "Iterator[Client | None]":
    """The given client, or one for the `[cluster]` settings of a run, or None without either."""
    from ivfleet.jobs.settings import Settings, load_settings

    options = load_settings(config, {"workers": workers, "scheduler": scheduler}).cluster
    if client is not None or options == Settings().cluster:
        yield client
        return
    from ivfleet.jobs.workers.connect import connect

    with connect(options) as connected:
        yield connected


def map_items(
    task: Callable[[Item], Result], items: Sequence[Item], client: "Client | None" = None
) -> list[Result]:
    """Apply `task` to each item, such as a group that the task reads by itself."""
    if not items or (client is None and len(items) == 1):
        return list(map(task, items))
    import dask.bag

    bag = dask.bag.from_sequence(items, partition_size=-(-len(items) // _MAX_PARTITIONS))
    if client is None:
        return list(bag.map(task).compute(scheduler="threads"))

    from ivfleet.jobs.workers.watch import Workers

    workers = Workers(client)
    workers.wait()
    return workers.compute(bag.map(partial(_on_worker, task=task)))


def _on_worker(item: Item, task: Callable[[Item], Result]) -> Any:
    from ivfleet.jobs.workers.watch import on_worker

    return on_worker(partial(task, item), "a worker cannot read the store: ")
