from typing import TYPE_CHECKING, Any, cast

import click

from ivfleet.cli.output import json_option, print_json
from ivfleet.cli.remote import layout_option, store_argument
from ivfleet.cli.selecting import selection_options
from ivfleet.text import counted

if TYPE_CHECKING:
    from ivfleet.storage.reading import Snapshot


@click.command("export")
@store_argument
@click.argument("out")
@selection_options
@layout_option("Of OUT.zarr.  [default: that of STORE]")
@json_option
def command(store: "Snapshot", out: str, as_json: bool, **options: Any) -> None:
    """Write the rows of a store to OUT: a .csv or .parquet file, or a new .zarr store."""
    from ivfleet import export

    rows = export(store, out, **options)
    if as_json:
        print_json([{"out": out, "curves": rows}])
    else:
        click.echo(f"Wrote {counted(cast(int, rows), 'curve')} to {out}.")
