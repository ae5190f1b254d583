import logging
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from ivfleet.cli.fitting import fitting_options
from ivfleet.cli.output import Record, format_value, json_option, print_json, print_table
from ivfleet.cli.reading import reading_options
from ivfleet.columns import (
    CONDITIONS,
    ERRORS,
    FIT_COLUMNS,
    KEY_POINTS,
    MEASURED_KEY_POINTS,
    PARAMETERS,
)
from ivfleet_extractors.codes import Status

if TYPE_CHECKING:
    import pandas as pd

logger = logging.getLogger("ivfleet")

_NAMES = ("module", "site", "curve_id", "timestamp")
_SECTIONS = (
    (*CONDITIONS,),
    (*PARAMETERS, "ideality_factor"),
    (*KEY_POINTS, "fill_factor"),
    (*MEASURED_KEY_POINTS, "efficiency"),
    (*ERRORS,),
    (
        "points",
        "missing_points",
        "clipped_points",
        "doubled_back_points",
        "out_of_range_points",
        "spike_points",
    ),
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
    from ivfleet.readers.faults import logger as reading_logger
    from ivfleet_extractors.compile_ahead import compile_ahead
    from ivfleet_extractors.options import FitOptions

    options = FitOptions(**fitting)
    check_options(options)
    if plot_curve and not plot:
        raise UsageError("--plot-curve needs --plot")
    if plot:
        from ivfleet.output_files import refuse_input
        from ivfleet.reports.curve_file import CurveFile

        refuse_input(plot, [file])

    compile_ahead()  # while the file is read
    figure = CurveFile(plot, plot_curve, options) if plot else None
    tables: list[pd.DataFrame] = []
    wanted: list[str] = []
    incomplete = False
    for batch in read(file, ReadOptions(**reading)):
        for problem in batch.problems:
            reading_logger.warning("%s", problem)
            incomplete |= not problem.skipped
        if len(batch.rows):
            fits = fit_batch(batch, options).assign(simulated=bool(batch.metadata.get("simulated")))
            tables.append(fits)
            if advice := conditions_wanted(options.method, fits):
                wanted.append(advice)
            if figure:
                figure.consider(batch, in_words(fits))
    if wanted and not any((fits["status"] == Status.OK).any() for fits in tables):
        raise UsageError(f"{file}: {wanted[0]}")
    for advice in dict.fromkeys(wanted):
        logger.warning("%s: %s", file, advice)

    if tables:
        _print_fits(tables, as_json)
    elif as_json:
        print_json([])
    if figure and tables:
        figure.save()
    if incomplete:
        raise click.exceptions.Exit(1)
    if not tables:
        raise IvfleetError(f"{file} holds no curves")


def _print_fits(tables: "list[pd.DataFrame]", as_json: bool) -> None:
    import pandas as pd

    from ivfleet.fitting import in_words
    from ivfleet.fitting.hysteresis import hysteresis_indices, sweep_pairs
    from ivfleet.fitting.pvlib_limits import pvlib_notice, unusable_in_pvlib

    fits = pd.concat(tables, ignore_index=True)
    pairs = sweep_pairs(fits)
    worded = in_words(fits).assign(hysteresis_index=hysteresis_indices(fits, pairs))
    records: list[Any] = worded.to_dict("records")
    if as_json:
        print_json(records)
    else:
        if fits["simulated"].any():
            click.echo("These curves are simulated.")
        if len(records) == 1:
            _print_curve(records[0])
        else:
            _print_curves(records, pairs)
    fitted = int((fits["status"] == Status.OK).sum())
    if notice := pvlib_notice(int(unusable_in_pvlib(fits).sum()), fitted):
        logger.warning("%s", notice)


def _print_curve(record: Record) -> None:
    columns, per_area = CONDITIONS | FIT_COLUMNS, "per_area" in record["flags"].split()
    labels = [
        name for name in (*_NAMES, "sweep_direction", "status", "flags") if _is_known(record[name])
    ]
    for name in labels:
        click.echo(f"{name:22}{format_value(record[name])}")
    for section in _SECTIONS:
        known = [name for name in section if _is_known(record[name])]
        if known:
            click.echo()
        for name in known:
            line = f"{name:22}{record[name]:.7g}"
            if _is_known(error := record.get(f"{name}_stderr", "")):
                line += f" ± {error:.2g}"
            units = columns[name].units_if(per_area)
            click.echo(line if units == "1" else f"{line} {units}")


def _print_curves(records: list[Record], pairs: list[tuple[int, int]]) -> None:
    """One line a curve, named by whatever tells the curves apart, and one for each pair."""
    telling = [name for name in _NAMES if len({str(record[name]) for record in records}) > 1]
    names = telling or ["record"]
    shown = [*names, *["sweep_direction"] * bool(pairs), "status", *PARAMETERS]
    shown += ["p_mp", "p_mp_measured", "rmse", "flags"]
    print_table([{name: record[name] for name in shown} for record in records])

    def label(row: int) -> str:
        return " ".join(str(records[row][name]) for name in names if _is_known(records[row][name]))

    if pairs:
        click.echo("\nThe hysteresis index is 1 - forward / reverse, in measured maximum power.")
        print_table(
            [
                {
                    "forward": label(forward),
                    "reverse": label(reverse),
                    "hysteresis_index": records[forward]["hysteresis_index"],
                }
                for forward, reverse in pairs
            ]
        )


def _is_known(value: Any) -> bool:
    """NaN, NaT, empty text and a count of none say nothing."""
    return bool(value == value and value != "" and not (isinstance(value, int) and value == 0))
