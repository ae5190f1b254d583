"""The passes of a run as Dask bags. Importing this takes longer than fitting a small file."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager, nullcontext
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import dask.bag
from dask.system import CPU_COUNT
from distributed import Client, get_worker

from ivfleet.errors import IvfleetError
from ivfleet.filesystems import filesystem, naming_failures
from ivfleet.jobs.context import Job, Report, with_retries
from ivfleet.jobs.passes.local import Passes, Task
from ivfleet.jobs.passes.packing import cost
from ivfleet.jobs.workers.connect import connect
from ivfleet.jobs.workers.options import ClusterOptions
from ivfleet.jobs.workers.partitions import Failure
from ivfleet.jobs.workers.watch import Workers, on_worker
from ivfleet.readers.types import Source
from ivfleet.version import VERSION

_BYTES_WORTH_A_WORKER = 4 * 2**20
_INPUTS_CHECKED = 4


@dataclass(frozen=True, kw_only=True)
class ClusterPasses(Passes):
    workers: Workers

    def compute(self, task: Task, packs: Sequence[Any]) -> list[Any]:
        if not packs:
            return []
        bag = dask.bag.from_sequence(packs, partition_size=1)
        results = self.workers.compute(bag.map(partial(_run_task, task=task, job=self.job)))
        return [item for result in results for item in result]

    @contextmanager
    def reporting_to(self, report: Report) -> Iterator[Passes]:
        client, topic = self.workers.client, f"ivfleet-{self.job.lease.token}"
        client.subscribe_topic(topic, lambda event: report(*event[1]))
        try:
            yield replace(self, job=replace(self.job, report=partial(_tell_client, topic)))
            # The last events may still be on their way.
            for _, finished in client.get_events(topic):
                report(*finished)
        finally:
            if client.status == "running":
                client.unsubscribe_topic(topic)


@contextmanager
def on_cluster(
    job: Job, options: ClusterOptions, client: Client | None, sources: Sequence[Source]
) -> Iterator[Passes]:
    """Start or join a cluster, and wait for a worker that can reach the sources and the store."""
    if not options.workers and not options.scheduler:
        worthwhile = 1 + sum(map(cost, sources)) // _BYTES_WORTH_A_WORKER
        options = replace(options, workers=min(CPU_COUNT, worthwhile))
    with nullcontext(client) if client else connect(options) as connected:
        files = [source for source in sources if source.content is None]
        sample = files[:: 1 + len(files) // _INPUTS_CHECKED]
        workers = Workers(
            connected, options.timeout, partial(_check_worker, sample, job), job.storage_options
        )
        workers.wait()
        # Workers that are still on their way count too.
        yield ClusterPasses(job, max(workers.threads, options.workers or 1), workers=workers)


def _tell_client(topic: str, part: str, rows: int) -> None:
    get_worker().log_event(topic, (part, rows))


def _run_task(pack: Any, task: Task, job: Job) -> list[Any] | Failure:
    if job.version != VERSION:
        return Failure(f"a worker has ivfleet {VERSION}, but this is ivfleet {job.version}")
    return on_worker(lambda: with_retries(partial(task, pack, job)))


def _check_worker(sources: Sequence[Source], job: Job) -> Failure | None:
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
