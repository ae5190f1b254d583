from typing import TYPE_CHECKING

import click

from ivfleet.cli.output import json_option, print_json
from ivfleet.cli.remote import client_of, scheduler_option, store_argument

if TYPE_CHECKING:
    from ivfleet.storage.reading import Snapshot


@click.command("tables")
@store_argument
@click.option(
    "--format",
    "form",
    type=click.Choice(["text", "csv", "markdown", "latex", "json"]),
    default="text",
    show_default=True,
)
@scheduler_option
@json_option
def command(store: "Snapshot", form: str, scheduler: str | None, as_json: bool) -> None:
    """Print Tables III and IV of the TSLLS paper for NREL's modules."""
    from ivfleet.analysis.table_formats import FORMATS
    from ivfleet.analysis.tables import compare_with_paper

    with client_of(scheduler) as client:
        comparison = compare_with_paper(store, client)
    form = "json" if as_json else form
    if form == "json":
        print_json(comparison.records)
    else:
        click.echo(FORMATS[form](comparison), nl=False)
    if form in ("json", "csv"):
        click.echo("\n".join(comparison.caveats), err=True)
