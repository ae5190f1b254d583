"""Worker processes on this machine, listening on loopback alone."""

import logging
import signal
import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from importlib.machinery import ModuleSpec
from multiprocessing import resource_tracker

import dask
from dask.system import CPU_COUNT
from distributed import LocalCluster

from ivfleet.jobs.workers.options import ANY_LOOPBACK_PORT, ClusterOptions

# Dask's watch over its own processes competes with the tasks for the cores.
_WITHOUT_DASHBOARD = {
    "distributed.worker.profile.enabled": False,
    "distributed.admin.tick.interval": "500ms",
    "distributed.admin.system-monitor.interval": "5s",
    "distributed.admin.system-monitor.disk": False,
}


@contextmanager
def local_cluster(options: ClusterOptions) -> Iterator[LocalCluster]:
    with ExitStack() as stack:
        stack.enter_context(_main_module_hidden())
        with _interrupts_held(), dask.config.set({} if options.dashboard else _WITHOUT_DASHBOARD):
            cluster = LocalCluster(
                n_workers=options.workers or CPU_COUNT,
                threads_per_worker=1,
                host="127.0.0.1",
                memory_limit=options.worker_memory or 0,
                dashboard_address=options.dashboard or ANY_LOOPBACK_PORT,
                worker_dashboard_address=None,
                scheduler_kwargs={"dashboard": options.dashboard is not None},
                silence_logs=logging.CRITICAL,
            )
            stack.enter_context(cluster)
        yield cluster


@contextmanager
def _main_module_hidden() -> Iterator[None]:
    """Keep new workers from running the user's script, so that it needs no `__main__` guard."""
    main = sys.modules["__main__"]
    original = getattr(main, "__spec__", None)
    main.__spec__ = ModuleSpec("__main__", None)
    try:
        yield
    finally:
        main.__spec__ = original


@contextmanager
def _interrupts_held() -> Iterator[None]:
    """Make processes started within deaf to Ctrl-C: the client stops them in order."""
    if sys.platform == "win32":
        yield
        return
    resource_tracker.ensure_running()  # its own start would lift the block
    before = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, before)
