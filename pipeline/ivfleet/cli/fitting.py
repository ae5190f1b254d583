"""The options that choose how curves are fitted, for every command that fits."""

import functools
from collections.abc import Callable
from typing import Any

import click

Command = Callable[..., None]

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
    "search": click.option(
        "--search",
        type=click.Choice(["full", "coarse"]),
        help="Start the refinement from the best of all pairs of TSLLS, or, quicker, of a few.  "
        "[default: full]",
    ),
}


def _collecting(*names: str) -> Callable[[Command], Command]:
    """Add these fields of FitOptions, and pass those that were given as `fitting`."""

    def decorate(command: Command) -> Command:
        @functools.wraps(command)
        def with_fitting(**arguments: Any) -> None:
            values = {name: arguments.pop(name) for name in names}
            given = {name: value for name, value in values.items() if value is not None}
            command(fitting=given, **arguments)

        decorated: Command = with_fitting
        for name in reversed(names):
            decorated = _OPTIONS[name](decorated)
        return decorated

    return decorate


fitting_options = _collecting(*_OPTIONS)
point_options = _collecting("voltage_range", "drop_spikes")
