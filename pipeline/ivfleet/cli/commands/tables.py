from typing import TYPE_CHECKING, Any

import click

from ivfleet.cli.output import json_option, plain_records, print_json
from ivfleet.cli.remote import scheduler_option, store_argument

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
def command(store: "Snapshot", form: Any, scheduler: str | None, as_json: bool) -> None:
    """Print Tables III and IV of the TSLLS paper for NREL's modules."""
    from ivfleet import tables

    found = tables(store, None if as_json or form == "json" else form, scheduler=scheduler)
    if isinstance(found, str):
        click.echo(found, nl=False)
    else:
        print_json(plain_records(found))
