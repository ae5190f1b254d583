"""The flags of `ivfleet fit` as a form. The command line's own parser reads it."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import click

from ivfleet.errors import UsageError
from ivfleet.fitting import check_options
from ivfleet.readers import ReadOptions
from ivfleet_extractors.methods import METHODS
from ivfleet_extractors.options import FitOptions

_LABELS = {
    "--cells": "Cells in series",
    "--temperature": "Temperature (°C)",
    "--area": "Area (cm²)",
    "--decimal": "Decimal mark",
    "--timezone": "Time zone",
    "--no-refine": "Do not refine",
    "--physical": "Keep the parameters physical",
    "--voltage-range": "Voltage range (V, or % of Voc)",
}
_EXAMPLES = {
    "--columns": "voltage=U,current=3 [mA]",
    "--timezone": "Europe/Madrid",
    "--encoding": "cp1251",
    "--voltage-range": "0 100%",
}
_BETWEEN_VALUES = re.compile(r"(?:,?\s+to|,)?\s+(?![\s%V])")
_CONDITIONS = ("--cells", "--temperature")


@dataclass(frozen=True)
class Field:
    flag: str
    section: str
    is_switch: bool
    choices: tuple[str, ...]
    default: str
    """What the empty choice stands for."""
    values: int

    @property
    def label(self) -> str:
        return _LABELS.get(self.flag, self.flag.removeprefix("--").replace("-", " ").capitalize())

    @property
    def example(self) -> str:
        return _EXAMPLES.get(self.flag, "")


class OptionsForm:
    """`flags` is a command that leaves the given FitOptions and ReadOptions in its `obj`."""

    def __init__(self, flags: click.Command) -> None:
        self._flags = flags
        self.fields = [_field(flag) for flag in flags.params if isinstance(flag, click.Option)]
        self.fields.sort(key=lambda field: field.flag != "--columns")  # the most often needed

    def parse(self, form: Mapping[str, str]) -> tuple[FitOptions, ReadOptions]:
        try:
            with self._flags.make_context("fit", list(self._words(form))) as context:
                self._flags.invoke(context)
        except click.UsageError as error:
            raise UsageError(error.format_message()) from None
        fitting, reading = context.obj
        check_options(options := FitOptions(**fitting))
        return options, ReadOptions(**reading)

    def _words(self, form: Mapping[str, str]) -> Iterator[str]:
        for field in self.fields:
            value = form.get(field.flag, "").strip()
            if value and field.values > 1:
                parts = _BETWEEN_VALUES.split(value)
                if len(parts) != field.values:
                    raise UsageError(f"{field.label}: give two values, such as {field.example}")
                yield from (field.flag, *parts)
            elif value:
                yield field.flag if field.is_switch else f"{field.flag}={value}"


def _field(option: click.Option) -> Field:
    flag = (option.secondary_opts or option.opts)[0]
    default = getattr(FitOptions, str(option.name), None)
    is_fitting = hasattr(FitOptions, str(option.name))
    section = "conditions" if flag in _CONDITIONS else "fitting" if is_fitting else "reading"
    choices = METHODS if flag == "--method" else getattr(option.type, "choices", ())
    others = tuple(choice for choice in choices if choice != default)
    return Field(flag, section, option.is_flag, others, str(default or "automatic"), option.nargs)
