from typing import TYPE_CHECKING, Any

import click

from ivfleet.cli.output import json_option, plain_records, print_json, print_table
from ivfleet.cli.remote import scheduler_option, store_argument
from ivfleet.cli.selecting import selection_options, split_words
from ivfleet.text import counted

if TYPE_CHECKING:
    from ivfleet.storage.reading import Snapshot

_SHOWN = ["curves", "fitted", "flagged", "rmse", "mae", "initial_rmse", "initial_mae"]
_SHOWN += ["rmse_median", "rmse_p95"]


@click.command("summary")
@store_argument
@click.option(
    "--by", default="module", callback=split_words, help="Any of module, site, month, with commas."
)
@selection_options
@scheduler_option
@json_option
def command(
    store: "Snapshot",
    by: list[str],
    module: tuple[str, ...],
    site: tuple[str, ...],
    scheduler: str | None,
    as_json: bool,
    **limits: Any,
) -> None:
    """Print errors per module, and why curves have no fit."""
    from ivfleet import summary

    table = summary(store, by, module=module, site=site, scheduler=scheduler, **limits)
    records = plain_records(table)
    if as_json:
        print_json(records)
        return
    shown = [*by, *_SHOWN] + ["filtered_out"] * any(
        own not in (None, []) for own in limits.values()
    )
    chosen = [row for row in records if row["curves"]]
    print_table([{name: row[name] for name in shown} | {"note": _note(row)} for row in chosen])
    if others := sum(row["filtered_out"] for row in records if not row["curves"]):
        curves = counted(others, "curve")
        click.echo(f"Not shown: rows in which every curve is filtered out ({curves}).")
    click.echo("Errors are in amperes: means over the fitted curves, unless named otherwise.")


def _note(record: dict[str, Any]) -> str:
    from ivfleet.analysis.summary import UNFITTED

    notes = ["SIMULATED"] * record["simulated"] + ["errors in A/cm²"] * record["per_area"]
    notes += [f"{record[key]} {code.name.lower()}" for key, code in UNFITTED.items() if record[key]]
    return ", ".join(notes)
