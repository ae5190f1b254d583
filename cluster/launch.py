"""Start the workers of a cluster so that a failure is raised, where Dask only logs it."""

import importlib
from types import ModuleType

from distributed import SpecCluster

from ivfleet._cluster.options import ClusterOptions
from ivfleet._errors import IvfleetError


def import_launcher(name: str, options: ClusterOptions) -> ModuleType:
    try:
        return importlib.import_module(name)
    except ImportError:
        raise IvfleetError(
            f"a {options.kind} cluster needs {name}, which the extra `cluster` brings: "
            'in the ivfleet folder, run pip install ".[cluster]"'
        ) from None


def launch(cluster: SpecCluster, options: ClusterOptions) -> None:
    """Start what `cluster.worker_spec` lists."""

    async def start_all() -> None:
        await cluster

    try:
        cluster.sync(start_all, callback_timeout=options.timeout)
    except Exception as error:  # the launchers raise a bare Exception, among others
        cluster.worker_spec.clear()
        cause = str(error).strip() or f"no answer in {options.timeout:g} s"
        raise IvfleetError(f"could not start the {options.kind} workers: {cause}") from None
