from typing import TYPE_CHECKING, Any

import click

from ivfleet.cli.output import json_option, print_json, print_table
from ivfleet.cli.remote import client_of, scheduler_option, store_argument

if TYPE_CHECKING:
    from ivfleet.storage.reading import Snapshot

_SHOWN = ["curves", "fitted", "flagged", "rmse", "mae", "initial_rmse", "initial_mae"]
_SHOWN += ["rmse_median", "rmse_p95"]


def _words(_context: click.Context, _parameter: click.Parameter, text: str | None) -> list[str]:
    return (text or "").lower().replace(",", " ").split()


@click.command("summary")
@store_argument
@click.option(
    "--by", default="module", callback=_words, help="Any of module, site, month, with commas."
)
@click.option(
    "--without-flags",
    metavar="FLAGS",
    callback=_words,
    help="Leave out curves with any of these flags; `caution` is all that call for it.",
)
@click.option("--with-flags", metavar="FLAGS", callback=_words, help="Take only curves with any.")
@click.option("--min-irradiance", type=float, metavar="W/M2", help="Lowest irradiance taken.")
@click.option("--max-irradiance", type=float, metavar="W/M2", help="Highest irradiance taken.")
@click.option("--start", metavar="TIME", help="First year, month, day or time taken.")
@click.option("--end", metavar="TIME", help="Last year, month, day or time taken.")
@scheduler_option
@json_option
def command(
    store: "Snapshot", by: list[str], scheduler: str | None, as_json: bool, **limits: Any
) -> None:
    """Print errors per module, and why curves have no fit."""
    from ivfleet.analysis.selection import Selection
    from ivfleet.analysis.summary import summarise

    selection = Selection.from_words(**limits)
    with client_of(scheduler) as client:
        records = summarise(store, by, selection, client)
    if as_json:
        print_json(records)
        return
    shown = [*by, *_SHOWN] + ["filtered_out"] * (selection != Selection())
    chosen = [row for row in records if row["curves"]]
    print_table([{name: row[name] for name in shown} | {"note": _note(row)} for row in chosen])
    if others := sum(row["filtered_out"] for row in records if not row["curves"]):
        click.echo(f"Not shown: rows in which every curve is filtered out ({others:,} curves).")
    click.echo("Errors are in amperes: means over the fitted curves, unless named otherwise.")


def _note(record: dict[str, Any]) -> str:
    from ivfleet.analysis.summary import UNFITTED

    notes = ["SIMULATED"] * record["simulated"] + ["errors in A/cm²"] * record["per_area"]
    notes += [f"{record[key]} {code.name.lower()}" for key, code in UNFITTED.items() if record[key]]
    return ", ".join(notes)
