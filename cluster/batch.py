"""Workers as jobs of Slurm, PBS or SGE."""

import logging
import math
import shlex
import shutil
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from dask.utils import parse_bytes
from distributed import SpecCluster

from ivfleet._cluster.launch import import_launcher, launch
from ivfleet._cluster.options import ClusterOptions
from ivfleet._cluster.scheduler import ANY_LOOPBACK_PORT, scheduler_options
from ivfleet._errors import IvfleetError

_CLUSTER_CLASSES = {"slurm": "SLURMCluster", "pbs": "PBSCluster", "sge": "SGECluster"}


@contextmanager
def batch_cluster(options: ClusterOptions) -> Iterator[SpecCluster]:
    jobqueue = import_launcher("dask_jobqueue", options)
    cluster_class = getattr(jobqueue, _CLUSTER_CLASSES[options.kind])
    submit = cluster_class.job_cls.submit_command
    if shutil.which(submit) is None:
        raise IvfleetError(f"{submit} was not found: run this where {options.kind} takes jobs")
    with cluster_class(
        scheduler_options=scheduler_options(options),
        silence_logs=logging.CRITICAL,
        **job_arguments(options),
    ) as cluster:
        for _ in range(math.ceil((options.workers or 1) / options.workers_per_job)):
            cluster.worker_spec.update(cluster.new_worker_spec())
        launch(cluster, options)
        yield cluster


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
