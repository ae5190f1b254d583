import logging
from pathlib import Path
from typing import Any

import click

from ivfleet.cli.fitting import fitting_options
from ivfleet.cli.output import Record, format_value, json_option, print_json, print_table
from ivfleet.cli.reading import reading_options
from ivfleet.columns import CONDITIONS, ERRORS, FIT_COLUMNS, KEY_POINTS, PARAMETERS

_NAMES = ("module", "site", "curve_id", "timestamp")
_SECTIONS = (
    (*CONDITIONS,),
    (*PARAMETERS, "ideality_factor"),
    (*KEY_POINTS,),
    (*ERRORS,),
    ("points", "missing_points", "clipped_points", "doubled_back_points"),
    ("linear_points", "exponential_points", "refinement_steps"),
)


@click.command("fit")
@click.argument("file")
@fitting_options
@click.option(
    "--plot",
    type=click.Path(dir_okay=False, path_type=Path),
    metavar="OUT",
    help="Draw the curve and its fit, as .png, .svg or .pdf.",
)
@click.option(
    "--plot-curve",
    type=click.IntRange(min=1),
    metavar="N",
    help="Which of several curves to draw, from 1.  [default: the first with a fit]",
)
@reading_options
@json_option
def command(
    file: str,
    fitting: dict[str, Any],
    plot: Path | None,
    plot_curve: int | None,
    reading: dict[str, Any],
    as_json: bool,
) -> None:
    """Fit the curves in FILE and print the results.

    For an archive, use `ivfleet run`.
    """
    from ivfleet.errors import IvfleetError, UsageError
    from ivfleet.fitting import check_options, fit_batch, in_words
    from ivfleet.fitting.conditions import conditions_wanted
    from ivfleet.readers import ReadOptions, read
    from ivfleet_extractors.options import FitOptions

    options = FitOptions(**fitting)
    check_options(options)
    if plot_curve and not plot:
        raise UsageError("--plot-curve needs --plot")
    if plot:
        from ivfleet.reports.curve_file import CurveFile

    figure = CurveFile(plot, plot_curve) if plot else None
    logger = logging.getLogger("ivfleet")
    records: list[Any] = []
    wanted: list[str] = []
    incomplete = False
    for batch in read(file, ReadOptions(**reading)):
        for problem in batch.problems:
            logger.warning("%s", problem)
            incomplete |= not problem.skipped
        if len(batch.rows):
            fits = fit_batch(batch, options)
            if advice := conditions_wanted(options.method, fits):
                wanted.append(advice)
            fits = in_words(fits)
            fits = fits.assign(simulated=bool(batch.metadata.get("simulated")))
            records += fits.to_dict("records")
            if figure:
                figure.consider(batch, fits)
    if wanted and not any(record["status"] == "ok" for record in records):
        raise UsageError(f"{file}: {wanted[0]}")
    for advice in dict.fromkeys(wanted):
        logger.warning("%s: %s", file, advice)

    if as_json:
        print_json(records)
    elif records:
        if any(record["simulated"] for record in records):
            click.echo("These curves are simulated.")
        if len(records) == 1:
            _print_curve(records[0])
        else:
            _print_curves(records)
    if figure and records:
        figure.save()
    if incomplete:
        raise click.exceptions.Exit(1)
    if not records:
        raise IvfleetError(f"{file} holds no curves")


def _print_curve(record: Record) -> None:
    columns, per_area = CONDITIONS | FIT_COLUMNS, "per_area" in record["flags"].split()
    labels = [name for name in (*_NAMES, "status", "flags") if _is_known(record[name])]
    for name in labels:
        click.echo(f"{name:20}{format_value(record[name])}")
    for section in _SECTIONS:
        known = [name for name in section if _is_known(record[name])]
        if known:
            click.echo()
        for name in known:
            line = f"{name:20}{record[name]:.7g}"
            if _is_known(error := record.get(f"{name}_stderr", "")):
                line += f" ± {error:.2g}"
            units = columns[name].units_if(per_area)
            click.echo(line if units == "1" else f"{line} {units}")


def _print_curves(records: list[Record]) -> None:
    """One line a curve, named by whatever tells the curves apart."""
    names = [name for name in _NAMES if len({str(record[name]) for record in records}) > 1]
    shown = [*(names or ["record"]), "status", *PARAMETERS, "p_mp", "rmse", "flags"]
    print_table([{name: record[name] for name in shown} for record in records])


def _is_known(value: Any) -> bool:
    """NaN, NaT, empty text and a count of none say nothing."""
    return bool(value == value and value != "" and not (isinstance(value, int) and value == 0))
