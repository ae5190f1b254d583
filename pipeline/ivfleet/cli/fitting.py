"""The options that choose how curves are fitted, for every command that fits."""

import functools
from collections.abc import Callable
from typing import Any

import click

_OPTIONS = {
    "method": click.option("--method", metavar="NAME", help="Extraction method.  [default: tslls]"),
    "refine": click.option(
        "--refine/--no-refine",
        default=None,
        help="Follow it with nonlinear least squares.  [default: refine]",
    ),
    "objective": click.option(
        "--objective",
        type=click.Choice(["current", "power", "voltage"]),
        help="The error that the refinement minimises.  [default: current]",
    ),
    "physical": click.option(
        "--physical", is_flag=True, default=None, help="Refine within Rs >= 0, Rsh > 0, I0 > 0."
    ),
    "voltage_range": click.option(
        "--voltage-range",
        nargs=2,
        metavar="LOW HIGH",
        help="Fit only these voltages, in V or in per cent of Voc: 0 100%.",
    ),
    "drop_spikes": click.option(
        "--drop-spikes", is_flag=True, default=None, help="Leave out single bad readings."
    ),
}


def fitting_options(command: Callable[..., None]) -> Callable[..., None]:
    """Pass `command` one keyword, `fitting`: the fields of FitOptions that the user gave."""

    @functools.wraps(command)
    def with_fitting(**arguments: Any) -> None:
        values = {name: arguments.pop(name) for name in _OPTIONS}
        given = {name: value for name, value in values.items() if value is not None}
        command(fitting=given, **arguments)

    decorated: Callable[..., None] = with_fitting
    for option in reversed(_OPTIONS.values()):
        decorated = option(decorated)
    return decorated
