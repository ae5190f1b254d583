"""Workers as jobs of Slurm, PBS or SGE."""

import math
import shlex
import shutil
import sys
from typing import Any

from dask.utils import parse_bytes
from distributed.deploy.spec import ProcessInterface

from ivfleet.errors import IvfleetError
from ivfleet.jobs.workers.launch import import_extra
from ivfleet.jobs.workers.options import ANY_LOOPBACK_PORT, ClusterOptions

_CLUSTER_CLASSES = {"slurm": "SLURMCluster", "pbs": "PBSCluster", "sge": "SGECluster"}


def batch_jobs(scheduler: str, options: ClusterOptions) -> list[ProcessInterface]:
    job = getattr(import_extra("dask_jobqueue", options), _CLUSTER_CLASSES[options.kind]).job_cls
    if shutil.which(job.submit_command) is None:
        raise IvfleetError(f"{job.submit_command} was not found: run this on a login node")
    count = math.ceil((options.workers or 1) / options.workers_per_job)
    return [job(scheduler, f"job-{number}", **job_arguments(options)) for number in range(count)]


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
