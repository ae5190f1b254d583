"""The flags by which commands reach a store, S3 and a running cluster."""

import _thread
import signal
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import wraps
from typing import TYPE_CHECKING, Any

import click

if TYPE_CHECKING:
    from distributed import Client

Command = Callable[..., None]

scheduler_option = click.option(
    "--scheduler", metavar="ADDRESS", help="Use the workers of a running Dask scheduler."
)


workers_option = click.option(
    "--workers", type=click.IntRange(min=1), metavar="N", help="Workers to start."
)


def s3_options(command: Command) -> Command:
    command = click.option("--s3-profile", "profile", metavar="NAME", help="AWS profile.")(command)
    return click.option("--s3-endpoint", "endpoint", metavar="URL", help="S3 server.")(command)


def layout_option(help: str) -> Callable[[Command], Command]:
    return click.option("--layout", type=click.Choice(["groups", "flat"]), help=help)


def store_location(command: Command) -> Command:
    """Take STORE, and the options that say how to reach it."""
    config = click.option("--config", metavar="FILE", help="TOML file of settings, as for run.")
    return click.argument("store")(config(s3_options(command)))


def store_argument(command: Command) -> Command:
    """Take STORE and pass on its snapshot. Exit with 1 afterwards if the store is incomplete."""

    @store_location
    @wraps(command)
    def opened(
        store: str, config: str | None, endpoint: str | None, profile: str | None, **others: Any
    ) -> None:
        from ivfleet.jobs.settings import published

        snapshot = published(store, config, endpoint, profile)
        command(store=snapshot, **others)
        if not snapshot.is_complete:
            raise SystemExit(1)

    return opened


@contextmanager
def chosen_cluster(workers: int | None, scheduler: str | None) -> "Iterator[Client | None]":
    """A client for these flags and the `[cluster]` of --config, or None if they ask for none."""
    from ivfleet.analysis.compute import cluster_client

    prepare_for_workers(workers, scheduler)
    config = click.get_current_context().params.get("config")
    with cluster_client(None, config, workers, scheduler) as client:
        yield client


def prepare_for_workers(workers: int | None, scheduler: str | None) -> None:
    """Check the flags, and stop as on Ctrl-C when a queue ends this job or the terminal closes."""
    if workers and scheduler:
        raise click.UsageError("--workers starts workers and --scheduler joins them; give one")
    for name in ("SIGTERM", "SIGHUP"):
        number = getattr(signal, name, None)
        if number and signal.getsignal(number) != signal.SIG_IGN:  # as under nohup
            signal.signal(number, signal.default_int_handler)
    sys.unraisablehook = _repeat_interrupt


def _repeat_interrupt(lost: "sys.UnraisableHookArgs") -> None:
    """Python drops an interrupt that lands in a finaliser, or in Dask's timing of collections."""
    if lost.exc_type is KeyboardInterrupt:
        threading.Timer(0.05, _thread.interrupt_main, [signal.SIGTERM]).start()
    else:
        sys.__unraisablehook__(lost)
