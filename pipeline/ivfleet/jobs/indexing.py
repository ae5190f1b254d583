"""The first pass: workers find the layout and the blocks of each source."""

from collections.abc import Sequence
from functools import partial

from ivfleet.filesystems import naming_failures
from ivfleet.jobs.context import Job, as_problem, with_retries
from ivfleet.readers import index_source
from ivfleet.readers.types import Problem, Source, SourceIndex


def index_sources(
    sources: Sequence[tuple[Source, int | None]], job: Job
) -> list[SourceIndex | Problem]:
    """Index each source, which comes with the length that the store knows it to have had."""
    outcomes: list[SourceIndex | Problem] = []
    for source, known_length in sources:
        try:
            outcomes.append(with_retries(partial(_index, source, known_length, job)))
        except Exception as error:  # whatever one file does, the others are still read
            outcomes.append(as_problem(source, error))
    return outcomes


def _index(source: Source, known_length: int | None, job: Job) -> SourceIndex:
    with naming_failures(source.name):
        return index_source(
            source,
            job.read,
            job.storage_options,
            block_bytes=job.block_size,
            prefix_length=known_length,
        )
