"""The flags that choose some of a store's curves."""

import functools
from typing import Any

import click

from ivfleet.cli.remote import Command


def split_words(
    _context: click.Context, _parameter: click.Parameter, text: str | None
) -> list[str]:
    return (text or "").lower().replace(",", " ").split()


_NAMES_AND_TIMES = (
    click.option("--module", multiple=True, metavar="NAME", help="Only this module; repeatable."),
    click.option("--site", multiple=True, metavar="NAME", help="Only this site; repeatable."),
    click.option("--start", metavar="TIME", help="First year, month, day or time taken."),
    click.option("--end", metavar="TIME", help="Last year, month, day or time taken."),
)
_LIMITS = (
    click.option(
        "--without-flags",
        metavar="FLAGS",
        callback=split_words,
        help="Leave out curves with any of these flags; `caution` is all that call for it.",
    ),
    click.option(
        "--with-flags", metavar="FLAGS", callback=split_words, help="Take only curves with any."
    ),
    click.option("--min-irradiance", type=float, metavar="W/M2", help="Lowest irradiance taken."),
    click.option("--max-irradiance", type=float, metavar="W/M2", help="Highest irradiance taken."),
)


def name_and_time_options(command: Command) -> Command:
    """Add `--module`, `--site`, `--start` and `--end`."""
    return _with(_NAMES_AND_TIMES, command)


def selection_options(command: Command) -> Command:
    """Add those, and the limits on flags and irradiance that `Selection.from_words` takes."""
    return _with(_NAMES_AND_TIMES + _LIMITS, command)


def _with(options: tuple[Any, ...], command: Command) -> Command:
    return functools.reduce(lambda decorated, option: option(decorated), reversed(options), command)
