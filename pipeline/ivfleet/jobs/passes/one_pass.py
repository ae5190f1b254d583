"""Fitting a new source while it is indexed, so that it is inflated only once.

Its parts get the names that the planner will give them, and the second pass has nothing left to do.
"""

from collections.abc import Callable, Iterable, Sequence
from functools import partial

from ivfleet.filesystems import naming_failures
from ivfleet.jobs.context import Job
from ivfleet.jobs.passes.fitting import Part, fit_block, save_part
from ivfleet.readers import ReadOptions
from ivfleet.readers.blocks import index_and_read
from ivfleet.readers.types import Block, Source, SourceIndex
from ivfleet.storage.parts import PartSummary

NameParts = Callable[[SourceIndex, Iterable[Block]], dict[str, Block]]

_COMPRESSED = (".gz", ".bz2", ".xz")
_SMALLEST, _LARGEST = 2**20, 256 * 2**20
"""As stored. A worker keeps a source's results until its end, and loses them if it is killed."""
_SOURCES_PER_THREAD = 4


def worth_one_pass(new: Sequence[Source], threads: int) -> list[Source]:
    """One thread fits a whole source, so there must be enough of them to keep all threads busy."""
    found = [
        source
        for source in new
        if (source.entry or source.name.lower().endswith(_COMPRESSED))
        and _SMALLEST <= source.size <= _LARGEST
    ]
    sizes = [source.size for source in found]
    shared_evenly = sum(sizes) >= _SOURCES_PER_THREAD * threads * max(sizes, default=0)
    return found if threads == 1 or shared_evenly else []


def index_and_fit(source: Source, options: ReadOptions, job: Job) -> tuple[SourceIndex, list[Part]]:
    fit = partial(fit_block, source=source, edits=(), job=job)
    with naming_failures(source.name):
        return index_and_read(source, options, job.storage_options, fit, block_bytes=job.block_size)


def save_parts(
    index: SourceIndex, parts: Sequence[Part], name_parts: NameParts, job: Job
) -> list[PartSummary]:
    names = name_parts(index, index.blocks if parts else ())
    summaries = [save_part(name, part, job) for name, part in zip(names, parts, strict=True)]
    if job.report:
        job.report(index.source.name, sum(summary.rows for summary in summaries))
    return summaries
