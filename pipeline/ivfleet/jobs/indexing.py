"""The first pass: workers find the layout and the blocks of each source."""

from collections.abc import Sequence
from functools import partial

from ivfleet.filesystems import naming_failures
from ivfleet.jobs.context import Job, as_problem, patiently
from ivfleet.readers import survey
from ivfleet.readers.types import Problem, Source, Survey


def survey_sources(
    sources: Sequence[tuple[Source, int | None]], job: Job
) -> list[Survey | Problem]:
    """Survey each source, which comes with the length that the store knows it to have had."""
    outcomes: list[Survey | Problem] = []
    for source, known_length in sources:
        try:
            outcomes.append(patiently(partial(_survey, source, known_length, job)))
        except Exception as error:  # whatever one file does, the others are still read
            outcomes.append(as_problem(source, error))
    return outcomes


def _survey(source: Source, known_length: int | None, job: Job) -> Survey:
    with naming_failures(source.name):
        return survey(
            source,
            job.read,
            job.storage_options,
            block_bytes=job.block_size,
            prefix_length=known_length,
        )
