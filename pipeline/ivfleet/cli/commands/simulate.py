import click

from ivfleet.cli.output import json_option, print_json


@click.command("simulate")
@click.argument("out")
@click.option(
    "--scale",
    default=0.01,
    show_default=True,
    help="Share of NREL's 1,025,599 curves; 1 writes about 2 GB.",
)
@click.option("--seed", default=0, show_default=True, help="The same seed gives the same bytes.")
@click.option(
    "--degradation", default=0.0, help="Plant a loss of photocurrent, in per cent a year."
)
@click.option(
    "--aging",
    is_flag=True,
    help="Write four modules that age for three years, each in a known way, in place of NREL's.",
)
@click.option("--workers", type=int, help="Threads to use.  [default: one a core, up to 8]")
@json_option
def command(
    out: str,
    scale: float,
    seed: int,
    degradation: float,
    aging: bool,
    workers: int | None,
    as_json: bool,
) -> None:
    """Write a simulated archive in NREL's layout.

    OUT is the zip file. The true parameters go beside it, in a Parquet file.
    """
    from ivfleet.simulation import simulate

    made = simulate(
        out, scale=scale, seed=seed, degradation=degradation, aging=aging, workers=workers
    )
    if as_json:
        paths = {"archive": str(made.archive), "truth": str(made.truth)}
        print_json([{**paths, "curves": made.curves, "simulated": True}])
    else:
        click.echo(f"Wrote {made.curves:,} simulated curves to {made.archive}")
        click.echo(f"Their true parameters are in {made.truth}")
