"""Workers on machines reached over SSH."""

import shlex
import sys
from collections import Counter
from itertools import cycle, islice

from distributed.deploy.ssh import Worker

from ivfleet.jobs.workers.launch import import_extra
from ivfleet.jobs.workers.options import ANY_LOOPBACK_PORT, ClusterOptions


class _Host(Worker):
    """Dask's launcher, with the host named in its failures."""

    async def start(self) -> None:
        try:
            await super().start()  # type: ignore[no-untyped-call]
        except Exception as error:
            hint = f"; is ivfleet installed for {self.remote_python} there?" if self.proc else ""
            raise ConnectionError(f"{self.address}: {error}{hint}") from error


def ssh_hosts(scheduler: str, options: ClusterOptions) -> list[Worker]:
    import_extra("asyncssh", options)
    each_worker = {
        "nthreads": 1,
        "interface": options.interface,
        "memory_limit": options.worker_memory or 0,
        "dashboard_address": ANY_LOOPBACK_PORT,
        "death_timeout": 60,
    }
    return [
        _Host(
            scheduler,
            host,
            connect_options={"config": [options.ssh_config]} if options.ssh_config else {},
            kwargs={"n_workers": workers, **each_worker},
            remote_python=shlex.quote(options.python or sys.executable),
        )
        for host, workers in Counter(islice(cycle(options.hosts), options.workers)).items()
    ]
