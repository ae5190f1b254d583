from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from ivfleet.cli.remote import prepare_for_workers, scheduler_option, store_argument
from ivfleet.cli.studying import study_options

if TYPE_CHECKING:
    from ivfleet.storage.reading import Snapshot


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
    help="Workers to start.  [default: as the store needs, up to one a core]",
)
@study_options
@scheduler_option
def command(store: "Snapshot", **options: Any) -> None:
    """Write one HTML file: which modules lose power, why, and what needs attention."""
    from ivfleet import report

    prepare_for_workers(options["workers"], options["scheduler"])
    config = click.get_current_context().params["config"]
    out = report(store, config=config, **options)
    click.echo(f"Wrote {out} ({out.stat().st_size / 1e6:.2f} MB).", err=True)
