"""The flags of a degradation study, for every command that makes one."""

from collections.abc import Callable

import click

from ivfleet.cli.remote import Command
from ivfleet.cli.selecting import name_and_time_options


def _words(_: click.Context, __: click.Parameter, text: str | None) -> tuple[str, ...] | None:
    return None if text is None else tuple(text.lower().replace(",", " ").split())


def _coefficient(
    _: click.Context, __: click.Parameter, texts: tuple[str, ...]
) -> float | dict[str, float] | None:
    values = {}
    for text in texts:
        module, _equals, number = text.rpartition("=")
        values[module] = click.FLOAT(number)
    if len(values) < len(texts) or ("" in values and len(values) > 1):
        raise click.BadParameter("give one VALUE, or MODULE=VALUE once for each module")
    return values.get("", values or None)


def _number(flag: str, unit: str, text: str) -> Callable[[Command], Command]:
    return click.option(flag, type=float, metavar=unit, help=text)


def _per_module(flag: str, unit: str, text: str) -> Callable[[Command], Command]:
    metavar = f"[MODULE=]{unit}"
    return click.option(flag, multiple=True, callback=_coefficient, metavar=metavar, help=text)


_STUDY_OPTIONS = (
    name_and_time_options,
    _number("--min-irradiance", "W/M2", "Lowest irradiance taken. [default: 400]"),
    _number("--max-irradiance", "W/M2", "Highest irradiance taken. [default: 1500]"),
    click.option(
        "--without-flags",
        metavar="FLAGS",
        callback=_words,
        help="Leave out curves with any. [default: nonphysical_diode,not_converged,poor_fit,steps]",
    ),
    _number("--max-error", "PERCENT", "Largest RMSE taken, in per cent of Isc. [default: 1]"),
    click.option(
        "--keep-soiling", is_flag=True, help="Do not correct the daily series for soiling."
    ),
    _number("--irrad-ref", "W/M2", "Reference irradiance. [default: 1000]"),
    _number("--temp-ref", "C", "Reference cell temperature. [default: 25]"),
    _per_module("--alpha-sc", "A/K", "Temperature coefficient of Isc. [default: file or estimate]"),
    _per_module("--beta-voc", "V/K", "Temperature coefficient of Voc. [default: file or estimate]"),
    _number("--delta-t", "K", "Cells above back surface at 1000 W/m². [default: 3]"),
    _number(
        "--latitude", "DEGREES", "North of the equator. With the next three, checks the sensor."
    ),
    _number("--longitude", "DEGREES", "East of Greenwich. [default for all four: the store's]"),
    _number("--tilt", "DEGREES", "Of the irradiance sensor, from the horizontal."),
    _number("--azimuth", "DEGREES", "That it faces, clockwise from north: 180 is south."),
    click.option("--weather", metavar="FILE", help="Times with poa_global or temp_module."),
    _number("--weather-tolerance", "SECONDS", "Farthest reading taken. [default: 300]"),
    click.option("--timezone", metavar="ZONE", help="Of weather or store times that state none."),
    click.option(
        "--date-order",
        type=click.Choice(["day-first", "month-first", "year-first"]),
        help="In the weather.",
    ),
    click.option("--seed", type=int, help="Of the draws behind the intervals. [default: 0]"),
)


def study_options(command: Command) -> Command:
    """Add the flags whose values `StudyOptions.from_keywords` takes."""
    for option in reversed(_STUDY_OPTIONS):
        command = option(command)
    return command
