from typing import Any

import click

from ivfleet.cli.output import json_option, plain_records, print_json, print_table
from ivfleet.cli.remote import store_location


@click.command("rename")
@store_location
@click.option("--module", metavar="NAME", help="The module to rename.")
@click.option("--site", metavar="NAME", help="The site to rename.")
@click.option("--to-module", metavar="NAME", help="The new name of the module.")
@click.option("--to-site", metavar="NAME", help="The new name of the site.")
@json_option
def command(as_json: bool, **arguments: Any) -> None:
    """Give a module or a site another name.

    Where that name exists, the curves are merged into it. Later runs of the same files use the new
    name.
    """
    from ivfleet import rename

    records = plain_records(rename(**arguments))
    (print_json if as_json else print_table)(records)
