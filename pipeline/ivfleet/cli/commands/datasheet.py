import logging
from typing import Any

import click

from ivfleet.cli.output import (
    check_one_format,
    csv_option,
    json_option,
    print_csv,
    print_json,
    print_table,
)
from ivfleet.cli.reading import parse_columns
from ivfleet.columns import PARAMETERS

_SHOWN = ("status", *PARAMETERS, "ideality_factor")
_ADVICE = {
    "no_conditions": "no cell count; give --cells N",
    "no_key_points": "one of Isc, Voc, Imp and Vmp is blank",
    "inconsistent_points": "Imp and Vmp must lie between half and all of Isc and Voc",
    "ideality_out_of_range": "the ideality factor is out of range; count only cells in series "
    "(60 for 120 half cells), or widen --ideality-range",
}


@click.command("datasheet")
@click.argument("file")
@click.option(
    "--cells",
    "cells_in_series",
    type=click.IntRange(min=1),
    help="Cells in series, where the table does not say.",
)
@click.option(
    "--temperature",
    "temp_module",
    type=float,
    metavar="C",
    help="Temperature of the values, where the table does not say.  [default: 25]",
)
@click.option(
    "--ideality-range",
    type=(float, float),
    metavar="LOW HIGH",
    help="Ideality factors to accept, per cell.  [default: 0.5 5]",
)
@click.option(
    "--columns",
    multiple=True,
    callback=parse_columns,
    metavar="ROLE=NAME,...",
    help="Unrecognised columns, by name or number: 'i_sc=Icc,v_oc=3'.",
)
@click.option("--encoding", metavar="NAME", help="Code page, such as cp1251.")
@click.option("--decimal", type=click.Choice([".", ","]), help="Decimal mark.")
@csv_option
@json_option
def command(
    file: str,
    ideality_range: tuple[float, float] | None,
    columns: dict[str, str] | None,
    as_csv: bool,
    as_json: bool,
    **reading: Any,
) -> None:
    """Turn a table of datasheets into single-diode parameters at one temperature.

    FILE has one module a row, with its Isc, Voc, Imp, Vmp and cells in series. For parameters that
    hold at any temperature, use `ivfleet model`.
    """
    from ivfleet.fitting.datasheets import fit_datasheet_file
    from ivfleet.readers import ReadOptions
    from ivfleet_extractors.methods.intrinsic import IDEALITY_RANGE

    check_one_format(as_csv, as_json)
    rows, problems = fit_datasheet_file(
        file, ReadOptions(**reading), columns or {}, ideality_range or IDEALITY_RANGE
    )
    records: list[Any] = rows.to_dict("records")
    if as_json:
        print_json(records)
    elif as_csv:
        print_csv(rows)
    else:
        label = "module" if rows["module"].any() else "record"
        print_table([{name: record[name] for name in (label, *_SHOWN)} for record in records])

    logger = logging.getLogger("ivfleet")
    logger.warning(
        "These parameters hold at one temperature only, the datasheet's. For a model that follows "
        "its temperature coefficients, as a simulation in pvlib needs, use `ivfleet model`."
    )
    for status, advice in _ADVICE.items():
        if lines := rows["record"][rows["status"] == status].tolist():
            more = f" and {len(lines) - 1:,} more" if len(lines) > 1 else ""
            logger.warning("%s, line %d%s: %s", file, lines[0], more, advice)
    for problem in problems:
        logger.warning("%s", problem)
    if not all(problem.skipped for problem in problems):
        raise click.exceptions.Exit(1)
