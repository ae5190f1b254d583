from dataclasses import asdict
from typing import Any

import click

from ivfleet.cli.fitting import fitting_options
from ivfleet.cli.output import json_option, print_json
from ivfleet.cli.reading import reading_options
from ivfleet.cli.remote import (
    layout_option,
    prepare_for_workers,
    s3_options,
    scheduler_option,
    workers_option,
)
from ivfleet.text import counted


@click.command("run")
@click.argument("inputs", nargs=-1, metavar="INPUT...")
@click.option("--store", metavar="STORE", help="The Zarr store to create or add to.")
@click.option("--config", metavar="FILE", help="TOML file of settings. Flags take precedence.")
@click.option(
    "--replace",
    is_flag=True,
    default=None,
    help="Make the rows of each input exactly what it holds now.",
)
@layout_option("Of a new store: flat suits thousands of modules.  [default: groups]")
@fitting_options
@reading_options
@workers_option
@scheduler_option
@s3_options
@json_option
def command(
    reading: dict[str, Any], fitting: dict[str, Any], as_json: bool, **arguments: Any
) -> None:
    """Fit an archive of curves into a store.

    INPUT is a file, folder, glob or URL. Running the same command again finishes an interrupted
    run, and adds only what is new.
    """
    prepare_for_workers(arguments["workers"], arguments["scheduler"])
    try:
        from ivfleet import run

        result = run(**reading, **fitting, **arguments)
    except KeyboardInterrupt:
        raise click.ClickException(
            "stopped. Finished work is saved: run the same command again to resume."
        ) from None

    if as_json:
        counts = {"problems": len(result.problems), "skipped": len(result.skipped)}
        print_json([asdict(result) | counts])
    elif result.curves:
        known = f" ({result.repeats:,} were already there)" if result.repeats else ""
        effect = f"Added {result.added:,} to {result.store}{known}."
        if arguments["replace"] or result.added < 0:
            difference = f"{abs(result.added):,} {'fewer' if result.added < 0 else 'more'}"
            effect = (
                f"They replace those files' rows in {result.store}, which now has {difference}."
            )
        click.echo(f"Read {counted(result.curves, 'curve')} and fitted {result.fitted:,}. {effect}")
    else:
        click.echo(f"No new curves for {result.store}.")
    if result.problems:
        raise click.ClickException("some input could not be read, as listed above")
