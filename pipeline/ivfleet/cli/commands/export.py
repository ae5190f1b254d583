from pathlib import Path
from typing import TYPE_CHECKING

import click

from ivfleet.cli.output import json_option, print_json
from ivfleet.cli.remote import store_argument

if TYPE_CHECKING:
    from ivfleet.storage.reading import Snapshot


@click.command("export")
@store_argument
@click.argument("out", type=click.Path(dir_okay=False, path_type=Path))
@json_option
def command(store: "Snapshot", out: Path, as_json: bool) -> None:
    """Write every row of a store to OUT, a .csv or .parquet file."""
    from ivfleet.analysis.export import export

    rows = export(store, out)
    if as_json:
        print_json([{"out": str(out), "curves": rows}])
    else:
        click.echo(f"Wrote {rows:,} curves to {out}.")
