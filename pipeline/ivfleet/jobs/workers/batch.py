"""Workers as jobs of Slurm, PBS or SGE, each replaced when it ends."""

import itertools
import logging
import math
import re
import shlex
import shutil
import sys
import threading
import time
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from dask.utils import parse_bytes
from distributed import Scheduler

from ivfleet.errors import IvfleetError
from ivfleet.filesystems import redact
from ivfleet.jobs.workers.launch import import_extra
from ivfleet.jobs.workers.options import ANY_LOOPBACK_PORT, ClusterOptions
from ivfleet.jobs.workers.queues import JobState, QueueError, call, job_states
from ivfleet.text import escape_unprintable

_CLUSTER_CLASSES = {"slurm": "SLURMCluster", "pbs": "PBSCluster", "sge": "SGECluster"}
_STEP_SECONDS = 0.25
_QUEUE_SECONDS = (0.5, 15.0)
"""The queue is asked less and less often while nothing changes, to spare its controller."""
_SILENT_SECONDS = 30.0
"""A job whose workers have all been gone this long is replaced, whatever the queue says."""
_FAILED_STARTS = 3
_IDLE_REPLACEMENTS = 10
_LOG_LINES = 8
_MESSAGE = re.compile(r"(?!Traceback |During handling |The above exception )\S")

logger = logging.getLogger("ivfleet")


@dataclass
class _Job:
    name: str
    """Its workers' names begin with this."""
    id: str
    failed_starts: int
    """How many jobs before it, in its place, ended in a row without a worker."""
    workers_last_seen: float | None = None
    state: JobState | None = None


