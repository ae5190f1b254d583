"""The partitions of a Dask bag on their way through a cluster whose workers come and go."""

import asyncio
import concurrent.futures
import time
from collections import Counter
from queue import Empty, SimpleQueue
from typing import Any

from dask.bag import Bag
from distributed import Client, Future, KilledWorker

from ivfleet.errors import IvfleetError

_RETRIES = 2
_ROUNDS_OF_LOSSES = 3
"""Dask blames a task once it has lost four workers, which the end of one job can bring about. We
blame it when that has happened this often, each time after the losses before had stopped."""
_CALM_SECONDS = 3.0
_LONGEST_HOLD_SECONDS = 10.0


class Failure(str):
    """A task's report that the run cannot go on. Returned, since Dask logs what is raised."""


class Partitions:
    """They start in their order. Dask's own would put the first ones last."""

    def __init__(self, client: Client, bag: Bag) -> None:
        self._client = client
        self._tasks = bag.to_delayed()
        self._running: dict[concurrent.futures.Future[Any], tuple[int, Future[Any]]] = {}
        self._finished: SimpleQueue[concurrent.futures.Future[Any]] = SimpleQueue()
        self._results: dict[int, list[Any]] = {}
        self._held_since: dict[int, float] = {}
        self._rounds: Counter[int] = Counter()
        self._submit(list(range(len(self._tasks))))

    @property
    def are_done(self) -> bool:
        return len(self._results) == len(self._tasks)

    def items(self) -> list[Any]:
        return [item for _, items in sorted(self._results.items()) for item in items]

    def collect(self, seconds: float) -> bool:
        """Wait that long for a partition, and say whether one has given its items."""
        try:
            fetch = self._finished.get(timeout=seconds)
        except Empty:
            return False
        number, future = self._running.pop(fetch)
        future.release()  # or Dask would compute it again if its worker died
        try:
            items = fetch.result()
        except KilledWorker as error:
            self._hold(number, error.allowed_failures + 1)
            return False
        for failure in (item for item in items if isinstance(item, Failure)):
            raise IvfleetError(failure)
        self._results[number] = items
        return True

    def resubmit(self, calm_seconds: float) -> None:
        """Start again what lost its workers, given how long ago the last one left."""
        longest = _CALM_SECONDS if calm_seconds > _CALM_SECONDS else _LONGEST_HOLD_SECONDS
        now = time.monotonic()
        if due := [number for number, since in self._held_since.items() if now - since > longest]:
            for number in due:
                del self._held_since[number]
            self._submit(due)

    def release(self) -> None:
        for fetch, (_, future) in self._running.items():
            fetch.cancel()
            future.release()

    def _hold(self, number: int, losses: int) -> None:
        self._rounds[number] += 1
        if self._rounds[number] == _ROUNDS_OF_LOSSES:
            raise IvfleetError(
                f"one task killed {losses * _ROUNDS_OF_LOSSES} workers in a row, most likely by "
                "running out of memory; give them more, or lower block_size"
            )
        self._held_since[number] = time.monotonic()

    def _submit(self, numbers: list[int]) -> None:
        futures = self._client.compute(
            [self._tasks[number] for number in numbers],
            retries=_RETRIES,
            priority=lambda key: -key[-1] if isinstance(key, tuple) else 0,
        )
        loop = self._client.loop.asyncio_loop  # type: ignore[union-attr]
        for number, future in zip(numbers, futures, strict=True):
            # Fetching a result whose worker has died waits for another worker, so it must not
            # happen in the thread that watches them.
            fetch = asyncio.run_coroutine_threadsafe(_result_of(future), loop)
            self._running[fetch] = number, future
            fetch.add_done_callback(self._finished.put)


async def _result_of(future: "Future[Any]") -> Any:
    return await future
