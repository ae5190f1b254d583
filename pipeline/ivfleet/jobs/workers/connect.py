"""A client for whichever cluster the options ask for."""

from collections.abc import Iterator
from contextlib import AbstractContextManager, ExitStack, contextmanager

from distributed import Client, SpecCluster

from ivfleet.errors import IvfleetError, UsageError
from ivfleet.jobs.workers.batch import batch_jobs
from ivfleet.jobs.workers.launch import launched_cluster
from ivfleet.jobs.workers.local import local_cluster
from ivfleet.jobs.workers.options import ClusterOptions
from ivfleet.jobs.workers.ssh import ssh_hosts

_CONNECT_SECONDS = 15.0


@contextmanager
def connect(options: ClusterOptions) -> Iterator[Client]:
    """Start or join a cluster. What was started here is stopped on the way out."""
    with ExitStack() as stack:
        if options.scheduler:
            client = _join(options.scheduler, min(options.timeout, _CONNECT_SECONDS))
        else:
            client = Client(stack.enter_context(_start(options)), set_as_default=False)
        stack.callback(client.close)
        yield client


def _start(options: ClusterOptions) -> AbstractContextManager[SpecCluster]:
    if options.kind == "local":
        return local_cluster(options)
    return launched_cluster(options, ssh_hosts if options.kind == "ssh" else batch_jobs)


def _join(address: str, seconds: float) -> Client:
    try:
        return Client(address, timeout=seconds, set_as_default=False)
    except OSError:
        raise IvfleetError(f"no Dask scheduler answered at {address} in {seconds:g} s") from None
    except ValueError as error:
        raise UsageError(f"{address} is not an address like tcp://host:8786: {error}") from None
