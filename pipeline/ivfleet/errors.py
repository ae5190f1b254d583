"""Failures that the user can mend. The command line prints them without a traceback."""


class IvfleetError(Exception):
    """The work failed; the message says where and why. Exit status 1."""


class UsageError(IvfleetError, ValueError):
    """An argument or setting is wrong. Exit status 2."""


class ReadingError(IvfleetError):
    """Work cannot go on, because its input was refused."""
