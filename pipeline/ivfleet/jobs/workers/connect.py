"""A client for whichever cluster the options ask for."""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from typing import cast

from distributed import Client, Scheduler, SpecCluster

from ivfleet.errors import IvfleetError, UsageError
from ivfleet.jobs.workers.batch import BatchJobs
from ivfleet.jobs.workers.launch import launched_cluster, scheduler_alone
from ivfleet.jobs.workers.local import local_cluster
from ivfleet.jobs.workers.options import ClusterOptions
from ivfleet.jobs.workers.ssh import ssh_hosts

_CONNECT_SECONDS = 15.0


class ConfiguredClient(Client):
    """A client that was made from settings, and knows what to expect of its workers."""

    options: ClusterOptions
    jobs: BatchJobs | None


@contextmanager
def connect(options: ClusterOptions) -> Iterator[Client]:
    """Start or join a cluster. What was started here is stopped on the way out."""
    jobs = None
    cluster: SpecCluster
    with ExitStack() as stack:
        if options.scheduler:
            client = _join(options.scheduler, min(options.timeout, _CONNECT_SECONDS))
        else:
            if options.kind == "local":
                cluster = stack.enter_context(local_cluster(options))
            elif options.kind == "ssh":
                cluster = stack.enter_context(launched_cluster(options, ssh_hosts))
            else:
                cluster = stack.enter_context(scheduler_alone(options))
                jobs = BatchJobs(cast(Scheduler, cluster.scheduler), options)
                stack.enter_context(jobs.kept_running())
            client = ConfiguredClient(cluster, set_as_default=False)
        stack.callback(client.close)
        client.options, client.jobs = options, jobs
        yield client


def _join(address: str, seconds: float) -> ConfiguredClient:
    try:
        return ConfiguredClient(address, timeout=seconds, set_as_default=False)
    except OSError:
        raise IvfleetError(f"no Dask scheduler answered at {address} in {seconds:g} s") from None
    except ValueError as error:
        raise UsageError(f"{address} is not an address like tcp://host:8786: {error}") from None
