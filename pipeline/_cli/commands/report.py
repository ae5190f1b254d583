from pathlib import Path
from typing import TYPE_CHECKING

import click

from ivfleet._cli.remote import client_of, scheduler_option, store_argument

if TYPE_CHECKING:
    from ivfleet._store.reading import Snapshot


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
@scheduler_option
def command(
    store: "Snapshot", out: Path, draw: tuple[str, ...], draw_all: bool, scheduler: str | None
) -> None:
    """Write one HTML file of counts, errors, trends and the worst fits."""
    from ivfleet._report.document.writing import write_report

    names = {*draw, *(group.module for group in store.groups if draw_all)}
    with client_of(scheduler) as client:
        write_report(store, out, client, draw=names)
    click.echo(f"Wrote {out.resolve()} ({out.stat().st_size / 1e6:.2f} MB).", err=True)
