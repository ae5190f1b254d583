"""The flags by which commands reach S3 and a running cluster."""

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


def s3_options(command: Command) -> Command:
    command = click.option("--s3-profile", "profile", metavar="NAME", help="AWS profile.")(command)
    return click.option("--s3-endpoint", "endpoint", metavar="URL", help="S3 server.")(command)


def store_argument(command: Command) -> Command:
    """Take STORE and pass on its snapshot. Exit with 1 afterwards if the store is incomplete."""

    @click.argument("store")
    @click.option("--config", metavar="FILE", help="TOML file with an [s3] section.")
    @s3_options
    @wraps(command)
    def opened(
        store: str, config: str | None, endpoint: str | None, profile: str | None, **others: Any
    ) -> None:
        from ivfleet.jobs.settings import load_settings
        from ivfleet.storage.reading import snapshot

        s3 = load_settings(config, {"endpoint": endpoint, "profile": profile}).s3
        published = snapshot(store, s3.storage_options())
        command(store=published, **others)
        if not published.is_complete:
            raise SystemExit(1)

    return opened


@contextmanager
def client_of(scheduler: str | None) -> "Iterator[Client | None]":
    if scheduler is None:
        yield None
        return
    from ivfleet.jobs.workers.connect import connect
    from ivfleet.jobs.workers.options import ClusterOptions

    with connect(ClusterOptions(scheduler=scheduler)) as client:
        yield client
