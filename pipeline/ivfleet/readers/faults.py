"""What is wrong with a source's content. These become `Problem`s before they leave the stage."""

from ivfleet.readers.types import Problem, Source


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


def quoted(text: str) -> str:
    """Show a file's text in a message: short, and with control characters escaped."""
    return repr(text if len(text) <= 40 else text[:37] + "...")
