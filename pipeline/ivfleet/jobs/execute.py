"""One run, from the list of inputs to the published store."""

import logging
from collections.abc import Iterable, Sequence, Set
from contextlib import AbstractContextManager, nullcontext
from dataclasses import asdict, dataclass, field, replace
from typing import TYPE_CHECKING

from ivfleet.filesystems import StorageOptions, absolute, redact
from ivfleet.jobs import notices
from ivfleet.jobs.catalog_update import Fitted, revise, set_aside_conflicts
from ivfleet.jobs.context import Job
from ivfleet.jobs.passes.fitting import fit_ranges
from ivfleet.jobs.passes.indexing import MANY_PAIRS, Indexed, Request, index_sources
from ivfleet.jobs.passes.local import Passes
from ivfleet.jobs.passes.one_pass import worth_one_pass
from ivfleet.jobs.passes.packing import cost, fitting_tasks, pack
from ivfleet.jobs.plan import Planner, Reading
from ivfleet.jobs.progress import progress_bar
from ivfleet.jobs.rewriting import rewrite
from ivfleet.jobs.settings import Settings
from ivfleet.jobs.workers.options import ClusterOptions
from ivfleet.readers import ReadOptions
from ivfleet.readers.faults import logger as reading_logger
from ivfleet.readers.types import Problem, Source
from ivfleet.storage.catalog import as_stored
from ivfleet.storage.folder import Folder
from ivfleet.storage.names import Key
from ivfleet.storage.parts import PartSummary, finished_parts
from ivfleet.storage.update import Update, updating

if TYPE_CHECKING:
    from distributed import Client

logger = logging.getLogger("ivfleet")

_MAX_INDEX_BYTES = 256 * 2**20
_MOST_BYTES_WITHOUT_WORKERS = 32 * 2**20
"""This process has fitted as many in the time that workers take to start."""


@dataclass
class Counts:
    curves: int = 0
    fitted: int = 0
    added: int = 0
    repeats: int = 0
    unusable_in_pvlib: int = 0
    problems: list[Problem] = field(default_factory=list)


def execute(
    sources: Sequence[Source],
    undiscovered: Sequence[Problem],
    folder: Folder,
    settings: Settings,
    storage_options: StorageOptions,
    client: "Client | None",
    show_progress: bool,
) -> Counts:
    with updating(folder, as_stored(settings.fit), settings.layout) as update:
        job = Job(update.lease, settings.fit, settings.block_size, storage_options)
        run = _Run(update, settings, sources, undiscovered)
        with _passes_for(run.changed, job, settings.cluster, client) as passes:
            return run.finish(
                passes, run.fit(passes, run.index(passes, show_progress), show_progress)
            )


def _passes_for(
    sources: Sequence[Source], job: Job, cluster: ClusterOptions, client: "Client | None"
) -> AbstractContextManager[Passes]:
    """Little work is done in this process, unless the user has said anything about workers."""
    is_asked = client is not None or cluster != ClusterOptions(timeout=cluster.timeout)
    is_small = sum(map(cost, sources)) <= _MOST_BYTES_WITHOUT_WORKERS
    if not sources or (is_small and not is_asked):
        return nullcontext(Passes(job))
    from ivfleet.jobs.passes.cluster import on_cluster

    return on_cluster(job, cluster, client, sources)


