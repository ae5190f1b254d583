"""What is wrong with a source's content. These become `Problem`s before they leave the stage."""

import logging
from collections.abc import Sequence

from ivfleet.readers.types import Problem, Source

_MOST_LISTED = 12

logger = logging.getLogger("ivfleet.readers")
"""Takes what was assumed in reading curves, and what could not be read."""


class Unreadable(Exception):
    def __init__(self, cause: str, line: int | None = None) -> None:
        super().__init__(cause, line)
        self.cause = cause
        self.line = line

    def problem(self, source: Source) -> Problem:
        return Problem(source.name, self.cause, self.line)


class NoCurves(Unreadable):
    """The file is something else, which is a failure only if the user named it."""

    def problem(self, source: Source) -> Problem:
        return Problem(source.name, self.cause, self.line, skipped=not source.named)


class Truncated(Unreadable):
    """The bytes so far are sound, and the rest is missing."""


def quoted(text: str, longest: int = 40) -> str:
    """Show a file's text in a message: short, and with control characters escaped."""
    return repr(text if len(text) <= longest else text[: longest - 3] + "...")


def listed(texts: Sequence[str], longest: int = 40) -> str:
    shown = ", ".join(quoted(text, longest) for text in texts[:_MOST_LISTED])
    return shown + (", ..." if len(texts) > _MOST_LISTED else "")
