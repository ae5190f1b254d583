"""Run a Dask bag while watching its workers, so that no failure turns into a hang."""

import asyncio
import time
from collections.abc import Callable
from concurrent.futures import CancelledError
from queue import Empty, SimpleQueue
from typing import Any, TypeVar

from dask.bag import Bag
from distributed import Client, Future, KilledWorker
from distributed.comm.core import CommClosedError

from ivfleet.errors import IvfleetError
from ivfleet.filesystems import redact
from ivfleet.jobs.workers.allocator import keep_freed_memory
from ivfleet.version import VERSION

Result = TypeVar("Result")

_POLL_SECONDS = 0.5
_LEAST_SECONDS_TO_ANSWER = 20.0
_RETRIES = 2


class Failure(str):
    """A task's report that the run cannot go on. Returned, since Dask logs what is raised."""


def on_worker(task: Callable[[], Result], prefix: str = "") -> Result | Failure:
    """Run a task in a worker process, and turn what stops the run into a message."""
    keep_freed_memory()
    try:
        return task()
    except (IvfleetError, OSError) as error:
        return Failure(prefix + redact(str(error)))


class Workers:
    """The workers of a client. Each is checked when it is first seen."""

    def __init__(
        self,
        client: Client,
        timeout: float,
        check_worker: Callable[[], Failure | None] | None = None,
    ) -> None:
        self.client = client
        self._timeout = timeout
        self._check_worker = check_worker
        self._threads: dict[str, int] = {}
        self._last_seen = time.monotonic()

    @property
    def threads(self) -> int:
        return sum(self._threads.values())

    def wait(self) -> None:
        """Wait for the first worker."""
        self._look()
        while not self._threads:
            time.sleep(_POLL_SECONDS / 5)
            self._look()

    def compute(self, bag: Bag) -> list[Any]:
        """Return the items of a bag, or raise its first failure and cancel the rest.

        Partitions start in their order. Dask's own would put the first ones last.
        """
        futures = self.client.compute(
            bag.to_delayed(),
            retries=_RETRIES,
            priority=lambda key: -key[-1] if isinstance(key, tuple) else 0,
        )
        finished: SimpleQueue[Future[Any]] = SimpleQueue()
        for future in futures:
            future.add_done_callback(finished.put)
        results: dict[Future[Any], list[Any]] = {}
        try:
            while len(results) < len(futures):
                done = self._next_finished(finished)
                for future, items in zip(done, self.client.gather(done), strict=True):
                    for failure in (item for item in items if isinstance(item, Failure)):
                        raise IvfleetError(failure)
                    results[future] = items
                    future.release()  # or Dask would compute it again if its worker died
        except KilledWorker as error:
            raise IvfleetError(
                f"one task killed {error.allowed_failures + 1} workers in a row, most likely by "
                "running out of memory; give them more, or lower block_size"
            ) from None
        except (CancelledError, CommClosedError) as error:
            raise IvfleetError(f"lost the Dask scheduler: {error}") from None
        except Exception:
            self._look()  # a worker with another version explains most else
            raise
        finally:
            for future in futures:
                future.release()
        return [item for future in futures for item in results[future]]

    def _next_finished(self, finished: "SimpleQueue[Future[Any]]") -> "list[Future[Any]]":
        while True:
            try:
                first = finished.get(timeout=_POLL_SECONDS)
            except Empty:
                self._look()
            else:
                return [first, *(finished.get() for _ in range(finished.qsize()))]

    def _look(self) -> None:
        try:
            present = self.client.nthreads() if self.client.status == "running" else None
        except OSError:
            present = None
        if present is None:
            raise IvfleetError("lost the Dask scheduler")
        if newcomers := sorted(set(present) - set(self._threads)):
            self._admit(newcomers)
        self._threads = present
        if present:
            self._last_seen = time.monotonic()
        elif time.monotonic() - self._last_seen > self._timeout:
            raise IvfleetError(
                f"the cluster has had no worker for {self._timeout:g} s. Look at the workers' "
                "logs; if they are only queued, raise `timeout` in [cluster]."
            )

    def _admit(self, addresses: list[str]) -> None:
        # A nested function is sent whole, so it runs on a worker that lacks ivfleet too.
        def installed_version() -> str:
            try:
                from ivfleet.version import VERSION
            except ImportError:
                return "no ivfleet"
            return f"ivfleet {VERSION}"

        for address, found in self._ask(addresses, installed_version).items():
            if found != f"ivfleet {VERSION}":
                raise IvfleetError(f"worker {address} has {found}, but this is ivfleet {VERSION}")
        for address, failure in (
            self._ask(addresses, self._check_worker).items() if self._check_worker else ()
        ):
            if failure:
                raise IvfleetError(f"worker {address} {failure}")

    def _ask(self, addresses: list[str], question: Callable[[], Any]) -> dict[str, Any]:
        seconds = max(self._timeout, _LEAST_SECONDS_TO_ANSWER)

        async def off_the_event_loop() -> Any:
            try:
                return await asyncio.wait_for(asyncio.to_thread(question), seconds)
            except TimeoutError:
                return f"has not reached the input and the store in {seconds:g} s"

        answers = self.client.run(off_the_event_loop, workers=addresses, on_error="return")
        # A worker that has just died is Dask's to replace.
        return {key: value for key, value in answers.items() if not isinstance(value, OSError)}
