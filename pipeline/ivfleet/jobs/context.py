"""What the tasks of a run share. Every task may be repeated, and none returns a table."""

import errno
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import TypeVar

from ivfleet.errors import IvfleetError
from ivfleet.filesystems import StorageOptions, filesystem, naming_failures, redact
from ivfleet.jobs.workers.watch import Failure, on_worker
from ivfleet.readers.options import ReadOptions
from ivfleet.readers.types import Problem, Source
from ivfleet.storage.lock import Lease
from ivfleet.version import VERSION
from ivfleet_extractors.options import FitOptions

Argument = TypeVar("Argument")
Result = TypeVar("Result")

_PAUSES = (0.5, 2.0)
"""Seconds before the second and third attempt, on top of the S3 library's own retries."""
_LASTING_ERRORS = (FileNotFoundError, NotADirectoryError, PermissionError)
_FULL_DISK = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)


@dataclass(frozen=True)
class Job:
    lease: Lease
    read: ReadOptions
    fit: FitOptions
    block_size: int
    storage_options: StorageOptions = field(repr=False)
    version: str = field(default_factory=lambda: VERSION)

    @property
    def topic(self) -> str:
        """Under which workers tell the client of each block that they finish."""
        return f"ivfleet-{self.lease.token}"


def run_task(
    argument: Argument, task: Callable[[Argument, Job], Result], job: Job
) -> Result | Failure:
    if job.version != VERSION:
        return Failure(f"a worker has ivfleet {VERSION}, but this is ivfleet {job.version}")
    return on_worker(lambda: with_retries(partial(task, argument, job)))


def check_worker(sources: Sequence[Source], job: Job) -> Failure | None:
    """Say what keeps this worker from taking part."""
    store = job.lease.folder.location
    try:
        job.lease.check()
    except IvfleetError:
        return Failure(f"cannot see the store {store}; put it on a shared disk or on S3")
    except OSError as error:
        return Failure(f"cannot reach the store: {error}")
    for source in sources:
        try:
            with naming_failures(source.name):
                files, path = filesystem(source.location, job.storage_options)
                files.info(path)
        except FileNotFoundError:
            return Failure(f"cannot see the input {source.name}; put it on a shared disk or on S3")
        except OSError as error:
            return Failure(f"cannot reach the input: {error}")
    return None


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
