"""The second pass: workers read blocks, fit them, and save each as a part."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import asdict, replace

import pandas as pd
from distributed import get_worker

from ivfleet.filesystems import naming_failures
from ivfleet.fitting import fit_batch
from ivfleet.fitting.conditions import conditions_wanted
from ivfleet.jobs.context import Job, as_problem, patiently
from ivfleet.jobs.plan import Stretch
from ivfleet.readers import read_blocks
from ivfleet.readers.types import Batch, Block, Problem, Survey
from ivfleet.storage.fingerprint import fingerprints
from ivfleet.storage.parts import Receipt, read_receipt, write_part
from ivfleet_extractors.codes import Status


def fit_stretches(stretches: Sequence[Stretch], job: Job) -> list[Receipt | Problem]:
    return [outcome for stretch in stretches for outcome in _fit_stretch(stretch, job)]


def _fit_stretch(stretch: Stretch, job: Job) -> Iterator[Receipt | Problem]:
    folder = job.lease.folder
    unfinished = {}
    for name, block in stretch.parts.items():
        if receipt := read_receipt(folder, name):
            yield receipt
        else:
            unfinished[name] = block

    reader = _Reader(stretch.survey, list(unfinished.values()), job)
    for name in unfinished:
        try:
            batch = patiently(reader.next_batch)
        except Exception as error:  # whatever one file does, the others are still read
            yield as_problem(stretch.survey.source, error)
            return
        rows = fit_batch(batch, job.fit).assign(fingerprint=fingerprints(batch.curves))
        if advice := conditions_wanted(job.fit.method, rows):
            line = int(rows["record"][rows["status"] == Status.NO_CONDITIONS].iloc[0])
            problem = Problem(stretch.survey.source.name, advice, line)
            batch = replace(batch, problems=(*batch.problems, problem))
        receipt = _receipt(name, batch, rows)
        job.lease.check()  # Dask cannot stop the tasks of a run that has ended
        write_part(folder, rows, receipt)
        get_worker().log_event(job.topic, (name, len(rows)))
        yield receipt


class _Reader:
    """Reads blocks in one pass, and after a failure starts again at the block that failed."""

    def __init__(self, survey: Survey, blocks: list[Block], job: Job) -> None:
        self._survey, self._blocks, self._job = survey, blocks, job
        self._batches: Iterator[Batch] | None = None

    def next_batch(self) -> Batch:
        batches, self._batches = self._batches, None
        with naming_failures(self._survey.source.name):
            batches = batches or read_blocks(
                self._survey, self._blocks, self._job.read, self._job.storage_options
            )
            batch = next(batches)
        self._batches, self._blocks = batches, self._blocks[1:]
        return batch


def _receipt(name: str, batch: Batch, rows: pd.DataFrame) -> Receipt:
    sizes = Counter(zip(rows["module"].tolist(), rows["site"].tolist(), strict=True))
    return Receipt(
        name,
        groups=[(module, site, count) for (module, site), count in sizes.items()],
        fitted=rows["status"].tolist().count(Status.OK),
        facts=dict(batch.facts),
        problems=[asdict(problem) for problem in batch.problems],
    )
