from typing import Any

import click

from ivfleet.cli.output import json_option, plain_records, print_json
from ivfleet.cli.remote import store_location
from ivfleet.cli.selecting import name_and_time_options
from ivfleet.text import counted


@click.command("remove")
@store_location
@name_and_time_options
@click.option(
    "--source",
    multiple=True,
    metavar="FILE",
    help="Only curves from this input, archive or folder; repeatable.",
)
@click.option("--yes", "-y", is_flag=True, help="Do not ask first.")
@json_option
def command(as_json: bool, **arguments: Any) -> None:
    """Take curves out of a store.

    A curve goes if it meets every condition given. The command says what it will remove, and asks.
    Later runs leave those curves out; `run --replace` brings them back.
    """
    from ivfleet import remove

    removed = remove(**arguments)
    if as_json:
        print_json(plain_records(removed))
    else:
        click.echo(
            f"Removed {counted(removed['curves'].sum(), 'curve')} from {arguments['store']}."
        )
