"""The command line: a thin layer over the stages.

Takes flags, and gives text or JSON. May import every stage, and none imports it.
"""

import importlib
import io
import logging
import pkgutil
import sys
from typing import Any

import click

from ivfleet.cli import commands
from ivfleet.errors import IvfleetError, ReadingError, UsageError
from ivfleet.version import VERSION

_INSPECT = "To see how a file is read, and how to change it: ivfleet inspect FILE"


class _Commands(click.Group):
    def invoke(self, ctx: click.Context) -> Any:
        try:
            return super().invoke(ctx)
        except BrokenPipeError:
            raise  # click ends quietly when the reader of a pipe has gone
        except (UsageError, IvfleetError, OSError) as error:
            from ivfleet.filesystems import redact

            failure = click.ClickException(
                redact(str(error)) + f"\n{_INSPECT}" * isinstance(error, ReadingError)
            )
            failure.exit_code = 2 if isinstance(error, UsageError) else 1  # type: ignore[misc]
            raise failure from None


class _Messages(logging.StreamHandler):  # type: ignore[type-arg]
    """Writes to standard error, and notes whether anything was amiss in reading."""

    def __init__(self) -> None:
        super().__init__(sys.stderr)
        self._of_reading = False

    def emit(self, record: logging.LogRecord) -> None:
        self._of_reading |= record.name == "ivfleet.readers" and record.levelno >= logging.WARNING
        super().emit(record)

    def point_to_inspect(self) -> None:
        if self._of_reading:
            click.echo(_INSPECT, err=True)


@click.group(cls=_Commands, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(VERSION, prog_name="ivfleet")
def main() -> None:
    """Fit the single-diode model to whole archives of photovoltaic I-V curves."""
    # On Windows, a pipe or a file gets a code page that lacks many letters of names and units.
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")
    logger = logging.getLogger("ivfleet")
    logger.handlers = [messages := _Messages()]
    click.get_current_context().call_on_close(messages.point_to_inspect)
    logger.setLevel(logging.INFO)


for _module in pkgutil.iter_modules(commands.__path__):
    main.add_command(importlib.import_module(f"{commands.__name__}.{_module.name}").command)
