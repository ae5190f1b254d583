"""The first pass: workers find the layout and the blocks of each source."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import partial

from ivfleet.filesystems import naming_failures
from ivfleet.jobs.context import Job, as_problem, with_retries
from ivfleet.jobs.passes.fitting import Part
from ivfleet.jobs.passes.one_pass import NameParts, index_and_fit, save_parts
from ivfleet.readers import ReadOptions, index_source, read_blocks
from ivfleet.readers.types import Problem, Source, SourceIndex
from ivfleet.storage.names import Key
from ivfleet.storage.parts import PartSummary

MANY_PAIRS = 500
"""Of module and site. Beyond this, a group for each is slow and the flat layout is suggested."""
_MOST_BYTES_SAMPLED = 64 * 2**20


@dataclass(frozen=True)
class Request:
    source: Source
    options: ReadOptions
    known_length: int | None
    """The length that the store knows it to have had."""
    sample_names: bool
    name_parts: NameParts | None = None
    """Given if the source is to be fitted in this pass too."""


@dataclass(frozen=True)
class Indexed:
    index: SourceIndex
    pairs: set[Key]
    """Some of its modules and sites."""
    fitted: Sequence[PartSummary] = ()


def index_sources(requests: Sequence[Request], job: Job) -> list[Indexed | Problem]:
    outcomes: list[Indexed | Problem] = []
    seen: set[Key] = set()
    for request in requests:
        try:
            index, parts = with_retries(partial(_index, request, job))
        except Exception as error:  # whatever one file does, the others are still read
            outcomes.append(as_problem(request.source, error))
            continue
        fitted = save_parts(index, parts, request.name_parts, job) if request.name_parts else []
        pairs = {(module, site) for summary in fitted for module, site, _ in summary.groups}
        if request.sample_names and not fitted and len(seen) <= MANY_PAIRS:
            pairs = _sample_names(index, request.options, job)
        seen |= pairs
        outcomes.append(Indexed(index, pairs, fitted))
    return outcomes


def _index(request: Request, job: Job) -> tuple[SourceIndex, list[Part]]:
    if request.name_parts:
        return index_and_fit(request.source, request.options, job)
    with naming_failures(request.source.name):
        index = index_source(
            request.source,
            request.options,
            job.storage_options,
            block_bytes=job.block_size,
            prefix_length=request.known_length,
        )
    return index, []


def _sample_names(index: SourceIndex, options: ReadOptions, job: Job) -> set[Key]:
    """Read the first blocks of a source, for as long as each brings several new names."""
    pairs: set[Key] = set()
    blocks = index.blocks[: 1 + _MOST_BYTES_SAMPLED // job.block_size]
    with suppress(Exception):  # fitting will meet the same fault, and report it
        for batch in read_blocks(index, blocks, options, job.storage_options):
            known = len(pairs)
            pairs.update(
                zip(batch.rows["module"].tolist(), batch.rows["site"].tolist(), strict=True)
            )
            if not known + 1 < len(pairs) <= MANY_PAIRS:
                break
    return pairs
