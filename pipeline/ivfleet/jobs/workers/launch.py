"""A scheduler in this process, with workers that launchers start on other machines.

Dask's own cluster classes only log a launcher's failure, and then wait for ever.
"""

import asyncio
import importlib
import logging
import signal
from collections.abc import Awaitable, Callable, Iterator, Sequence
from contextlib import contextmanager
from types import ModuleType

from distributed import Scheduler, SpecCluster
from distributed.deploy.spec import ProcessInterface
from distributed.utils import get_ip_interface

from ivfleet.errors import IvfleetError, UsageError
from ivfleet.jobs.workers.options import ANY_LOOPBACK_PORT, ClusterOptions

Launchers = Callable[[str, ClusterOptions], Sequence[ProcessInterface]]
"""Makes, from the scheduler's address, one launcher for each host."""


def scheduler_alone(options: ClusterOptions) -> SpecCluster:
    scheduler = {"cls": Scheduler, "options": scheduler_options(options)}
    return SpecCluster(scheduler=scheduler, silence_logs=logging.CRITICAL)


@contextmanager
def launched_cluster(options: ClusterOptions, make: Launchers) -> Iterator[SpecCluster]:
    launchers: list[ProcessInterface] = []

    async def start() -> None:
        launchers.extend(make(cluster.scheduler_address, options))
        try:
            starts = _settle([launcher.start() for launcher in launchers])
            failures = await asyncio.wait_for(starts, options.timeout)
        except TimeoutError:
            failures = [TimeoutError(f"no answer in {options.timeout:g} s")]
        for failure in failures:
            raise IvfleetError(f"could not start the {options.kind} workers: {failure}".strip())

    with scheduler_alone(options) as cluster:
        try:
            cluster.sync(start)
            yield cluster
        finally:
            cluster.sync(_settle, [launcher.close() for launcher in launchers])


def scheduler_options(options: ClusterOptions) -> dict[str, object]:
    try:
        host = get_ip_interface(options.scheduler_interface or options.interface)
    except ValueError as error:
        raise UsageError(str(error)) from None
    return {
        "host": host,
        "port": 0,
        "dashboard": options.dashboard is not None,
        "dashboard_address": options.dashboard or ANY_LOOPBACK_PORT,
    }


def import_extra(name: str, options: ClusterOptions) -> ModuleType:
    on_interrupt = signal.getsignal(signal.SIGINT)
    try:
        return importlib.import_module(name)
    except ImportError:
        raise IvfleetError(
            f"a {options.kind} cluster needs {name}, which the extra `cluster` brings: "
            'in the ivfleet folder, run pip install ".[cluster]"'
        ) from None
    finally:
        # Importing dask-jobqueue makes Ctrl-C exit with status 0, as if the run had finished.
        if signal.getsignal(signal.SIGINT) != on_interrupt:
            signal.signal(signal.SIGINT, on_interrupt)


async def _settle(steps: Sequence[Awaitable[None]]) -> list[BaseException]:
    """Let every step end, so that no worker is left half started, and return the failures."""
    outcomes = await asyncio.gather(*steps, return_exceptions=True)
    return [outcome for outcome in outcomes if outcome is not None]
