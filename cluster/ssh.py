"""Workers on machines reached over SSH, with the scheduler in this process."""

import logging
import shlex
import sys
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import cycle, islice
from typing import Any

from distributed import Scheduler, SpecCluster
from distributed.deploy.ssh import Worker

from ivfleet._cluster.launch import import_launcher, launch
from ivfleet._cluster.options import ClusterOptions
from ivfleet._cluster.scheduler import ANY_LOOPBACK_PORT, scheduler_options


@contextmanager
def ssh_cluster(options: ClusterOptions) -> Iterator[SpecCluster]:
    import_launcher("asyncssh", options)
    scheduler = {"cls": Scheduler, "options": scheduler_options(options)}
    with SpecCluster(scheduler=scheduler, silence_logs=logging.CRITICAL) as cluster:
        for host, workers in Counter(islice(cycle(options.hosts), options.workers)).items():
            cluster.worker_spec[host] = {"cls": _Host, "options": _host(host, workers, options)}
        launch(cluster, options)
        yield cluster


class _Host(Worker):
    """Dask's launcher, with the host named in its failures."""

    async def start(self) -> None:
        try:
            await super().start()  # type: ignore[no-untyped-call]
        except Exception as error:
            hint = f"; is ivfleet installed for {self.remote_python} there?" if self.proc else ""
            raise ConnectionError(f"{self.address}: {error}{hint}") from error


def _host(host: str, workers: int, options: ClusterOptions) -> dict[str, Any]:
    return {
        "address": host,
        "connect_options": {"config": [options.ssh_config]} if options.ssh_config else {},
        "remote_python": shlex.quote(options.python or sys.executable),
        "kwargs": {
            "n_workers": workers,
            "nthreads": 1,
            "interface": options.interface,
            "memory_limit": options.worker_memory or 0,
            "dashboard_address": ANY_LOOPBACK_PORT,
            # Without it, workers of a run that was killed would wait for ever.
            "death_timeout": 60,
        },
    }