class _Run:
    def __init__(
        self,
        update: Update,
        settings: Settings,
        sources: Sequence[Source],
        undiscovered: Sequence[Problem],
    ) -> None:
        self._update, self._catalog, self._sources = update, update.catalog, sources
        self._replace = settings.replace
        named = {redact(absolute(name)) for name in settings.inputs}
        named |= {source.name for source in sources if source.content is not None}
        self._planner = Planner(
            update.catalog, settings.read, replace=settings.replace, named=named
        )
        self._may_suggest_flat = settings.layout is None and update.catalog.layout != "flat"
        self._counts = Counts()
        self._left_out = list(undiscovered)
        """Why whole sources are not in the store."""
        self._interrupted: set[str] = set()
        self._summaries: dict[str, PartSummary] = {}
        self._unchanged: list[Source] = []
        self.changed: list[Source] = []
        for source in sources:
            if (entry := self._planner.unchanged(source)) is None:
                self.changed.append(source)
            else:
                self._unchanged.append(source)
                self._counts.problems += [Problem(**finding) for finding in entry.problems]

    def index(self, passes: Passes, show_progress: bool) -> list[Reading]:
        update, planner = self._update, self._planner
        readings, pairs = [], set[Key]()
        for outcome in self._first_pass(passes, show_progress):
            if not isinstance(outcome, Indexed):
                self._left_out.append(outcome)
            elif planner.would_lose_rows(outcome.index):
                self._left_out += [
                    replace(own, cause=f"{own.cause} (its earlier rows stay)", skipped=False)
                    if self._replace
                    else own
                    for own in outcome.index.problems
                ]
            else:
                readings.append(planner.reading(outcome.index))
                pairs |= outcome.pairs
                self._summaries |= {summary.name: summary for summary in outcome.fitted}
                for note in outcome.index.notes:
                    reading_logger.warning("%s", note)
        if self.changed:
            update.begin({own.index.source.name: list(own.parts) for own in readings})
        notices.tell_of_history(planner, self._unchanged, readings)
        self._consider_layout(pairs)
        return readings

    def _first_pass(self, passes: Passes, show_progress: bool) -> list[Indexed | Problem]:
        update, planner = self._update, self._planner
        # What a stopped run has left is reused, and is found only once its source is indexed.
        new = [
            own for own in self.changed if not (planner.known(own) or own.name in update.pending)
        ]
        sizes = {own.name: own.size for own in worth_one_pass(new, passes.threads)}
        if self.changed:
            update.begin({own.name: update.pending.get(own.name, []) for own in self.changed})
        requests = [
            Request(
                source,
                ReadOptions(**planner.options(source)),
                entry.length if (entry := planner.known(source)) else None,
                self._may_suggest_flat,
                planner.part_namer(source) if source.name in sizes else None,
            )
            # The largest first, so that all threads finish together.
            for source in sorted(self.changed, key=lambda own: -sizes.get(own.name, 0))
        ]
        packs = pack(requests, lambda own: cost(own.source), passes.threads, _MAX_INDEX_BYTES)
        with (
            progress_bar(sizes, set(), show_progress) as advance,
            passes.reporting_to(advance) if sizes else nullcontext(passes) as reporting,
        ):
            outcomes = reporting.compute(index_sources, packs)
        by_name = dict(zip((own.source.name for own in requests), outcomes, strict=True))
        return [by_name[source.name] for source in self.changed]

    def fit(self, passes: Passes, readings: Sequence[Reading], show_progress: bool) -> list[Fitted]:
        summaries = self._summaries
        unfitted = [own for own in readings if own.parts.keys() - summaries.keys()]
        sizes = {
            name: block.stop - block.start for own in unfitted for name, block in own.parts.items()
        }
        finished = finished_parts(self._update.folder) & sizes.keys()
        if finished:
            logger.info("Resuming: %d of %d blocks are already fitted", len(finished), len(sizes))
        with (
            progress_bar(sizes, finished, show_progress) as advance,
            passes.reporting_to(advance) as reporting,
        ):
            outcomes = reporting.compute(fit_ranges, fitting_tasks(unfitted, passes.threads))
        summaries |= {own.name: own for own in outcomes if isinstance(own, PartSummary)}
        failures = {own.source: own for own in outcomes if isinstance(own, Problem)}
        self._left_out += failures.values()
        self._interrupted = set(failures)
        return [
            Fitted(reading, [summaries[name] for name in reading.parts])
            for reading in readings
            if reading.index.source.name not in failures
        ]

    def finish(self, passes: Passes, candidates: Sequence[Fitted]) -> Counts:
        """Merge what was fitted with what is published, and publish it."""
        before, counts = self._catalog, self._counts
        vanished = self._vanished_members()
        accepted, refused = set_aside_conflicts(before, candidates, vanished)
        self._left_out += refused
        for fitted in accepted:
            counts.problems += fitted.problems(before)
            counts.curves += sum(own.rows for own in fitted.summaries)
            counts.fitted += sum(own.fitted for own in fitted.summaries)
            counts.unusable_in_pvlib += sum(own.unusable_in_pvlib for own in fitted.summaries)
        if self._may_suggest_flat:  # the sample may have missed them
            self._consider_layout({key for fitted in accepted for key in fitted.keys})
        notices.tell_of_names(before, accepted)

        revision, earlier_versions = revise(before, accepted, vanished, self._replace)
        after, outcome = rewrite(self._update, revision, passes)
        after = replace(after, problems=[asdict(problem) for problem in self._left_out])
        self._update.publish(after, {source.name for source in self._sources} - self._interrupted)
        notices.warn_of_changed_files(after, earlier_versions, outcome)
        notices.warn_of_unnoted_copies(before, after, revision.change.from_line.keys())
        return replace(
            counts,
            added=after.rows - before.rows,
            repeats=outcome.repeats,
            problems=self._left_out + counts.problems,
        )

    def _consider_layout(self, pairs: Set[Key]) -> None:
        if (
            self._may_suggest_flat
            and pairs
            and len(pairs | self._catalog.groups.keys()) > MANY_PAIRS
        ):
            notices.suggest_flat_layout(is_new=self._catalog.generation == 0)
            self._may_suggest_flat = False

    def _vanished_members(self) -> list[int]:
        """The inputs that an archive which is to be replaced no longer holds."""
        if not self._replace:
            return []
        present = {source.name for source in self._sources}
        archives = _archives(present) - {
            own.source.partition("::")[0] for own in self._left_out if not own.skipped
        }
        return [
            position
            for position, entry in enumerate(self._catalog.inputs)
            if entry.name not in present and _archives([entry.name]) & archives
        ]


def _archives(names: Iterable[str]) -> set[str]:
    return {name.partition("::")[0] for name in names if "::" in name}
