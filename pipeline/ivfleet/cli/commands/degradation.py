from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from ivfleet.cli.output import format_value, json_option, plain_records, print_json, print_table
from ivfleet.cli.remote import (
    chosen_cluster,
    scheduler_option,
    store_argument,
    workers_option,
)
from ivfleet.cli.studying import study_options

if TYPE_CHECKING:
    from ivfleet.storage.reading import Snapshot

_TABLES = ["rates", "causes", "changes", "filters", "translation", "daily", "curves"]
_TABLES += ["periods", "drift", "shade"]


@click.command("degradation")
@store_argument
@click.option("--show", type=click.Choice(_TABLES), help="Print this table. [--json: rates]")
@click.option(
    "--daily",
    type=click.Path(dir_okay=False, path_type=Path),
    help="Write the daily series to this .csv or .parquet file.",
)
@study_options
@workers_option
@scheduler_option
@json_option
def command(
    store: "Snapshot",
    show: str | None,
    daily: Path | None,
    workers: int | None,
    scheduler: str | None,
    as_json: bool,
    **keywords: Any,
) -> None:
    """Print how fast each module loses power, how sure that is, and why."""
    from ivfleet.aging.job import study_store
    from ivfleet.aging.options import StudyOptions
    from ivfleet.aging.overview import overview
    from ivfleet.aging.tables import tabulate, write_daily
    from ivfleet.analysis.export import check_target

    options = StudyOptions.from_keywords(**keywords)
    if daily:
        check_target(store, daily)
        if keywords["weather"] and daily.resolve() == Path(keywords["weather"]).resolve():
            raise click.UsageError(f"{daily} is the weather file; choose another name")
    with chosen_cluster(workers, scheduler) as client:
        studies = study_store(store, options, client, keep_curves=show == "curves")
    if daily:
        write_daily(store, daily, studies)
    if as_json or show:
        records = plain_records(tabulate(show or "rates", studies))
        (print_json if as_json else print_table)(records)
    else:
        for line in overview(studies, options):
            click.echo(format_value(line))
