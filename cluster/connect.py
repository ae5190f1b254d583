"""A client for whichever cluster the options ask for."""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager

from distributed import Client

from ivfleet._cluster.batch import batch_cluster
from ivfleet._cluster.local import local_cluster
from ivfleet._cluster.options import ClusterOptions
from ivfleet._cluster.ssh import ssh_cluster
from ivfleet._errors import IvfleetError, UsageError

_CONNECT_SECONDS = 15.0


@contextmanager
def connect(options: ClusterOptions) -> Iterator[Client]:
    """Start or join a cluster. What was started here is stopped on the way out."""
    with ExitStack() as stack:
        if options.scheduler:
            client = _join(options.scheduler, min(options.timeout, _CONNECT_SECONDS))
        else:
            start = {"local": local_cluster, "ssh": ssh_cluster}.get(options.kind, batch_cluster)
            client = Client(stack.enter_context(start(options)), set_as_default=False)
        stack.callback(client.close)
        yield client


def _join(address: str, seconds: float) -> Client:
    try:
        return Client(address, timeout=seconds, set_as_default=False)
    except OSError:
        raise IvfleetError(f"no Dask scheduler answered at {address} in {seconds:g} s") from None
    except ValueError as error:
        raise UsageError(f"{address} is not an address like tcp://host:8786: {error}") from None
