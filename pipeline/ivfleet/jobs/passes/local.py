"""Where the tasks of a pass run: in this process, or on the workers of a Dask cluster."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

from ivfleet.jobs.context import Job, Report, with_retries

Task = Callable[[Any, Job], list[Any]]


@dataclass(frozen=True)
class Passes:
    """Runs the tasks here, one after another. `cluster.ClusterPasses` sends them to workers."""

    job: Job
    threads: int = 1

    def compute(self, task: Task, packs: Sequence[Any]) -> list[Any]:
        """Run `task` on each pack, and chain the lists that come back."""
        return [item for pack in packs for item in with_retries(partial(task, pack, self.job))]

    @contextmanager
    def reporting_to(self, report: Report) -> Iterator["Passes"]:
        """Yield passes whose tasks tell `report` of each block that they finish."""
        yield replace(self, job=replace(self.job, report=report))
