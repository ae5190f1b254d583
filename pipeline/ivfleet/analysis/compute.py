"""Run an analysis as a Dask bag, in this process's threads or on a cluster."""

import os
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from itertools import chain
from typing import TYPE_CHECKING, Any, TypeVar
from uuid import uuid4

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

    size = -(-len(items) // _MAX_PARTITIONS)
    shares = [_Share(task, items[start : start + size]) for start in range(0, len(items), size)]
    bag = dask.bag.from_sequence(shares, partition_size=1)
    if client is None:
        results = bag.map(_Share.run).compute(scheduler="threads")
    else:
        from ivfleet.jobs.workers.watch import Workers

        workers = Workers(client)
        workers.wait()
        results = workers.compute(bag.map(_on_worker))
    return list(chain.from_iterable(results))


class _Share:
    """The items of one Dask task."""

    def __init__(self, task: Callable[[Any], Any], items: Sequence[Any]) -> None:
        self._task, self._items, self._token = task, items, uuid4().hex

    def __dask_tokenize__(self) -> str:
        # Dask would name the task by hashing every item, which takes minutes for 10,000 groups.
        return self._token

    def run(self) -> list[Any]:
        return list(map(self._task, self._items))


def _on_worker(share: _Share) -> Any:
    from ivfleet.jobs.workers.watch import on_worker

    return on_worker(share.run, "a worker cannot read the store: ")
