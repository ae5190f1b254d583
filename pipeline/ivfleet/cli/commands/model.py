import logging
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from ivfleet.cli.output import (
    check_one_format,
    csv_option,
    format_value,
    json_option,
    plain_records,
    print_csv,
    print_json,
    print_table,
)
from ivfleet.cli.reading import parse_columns
from ivfleet.cli.remote import prepare_for_workers, s3_options, scheduler_option, workers_option

if TYPE_CHECKING:
    import pandas as pd

logger = logging.getLogger("ivfleet")

_MOST_NOTES = 40


@click.command("model")
@click.argument("location", metavar="INPUT")
@click.option(
    "--model",
    type=click.Choice(["pvsyst", "desoto", "cec"], case_sensitive=False),
    help="Which of pvlib's models.  [default: pvsyst]",
)
@click.option(
    "--module",
    multiple=True,
    metavar="NAME",
    help="Only this; repeatable. Or the name, where files have none.",
)
@click.option("--site", multiple=True, metavar="NAME", help="Likewise.")
@click.option("--start", metavar="TIME", help="First year, month, day or time taken.")
@click.option("--end", metavar="TIME", help="Last year, month, day or time taken.")
@click.option(
    "--cells",
    "cells_in_series",
    type=click.IntRange(min=1),
    help="Cells in series, where the input does not say.",
)
@click.option(
    "--delta-t",
    type=float,
    metavar="K",
    help="Cells above back surface at 1000 W/m².  [default: 3 for curves, 0 for key points]",
)
@click.option(
    "--min-irradiance", type=float, metavar="W/M2", help="Lowest irradiance taken.  [default: 90]"
)
@click.option("--matrix", is_flag=True, help="Print the model's IEC 61853-1 power matrix.")
@click.option(
    "--plot",
    type=click.Path(dir_okay=False, path_type=Path),
    metavar="OUT",
    help="Draw the errors of the model, as .png, .svg or .pdf.",
)
@click.option(
    "--columns",
    multiple=True,
    callback=parse_columns,
    metavar="ROLE=NAME,...",
    help="Unrecognised columns, by name or number: 'i_sc=Icc,beta_voc=7 [mV/K]'.",
)
@click.option(
    "--date-order",
    type=click.Choice(["day-first", "month-first", "year-first"]),
    help="How to read 01/02/03.",
)
@click.option("--timezone", metavar="ZONE", help="Zone of times without an offset.")
@click.option("--encoding", metavar="NAME", help="Code page, such as cp1251.")
@click.option("--decimal", type=click.Choice([".", ","]), help="Decimal mark.")
@click.option("--config", metavar="FILE", help="TOML file of settings, as for run.")
@s3_options
@workers_option
@scheduler_option
@csv_option
@json_option
def command(
    location: str,
    matrix: bool,
    plot: Path | None,
    as_csv: bool,
    as_json: bool,
    **choices: Any,
) -> None:
    """Fit one model to each module, ready for pvlib.

    INPUT is a store, files of curves, a table of key points at several conditions, or a table of
    datasheets with their temperature coefficients.
    """
    from ivfleet.modelling.api import model
    from ivfleet.modelling.results import drawn_models

    check_one_format(as_csv, as_json)
    if plot:
        from ivfleet.output_files import refuse_input
        from ivfleet.reports.model_figure import model_figure
        from ivfleet.reports.style import figure_format, save

        figure_format(plot)
        refuse_input(plot, [location])
    prepare_for_workers(choices["workers"], choices["scheduler"])
    given = {name: value for name, value in choices.items() if value is not None}
    result = model(location, **given)

    table = result.table
    shown = result.matrix() if matrix else table
    if as_json:
        print_json(plain_records(shown))
    elif as_csv:
        print_csv(shown)
    else:
        if table["simulated"].any():
            click.echo("These curves are simulated.")
        (_print_matrices if matrix else _print_models)(shown)
    _report_notes(table, every=matrix or not (as_json or as_csv or len(table) == 1))

    modelled = int(table["I_L_ref"].notna().sum())
    if plot and modelled:
        drawn = drawn_models(result)
        save(lambda: model_figure(drawn), plot)
        if len(drawn) < modelled:
            logger.info("Drew %d of %d models; choose with --module.", len(drawn), modelled)
    if result.problems or not modelled:
        raise click.exceptions.Exit(1)


def _print_models(table: "pd.DataFrame") -> None:
    from ivfleet.modelling.records import OVERVIEW, UNITS

    if len(table) > 1:
        print_table(plain_records(table[list(OVERVIEW)]))
        return
    for name, value in plain_records(table.dropna(axis="columns").drop(columns="simulated"))[
        0
    ].items():
        if value != "" and (value or not name.startswith("left_out")):
            click.echo(f"{name:25}{format_value(value)} {UNITS.get(name, '')}".rstrip())


def _print_matrices(matrix: "pd.DataFrame") -> None:
    # Two datasheets may have one name, so count the rows.
    for start in range(0, len(matrix), size := 28):
        rows = matrix[start : start + size]
        module, site = rows["module"].iloc[0], rows["site"].iloc[0]
        click.echo(
            format_value(f"{module} at {site}: power in W (* outside the range of the data)")
        )
        lines: dict[float, dict[str, str]] = {}
        for row in plain_records(rows):
            light = row["effective_irradiance"]
            line = lines.setdefault(light, {"W/m²": f"{light:4.0f}"})
            line[f"{row['temp_cell']:g} °C"] = f"{row['p_mp']:#.5g}" + "*" * row["extrapolated"]
        print_table(list(lines.values()))


def _report_notes(table: "pd.DataFrame", *, every: bool) -> None:
    """Those of failed modules, and the others too where the output has no place for them."""
    failed = table["status"] != "ok"
    noted = table[failed | (every & (table["note"] != ""))]
    noted = noted.sort_values("status", key=lambda status: status == "ok", kind="stable")
    for row in plain_records(noted[:_MOST_NOTES]):
        text = f"{row['module']} at {row['site']} ({row['status']}): {row['note']}"
        logger.warning("%s", format_value(text))
    if len(noted) > _MOST_NOTES:
        logger.warning("%d more have notes; see --csv or --json.", len(noted) - _MOST_NOTES)