class BatchJobs:
    """Keeps the jobs of a cluster in the queue, from a thread that no interrupt can cut short."""

    def __init__(self, scheduler: Scheduler, options: ClusterOptions) -> None:
        self._scheduler, self._options = scheduler, options
        jobqueue = import_extra("dask_jobqueue", options)
        self._job_class = getattr(jobqueue, _CLUSTER_CLASSES[options.kind]).job_cls
        if shutil.which(submit := self._job_class.submit_command) is None:
            raise IvfleetError(f"{submit} was not found: run this on a login node")
        self._count = math.ceil((options.workers or 1) / options.workers_per_job)
        self._jobs: list[_Job] = []
        self._names = (f"job{number}" for number in itertools.count())
        self._has_had_workers = False
        self._replacements = 0
        self._shown = ""
        self._failure: Exception | None = None
        self._stop = threading.Event()

    @contextmanager
    def kept_running(self) -> Iterator[None]:
        thread = threading.Thread(target=self._supervise, name="ivfleet batch jobs")
        try:
            thread.start()
            yield
        finally:
            self._stop.set()
            thread.join()

    def check(self) -> None:
        """Raise if the queue will give no workers."""
        if self._failure:
            raise self._failure

    @property
    def are_pending(self) -> bool:
        """Whether the queue has yet to start a job, so that workers are still to be expected."""
        jobs = list(self._jobs)
        return any(job.state and job.state.phase == "pending" for job in jobs)

    def note_progress(self) -> None:
        self._replacements = 0

    def _supervise(self) -> None:
        try:
            while len(self._jobs) < self._count and not self._stop.is_set():
                self._submit(failed_starts=0)
            pause, asked = _QUEUE_SECONDS[0], time.monotonic()
            while not self._stop.wait(_STEP_SECONDS):
                if not (idle := self._jobs_without_workers()):
                    pause, asked = _QUEUE_SECONDS[0], time.monotonic()
                elif time.monotonic() - asked > pause:
                    has_changed = self._look_after(idle)
                    pause = (
                        _QUEUE_SECONDS[0] if has_changed else min(1.3 * pause, _QUEUE_SECONDS[1])
                    )
                    asked = time.monotonic()
        except QueueError as error:
            kind = self._options.kind
            self._failure = IvfleetError(f"could not start the {kind} workers: {error}")
        except Exception as error:  # the thread that waits for workers raises it
            self._failure = error
        finally:
            self._cancel(self._jobs)

    def _submit(self, failed_starts: int) -> None:
        name = next(self._names)
        job = self._job_class(self._scheduler.address, name, **job_arguments(self._options))
        with job.job_file() as script:
            answer = call(*shlex.split(job.submit_command), script)
        # A site's wrapper may print notices first, and they may hold numbers.
        if not (found := re.search(job.job_id_regexp, answer.strip().rpartition("\n")[2])):
            raise QueueError(f"{job.submit_command} named no job: {answer.strip()}")
        self._jobs.append(_Job(name, found["job_id"], failed_starts))

    def _cancel(self, jobs: list[_Job]) -> None:
        if not (ids := [job.id for job in jobs]):
            return
        command = [*shlex.split(self._job_class.cancel_command), *ids]
        try:
            call(*command)
        except QueueError as error:
            # It also fails for a job that has just ended.
            states = job_states(self._options.kind, ids)
            if not states or any(state.phase == "pending" for state in states.values()):
                logger.warning("Jobs may be left (%s). Run: %s", error, shlex.join(command))

    def _jobs_without_workers(self) -> list[_Job]:
        workers = list(self._scheduler.workers.values())
        present = {str(worker.name).partition("-")[0] for worker in workers}
        for job in self._jobs:
            if job.name in present:
                job.workers_last_seen, job.state = time.monotonic(), None
                self._has_had_workers = True
        return [job for job in self._jobs if job.name not in present]

    def _look_after(self, idle: list[_Job]) -> bool:
        """Replace those that have ended, show those that wait, and say whether any has changed."""
        states = job_states(self._options.kind, [job.id for job in idle])
        has_changed = False
        for job in idle:
            state, seen = states.get(job.id), job.workers_last_seen
            if state and state.phase == "pending":
                job.workers_last_seen = None  # the queue itself has put it back
            elif seen and time.monotonic() - seen > _SILENT_SECONDS:
                self._cancel([job])
                state = JobState("taken away", "its workers have gone")
            if state and state != job.state:
                job.state, has_changed = state, True
                if state.phase == "rejected":
                    raise QueueError(f"job {job.id} can never start: {state.words}")
                if state.phase in ("ended", "taken away") and not self._stop.is_set():
                    self._replace(job, state)
        self._show_pending()
        return has_changed

    def _replace(self, job: _Job, state: JobState) -> None:
        self._jobs.remove(job)
        ending = f"job {job.id} has ended: {state.words}"
        failed_starts = 0 if job.workers_last_seen else job.failed_starts + 1
        if failed_starts and state.phase == "ended":
            ending = f"job {job.id} ended without a worker: {state.words}{self._log_of(job)}"
            # Until some job has worked, the fault is more likely the script's than the node's.
            if not self._has_had_workers:
                failed_starts = _FAILED_STARTS
        self._replacements += 1
        if self._replacements > _IDLE_REPLACEMENTS * self._count:
            raise QueueError(f"jobs keep ending before a task is done; raise `walltime`. {ending}")
        while failed_starts < _FAILED_STARTS:
            try:
                self._submit(failed_starts)
            except QueueError as error:
                ending, failed_starts = f"{ending}; then {error}", failed_starts + 1
                self._stop.wait(_QUEUE_SECONDS[1] / _FAILED_STARTS)
            else:
                logger.warning("Submitted job %s, since %s", self._jobs[-1].id, ending)
                return
        given_up = self._count - len(self._jobs)
        if not self._jobs or (not self._has_had_workers and given_up >= _FAILED_STARTS):
            raise QueueError(ending)
        logger.warning("Going on with one job fewer, since %s", ending)

    def _show_pending(self) -> None:
        states = [job.state for job in self._jobs if job.state and job.state.phase == "pending"]
        counts = Counter(state.words for state in states)
        # With many jobs the counts change all the time, and the reasons seldom.
        if (reasons := ", ".join(sorted(counts))) != self._shown:
            self._shown = reasons
            if counts:
                waiting = ", ".join(f"{count} {words}" for words, count in counts.items())
                logger.warning("Waiting for the queue. Of %d jobs: %s", self._count, waiting)

    def _log_of(self, job: _Job) -> str:
        """The end of what a job wrote, from wherever its queue puts that."""
        folder = Path(self._options.log_directory or ".")
        for pattern in ("ivfleet-{}.*err", "slurm-{}.out", "ivfleet.e{}", "{}.*ER"):
            for path in folder.glob(pattern.format(job.id)):
                with suppress(OSError):
                    lines = path.read_text("utf-8", "replace").strip().splitlines()
                    # A traceback's frames are indented, and would crowd out the first error.
                    lines = [line for line in lines if _MESSAGE.match(line)][-_LOG_LINES:]
                    if shown := [f"  {escape_unprintable(redact(line))}" for line in lines]:
                        return "\n".join([f". Its log {path} says:", *shown])
        return ""


def job_arguments(options: ClusterOptions) -> dict[str, Any]:
    """What dask-jobqueue needs in order to write a job script."""
    arguments = {
        "job_name": "ivfleet",
        "cores": options.workers_per_job,
        "processes": options.workers_per_job,
        "memory": f"{parse_bytes(options.worker_memory or '2GiB') * options.workers_per_job}B",
        "walltime": options.walltime,
        "queue": options.queue,
        "interface": options.interface,
        "python": shlex.quote(options.python or sys.executable),
        "log_directory": options.log_directory,
        "job_extra_directives": options.directives,
        "job_script_prologue": options.setup,
        "worker_extra_args": ["--no-dashboard", "--dashboard-address", ANY_LOOPBACK_PORT],
    }
    return arguments | {"project" if options.kind == "sge" else "account": options.account}
