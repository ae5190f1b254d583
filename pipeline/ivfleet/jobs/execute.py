"""One run, from the list of inputs to the published store."""

import logging
from collections.abc import Callable, Iterable, Sequence
from contextlib import nullcontext
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any

import dask.bag
from dask.system import CPU_COUNT
from distributed import Client

from ivfleet.filesystems import StorageOptions
from ivfleet.jobs.catalog_update import CatalogUpdate, MetadataConflict
from ivfleet.jobs.context import Job, check_worker, run_task
from ivfleet.jobs.fitting import fit_ranges
from ivfleet.jobs.indexing import index_sources
from ivfleet.jobs.plan import Planner, Reading, fitting_tasks, pack
from ivfleet.jobs.progress import progress_bar
from ivfleet.jobs.settings import Settings
from ivfleet.jobs.workers.connect import connect
from ivfleet.jobs.workers.options import ClusterOptions
from ivfleet.jobs.workers.watch import Workers
from ivfleet.jobs.writing import GroupOutcome, write_groups
from ivfleet.readers.types import Problem, Source, SourceIndex
from ivfleet.storage.catalog import as_stored
from ivfleet.storage.folder import Folder
from ivfleet.storage.parts import PartSummary, finished_parts
from ivfleet.storage.update import Update, updating

logger = logging.getLogger("ivfleet")

_MAX_INDEX_BYTES = 256 * 2**20
_MAX_WRITE_ROWS = 2**17
_COST_OF_A_FILE = 2**18
"""Opening a file costs about as much as fitting this many bytes of it."""
_BYTES_WORTH_A_WORKER = 4 * 2**20
_INPUTS_CHECKED = 4


@dataclass
class Counts:
    curves: int = 0
    fitted: int = 0
    added: int = 0
    repeats: int = 0
    problems: list[Problem] = field(default_factory=list)


def execute(
    sources: Sequence[Source],
    undiscovered: Sequence[Problem],
    folder: Folder,
    settings: Settings,
    storage_options: StorageOptions,
    client: Client | None,
    show_progress: bool,
) -> Counts:
    with updating(folder, as_stored(settings.fit)) as update:
        job = Job(update.lease, settings.read, settings.fit, settings.block_size, storage_options)
        run = _Run(update, job, list(undiscovered))
        changed = run.set_aside_unchanged(sources)
        if not changed:
            return run.publish(sources, [])
        cluster = _sized(settings.cluster, changed)
        with nullcontext(client) if client else connect(cluster) as connected:
            files = [source for source in changed if source.content is None]
            sample = files[:: 1 + len(files) // _INPUTS_CHECKED]
            workers = Workers(connected, cluster.timeout, partial(check_worker, sample, job))
            workers.wait()
            update.begin({source.name: update.pending.get(source.name, []) for source in changed})
            passes = _Passes(workers, job, max(workers.threads, cluster.workers or 1))
            run.fit(passes, run.index(passes, changed), show_progress)
            return run.publish(sources, run.write(passes))


@dataclass(frozen=True)
class _Passes:
    workers: Workers
    job: Job
    threads: int
    """Counting those of workers that are still on their way."""

    def compute(self, task: Callable[[Any, Job], list[Any]], packs: Sequence[Any]) -> list[Any]:
        """Run `task` on each pack, as one Dask bag, and chain the lists that come back."""
        if not packs:
            return []
        bag = dask.bag.from_sequence(packs, partition_size=1)
        results = self.workers.compute(bag.map(partial(run_task, task=task, job=self.job)))
        return [item for result in results for item in result]


class _Run:
    def __init__(self, update: Update, job: Job, problems: list[Problem]) -> None:
        self._update = update
        self._planner = Planner(update.catalog, job.read)
        self._catalog_update = CatalogUpdate(update.catalog, self._planner.options)
        self._counts = Counts()
        self._left_out = problems
        """Why whole sources are not in the store."""
        self._interrupted: set[str] = set()

    def set_aside_unchanged(self, sources: Iterable[Source]) -> list[Source]:
        changed = []
        for source in sources:
            if (entry := self._planner.unchanged(source)) is None:
                changed.append(source)
            else:
                self._counts.problems += [Problem(**finding) for finding in entry.problems]
        return changed

    def index(self, passes: _Passes, sources: Iterable[Source]) -> list[Reading]:
        items = [(source, self._planner.known_length(source)) for source in sources]
        packs = pack(items, lambda item: _cost(item[0]), passes.threads, _MAX_INDEX_BYTES)
        readings = []
        for outcome in passes.compute(index_sources, packs):
            if not isinstance(outcome, SourceIndex):
                self._left_out.append(outcome)
            elif self._planner.would_lose_rows(outcome):
                self._left_out += outcome.problems
            else:
                readings.append(self._planner.reading(outcome))
                for note in outcome.notes:
                    logger.warning("%s", note)
        self._update.begin({item.index.source.name: list(item.parts) for item in readings})
        return readings

    def fit(self, passes: _Passes, readings: Sequence[Reading], show_progress: bool) -> None:
        sizes = {
            name: block.stop - block.start
            for item in readings
            for name, block in item.parts.items()
        }
        finished = finished_parts(self._update.folder) & sizes.keys()
        if finished:
            logger.info("Resuming: %d of %d blocks are already fitted", len(finished), len(sizes))
        with progress_bar(passes.workers.client, passes.job.topic, sizes, finished, show_progress):
            outcomes = passes.compute(fit_ranges, fitting_tasks(readings, passes.threads))
        summaries = {item.name: item for item in outcomes if isinstance(item, PartSummary)}
        failures = {item.source: item for item in outcomes if isinstance(item, Problem)}
        self._left_out += failures.values()
        self._interrupted = set(failures)
        for reading in readings:
            if reading.index.source.name not in failures:
                self._take_in(reading, [summaries[name] for name in reading.parts])

    def write(self, passes: _Passes) -> list[GroupOutcome]:
        updates = self._catalog_update.group_updates()
        packs = pack(updates, lambda update: update.rows, passes.threads, _MAX_WRITE_ROWS)
        return passes.compute(write_groups, packs)

    def publish(self, sources: Iterable[Source], outcomes: Sequence[GroupOutcome]) -> Counts:
        before = self._update.catalog
        after = self._catalog_update.catalog(outcomes, self._left_out)
        self._update.publish(after, {source.name for source in sources} - self._interrupted)
        return replace(
            self._counts,
            added=after.rows - before.rows,
            repeats=sum(outcome.repeats for outcome in outcomes),
            problems=self._left_out + self._counts.problems,
        )

    def _take_in(self, reading: Reading, summaries: Sequence[PartSummary]) -> None:
        try:
            self._counts.problems += self._catalog_update.add(reading, summaries)
        except MetadataConflict as conflict:
            self._left_out.append(Problem(reading.index.source.name, str(conflict)))
        else:
            self._counts.curves += sum(summary.rows for summary in summaries)
            self._counts.fitted += sum(summary.fitted for summary in summaries)


def _cost(source: Source) -> int:
    return source.size + _COST_OF_A_FILE


def _sized(cluster: ClusterOptions, sources: Iterable[Source]) -> ClusterOptions:
    """Unless told otherwise, start one local worker a core, or fewer for little work."""
    if cluster.workers or cluster.scheduler:
        return cluster
    worthwhile = 1 + sum(map(_cost, sources)) // _BYTES_WORTH_A_WORKER
    return replace(cluster, workers=min(CPU_COUNT, worthwhile))
