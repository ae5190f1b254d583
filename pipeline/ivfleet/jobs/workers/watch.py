"""Run a Dask bag while watching its workers, so that no failure turns into a hang."""

import asyncio
import importlib
import time
from collections.abc import Callable
from concurrent.futures import CancelledError
from functools import partial
from typing import Any, TypeVar

from dask.bag import Bag
from distributed import Client
from distributed.comm.core import CommClosedError

from ivfleet.errors import IvfleetError
from ivfleet.filesystems import StorageOptions, naming_failures, redact
from ivfleet.jobs.workers.allocator import keep_freed_memory
from ivfleet.jobs.workers.connect import ConfiguredClient
from ivfleet.jobs.workers.options import ClusterOptions
from ivfleet.jobs.workers.partitions import Failure, Partitions
from ivfleet.s3 import ForwardedKeys
from ivfleet.version import VERSION

Result = TypeVar("Result")

_POLL_SECONDS = 0.5
_LEAST_SECONDS_TO_ANSWER = 20.0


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
        timeout: float | None = None,
        check_worker: Callable[[], Failure | None] | None = None,
        storage_options: StorageOptions | None = None,
    ) -> None:
        self.client = client
        options, self._jobs = ClusterOptions(), None
        if isinstance(client, ConfiguredClient):
            options, self._jobs = client.options, client.jobs
        self._timeout = timeout or options.timeout
        self._keys: ForwardedKeys | None = (storage_options or {}).get("forwarded")
        self._keys_sent: dict[str, Any] = {}
        self._check_worker = check_worker
        self._threads: dict[str, int] = {}
        self._last_expected = time.monotonic()
        self._last_look = self._last_loss = 0.0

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
        """Return the items of a bag, or raise its first failure and cancel the rest."""
        partitions = Partitions(self.client, bag)
        try:
            while not partitions.are_done:
                if partitions.collect(_POLL_SECONDS) and self._jobs:
                    self._jobs.note_progress()
                if time.monotonic() - self._last_look >= _POLL_SECONDS:
                    self._look()
                partitions.resubmit(calm_seconds=time.monotonic() - self._last_loss)
        except (CancelledError, CommClosedError) as error:
            raise IvfleetError(f"lost the Dask scheduler: {error}") from None
        except IvfleetError:
            raise
        except Exception:
            self._look()  # a worker with another version explains most else
            raise
        finally:
            partitions.release()
        return partitions.items()

    def _look(self) -> None:
        try:
            present = self.client.nthreads() if self.client.status == "running" else None
        except OSError:
            present = None
        if present is None:
            raise IvfleetError("lost the Dask scheduler")
        if self._jobs:
            self._jobs.check()
        if newcomers := sorted(set(present) - set(self._threads)):
            self._admit(newcomers)
        if set(self._threads) - set(present):
            self._last_loss = time.monotonic()
        self._threads = present
        self._renew_keys()
        self._last_look = time.monotonic()
        if present or (self._jobs and self._jobs.are_pending):
            self._last_expected = self._last_look
        elif self._last_look - self._last_expected > self._timeout:
            advice = (
                "Those that it had have gone; their logs say why"
                if self._last_loss
                else "Look at the workers' logs; if they are only slow to start, raise `timeout` "
                "in [cluster]"
            )
            raise IvfleetError(f"the cluster has had no worker for {self._timeout:g} s. {advice}.")

    def _renew_keys(self) -> None:
        """Keys that reach a worker replace the older ones of the tasks that it is running."""
        if self._keys is None:
            return
        with naming_failures("S3"):
            latest = self._keys.current()
        if latest != self._keys_sent:
            self._ask(list(self._threads), partial(bool, self._keys))
            self._keys_sent = latest

    def _admit(self, addresses: list[str]) -> None:
        # A nested function is sent whole, so it runs on a worker that lacks ivfleet too.
        def installed_version() -> str:
            try:
                return f"ivfleet {importlib.import_module('ivfleet').__version__}"
            except ImportError:
                return "no ivfleet"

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
