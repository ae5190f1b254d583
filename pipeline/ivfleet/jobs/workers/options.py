"""Which workers to use, and how to start them."""

import re
from dataclasses import dataclass, field
from typing import Literal

from ivfleet.errors import UsageError

ANY_LOOPBACK_PORT = "127.0.0.1:0"
"""Dask serves HTTP even without a dashboard, and by default on every interface."""

# Job scripts and remote commands hold these values unquoted.
_PLAIN_WORD = re.compile(r"[\w.,:@/+][\w.,:@/+-]*")


@dataclass(frozen=True)
class ClusterOptions:
    kind: Literal["local", "slurm", "pbs", "sge", "ssh"] = "local"
    workers: int | None = None
    scheduler: str | None = None
    """The address of a running scheduler. With it, nothing is started."""
    timeout: float = 45.0
    """Seconds to wait while there is no worker."""
    worker_memory: str | None = None
    dashboard: str | None = None
    """An address such as `127.0.0.1:8787`."""

    interface: str | None = None
    """The network on which scheduler and workers listen."""
    scheduler_interface: str | None = None
    """Where the machine that runs the command calls that network something else."""
    python: str | None = None

    workers_per_job: int = 1
    walltime: str = "01:00:00"
    queue: str | None = None
    account: str | None = None
    log_directory: str | None = None
    directives: list[str] = field(default_factory=list)
    setup: list[str] = field(default_factory=list)
    """Shell lines that a job runs before it starts its workers."""

    hosts: list[str] = field(default_factory=list)
    ssh_config: str | None = None

    def __post_init__(self) -> None:
        for name in ("workers", "workers_per_job", "timeout"):
            if (value := getattr(self, name)) is not None and not value > 0:
                raise UsageError(f"{name} must be above 0, not {value}")
        for name in ("interface", "walltime", "queue", "account", "log_directory"):
            if (value := getattr(self, name)) is not None and not _PLAIN_WORD.fullmatch(value):
                raise UsageError(f"{name} takes letters, digits and . , : @ / + -, not {value!r}")
        if not all(directive.isprintable() for directive in self.directives):
            raise UsageError("each of the directives must be one line")
        if self.worker_memory is not None:
            self._check_memory(self.worker_memory)
        if self.kind != "local" and not self.scheduler:
            self._check_remote()

    def _check_remote(self) -> None:
        if not self.interface:
            raise UsageError(
                f"a {self.kind} cluster needs `interface` in [cluster]: the trusted network, such "
                'as "ib0", on which scheduler and workers may listen'
            )
        if self.kind == "ssh" and not self.hosts:
            raise UsageError("an ssh cluster needs `hosts` in [cluster]")
        if self.workers is None:
            raise UsageError(f"a {self.kind} cluster needs `workers` in [cluster], or --workers")

    @staticmethod
    def _check_memory(amount: str) -> None:
        from dask.utils import parse_bytes

        try:
            enough = parse_bytes(amount) >= 2**20
        except ValueError:
            enough = False
        if not enough:
            raise UsageError(f'worker_memory must be an amount such as "2GiB", not {amount!r}')
