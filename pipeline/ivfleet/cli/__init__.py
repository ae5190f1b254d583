"""The command line: a thin layer over the stages.

Takes flags, and gives text or JSON. May import every stage, and none imports it.
"""

import importlib
import logging
import pkgutil
import sys
from typing import Any

import click

from ivfleet.cli import commands
from ivfleet.errors import IvfleetError, UsageError
from ivfleet.version import VERSION


class _Commands(click.Group):
    def invoke(self, ctx: click.Context) -> Any:
        try:
            return super().invoke(ctx)
        except BrokenPipeError:
            raise  # click ends quietly when the reader of a pipe has gone
        except (UsageError, IvfleetError, OSError) as error:
            from ivfleet.filesystems import redact

            failure = click.ClickException(redact(str(error)))
            failure.exit_code = 2 if isinstance(error, UsageError) else 1  # type: ignore[misc]
            raise failure from None


@click.group(cls=_Commands, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(VERSION, prog_name="ivfleet")
def main() -> None:
    """Fit the single-diode model to whole archives of photovoltaic I-V curves."""
    logger = logging.getLogger("ivfleet")
    logger.handlers = [logging.StreamHandler(sys.stderr)]
    logger.setLevel(logging.INFO)


for _module in pkgutil.iter_modules(commands.__path__):
    main.add_command(importlib.import_module(f"{commands.__name__}.{_module.name}").command)
