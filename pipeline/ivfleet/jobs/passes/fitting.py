"""The second pass: workers read blocks, fit them, and save each as a part."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import asdict, replace
from typing import NamedTuple

import pandas as pd

from ivfleet.filesystems import naming_failures
from ivfleet.fitting import fit_batch
from ivfleet.fitting.conditions import conditions_wanted
from ivfleet.fitting.pvlib_limits import unusable_in_pvlib
from ivfleet.jobs.context import Job, as_problem, with_retries
from ivfleet.jobs.passes.packing import BlockRange
from ivfleet.readers import read_blocks
from ivfleet.readers.types import Batch, Block, Problem, Source
from ivfleet.storage.edits import Edit
from ivfleet.storage.fingerprint import fingerprints
from ivfleet.storage.parts import PartSummary, read_summary, write_part
from ivfleet_extractors.codes import Status


class Part(NamedTuple):
    """The results of one block, which are named when they are saved."""

    rows: pd.DataFrame
    summary: PartSummary


def fit_ranges(block_ranges: Sequence[BlockRange], job: Job) -> list[PartSummary | Problem]:
    return [outcome for block_range in block_ranges for outcome in _fit_range(block_range, job)]


def _fit_range(block_range: BlockRange, job: Job) -> Iterator[PartSummary | Problem]:
    folder = job.lease.folder
    unfinished = {}
    for name, block in block_range.parts.items():
        if summary := read_summary(folder, name):
            yield summary
        else:
            unfinished[name] = block

    reader = _Reader(block_range, list(unfinished.values()), job)
    for name in unfinished:
        try:
            batch = with_retries(reader.next_batch)
        except Exception as error:  # whatever one file does, the others are still read
            yield as_problem(block_range.index.source, error)
            return
        part = fit_block(batch, block_range.index.source, block_range.edits, job)
        summary = save_part(name, part, job)
        if job.report:
            job.report(name, summary.rows)
        yield summary


def fit_block(batch: Batch, source: Source, edits: Sequence[Edit], job: Job) -> Part:
    rows = fit_batch(batch, job.fit).assign(fingerprint=fingerprints(batch.curves))
    for edit in edits:
        rows = edit.apply(rows)
    if advice := conditions_wanted(job.fit.method, rows):
        line = int(rows["record"][rows["status"] == Status.NO_CONDITIONS].iloc[0])
        batch = replace(batch, problems=(*batch.problems, Problem(source.name, advice, line)))
    return Part(rows, _summary(batch, rows))


def save_part(name: str, part: Part, job: Job) -> PartSummary:
    summary = replace(part.summary, name=name)
    job.lease.check()  # Dask cannot stop the tasks of a run that has ended
    write_part(job.lease.folder, part.rows, summary)
    return summary


class _Reader:
    """Reads blocks in one pass, and after a failure starts again at the block that failed."""

    def __init__(self, block_range: BlockRange, blocks: list[Block], job: Job) -> None:
        self._index, self._options = block_range.index, block_range.options
        self._blocks, self._job = blocks, job
        self._batches: Iterator[Batch] | None = None

    def next_batch(self) -> Batch:
        batches, self._batches = self._batches, None
        with naming_failures(self._index.source.name):
            batches = batches or read_blocks(
                self._index, self._blocks, self._options, self._job.storage_options
            )
            batch = next(batches)
        self._batches, self._blocks = batches, self._blocks[1:]
        return batch


def _summary(batch: Batch, rows: pd.DataFrame) -> PartSummary:
    sizes = Counter(zip(rows["module"].tolist(), rows["site"].tolist(), strict=True))
    return PartSummary(
        name="",
        groups=[(module, site, count) for (module, site), count in sizes.items()],
        fitted=rows["status"].tolist().count(Status.OK),
        unusable_in_pvlib=int(unusable_in_pvlib(rows).sum()),
        metadata=dict(batch.metadata),
        problems=[asdict(problem) for problem in batch.problems],
    )
