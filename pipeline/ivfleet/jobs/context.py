"""What the tasks of a run share. Every task may be repeated, and none returns a table."""

import errno
import time
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import TypeVar

from ivfleet.errors import IvfleetError
from ivfleet.filesystems import StorageOptions, redact
from ivfleet.jobs.settings import Settings
from ivfleet.readers.types import Problem, Source
from ivfleet.storage.lock import Lease
from ivfleet.version import VERSION
from ivfleet_extractors.options import FitOptions

Result = TypeVar("Result")
Report = Callable[[str, int], None]
"""Is told the name and the rows of each part that is finished."""

_PAUSES = (0.5, 2.0)
"""Seconds before the second and third attempt, on top of the S3 library's own retries."""
_LASTING_ERRORS = (FileNotFoundError, NotADirectoryError, PermissionError)
_FULL_DISK = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)


@dataclass(frozen=True)
class Job:
    lease: Lease
    fit: FitOptions = field(default_factory=FitOptions)
    block_size: int = Settings.block_size
    storage_options: StorageOptions = field(default_factory=dict, repr=False)
    report: Report | None = None
    version: str = field(default_factory=lambda: VERSION)


def with_retries(action: Callable[[], Result]) -> Result:
    """Try again after an I/O error that may pass."""
    for pause in _PAUSES:
        try:
            return action()
        except OSError as error:
            if isinstance(error, _LASTING_ERRORS) or error.errno in _FULL_DISK:
                raise
            time.sleep(pause)
    return action()


def as_problem(source: Source, error: Exception) -> Problem:
    expected = isinstance(error, OSError | IvfleetError)
    cause = redact(str(error) if expected else f"unexpected {error!r}")
    return Problem(source.name, cause.removeprefix(f"{source.name}: "))
