from contextlib import AbstractContextManager
from pathlib import Path
from typing import TYPE_CHECKING

import click

from ivfleet.cli.remote import client_of, scheduler_option, store_argument

if TYPE_CHECKING:
    from distributed import Client

    from ivfleet.storage.reading import Snapshot

_GROUPS_A_WORKER = 6
"""With fewer, a process takes longer to start than it saves."""
_MOST_WORKERS = 8


@click.command("report")
@store_argument
@click.option(
    "--out",
    default="report.html",
    show_default=True,
    type=click.Path(dir_okay=False, path_type=Path),
    metavar="FILE.html",
    help="The file to write.",
)
@click.option(
    "--draw",
    multiple=True,
    metavar="MODULE",
    help="Draw only this module; repeatable. The tables always hold all.",
)
@click.option("--draw-all", is_flag=True, help="Draw every module, however large the file grows.")
@click.option(
    "--workers",
    type=click.IntRange(min=1),
    metavar="N",
    help="Processes on this machine.  [default: as the store needs, up to one a core]",
)
@scheduler_option
def command(
    store: "Snapshot",
    out: Path,
    draw: tuple[str, ...],
    draw_all: bool,
    workers: int | None,
    scheduler: str | None,
) -> None:
    """Write one HTML file of counts, errors, trends and the worst fits."""
    from ivfleet.analysis.export import check_target
    from ivfleet.reports.document.writing import write_report

    if workers and scheduler:
        raise click.UsageError("give --workers or --scheduler, not both")
    check_target(store, out, ".html", ".htm")
    names = {*draw, *(group.module for group in store.groups if draw_all)}
    with _client(len(store.groups), workers, scheduler) as client:
        write_report(store, out, client, draw=names)
    click.echo(f"Wrote {out.resolve()} ({out.stat().st_size / 1e6:.2f} MB).", err=True)


def _client(
    groups: int, workers: int | None, scheduler: str | None
) -> "AbstractContextManager[Client | None]":
    """Matplotlib draws in one thread at a time, so a large store needs processes."""
    from dask.system import CPU_COUNT

    workers = workers or min(groups // _GROUPS_A_WORKER, CPU_COUNT, _MOST_WORKERS)
    if scheduler or workers <= 1:
        return client_of(scheduler)

    from ivfleet.jobs.workers.connect import connect
    from ivfleet.jobs.workers.options import ClusterOptions

    return connect(ClusterOptions(workers=workers))
