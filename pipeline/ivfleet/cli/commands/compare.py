from pathlib import Path
from typing import Any

import click

from ivfleet.cli.fitting import point_options
from ivfleet.cli.output import json_option, print_json, print_table
from ivfleet.cli.reading import reading_options
from ivfleet.columns import PARAMETERS

_ERRORS = {
    "rmse": "rmse (A{per})",
    "relative_rmse": "relative",
    "mae": "mae (A{per})",
    "max_current_error": "largest (A{per})",
    "max_power_error": "largest (W{per})",
    "mpp_power_error": "at mpp (W{per})",
    "area_error": "area",
}


@click.command("compare")
@click.argument("file")
@click.option("--refine", is_flag=True, help="Refine every method, not only TSLLS.")
@click.option(
    "--sample",
    default=1000,
    show_default=True,
    type=click.IntRange(min=1),
    metavar="N",
    help="The most curves to compare, picked at random.",
)
@click.option(
    "--seed", default=0, show_default=True, type=click.IntRange(min=0), help="Picks the sample."
)
@click.option(
    "--plot",
    type=click.Path(path_type=Path),
    metavar="OUT",
    help="Draw the residuals, as .png, .svg or .pdf.",
)
@point_options
@reading_options
@json_option
def command(
    file: str,
    refine: bool,
    sample: int,
    seed: int,
    plot: Path | None,
    fitting: dict[str, Any],
    reading: dict[str, Any],
    as_json: bool,
) -> None:
    """Run every method, and pvlib's fit, on a curve or a sample of an archive."""
    from ivfleet.analysis.comparison import compare_batches
    from ivfleet.readers import ReadOptions, read
    from ivfleet_extractors.options import FitOptions

    if plot is not None:
        from ivfleet.reports.style import figure_format

        figure_format(plot)
    batches = read(file, ReadOptions(**reading))
    result = compare_batches(batches, refine, sample, seed, FitOptions(**fitting))
    records: list[Any] = result.summary.to_dict("records")
    if as_json:
        print_json(records)
    else:
        _print_tables(records)
    if plot is not None:
        from ivfleet.reports.comparison_figure import comparison_figure
        from ivfleet.reports.style import save

        save(lambda: comparison_figure(result), plot)
    if result.problems:
        raise click.exceptions.Exit(1)


def _print_tables(records: list[Any]) -> None:
    from ivfleet.analysis.comparison import label

    first = records[0]
    if first["simulated"]:
        click.echo("These curves are simulated.")
    if first["curves_read"] > 1:
        click.echo(
            f"{first['curves']:,} of {first['curves_read']:,} curves. Parameters are medians and "
            "errors are means, over the curves that each method fits.\n"
        )
    per = "/cm²" if first["per_area"] else ""
    parameters, errors = [], []
    for record in records:
        method = {"method": label(record["method"], record["refined"])}
        failure = "" if record["status"] == "ok" else record["status"]
        values = {name: record[name] for name in (*PARAMETERS, "ideality_factor")}
        parameters.append(method | values)
        errors.append(
            method
            | {title.format(per=per): record[name] for name, title in _ERRORS.items()}
            | {"µs a curve": round(record["seconds_per_curve"] * 1e6)}
            | {"fitted (%)": round(100 * record["share_fitted"], 1), "mostly fails as": failure}
        )
    print_table(parameters)
    click.echo()
    print_table(errors)
