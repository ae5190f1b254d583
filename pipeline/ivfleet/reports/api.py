"""`ivfleet.report`."""

from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING, Any

from dask.system import CPU_COUNT

from ivfleet.aging.options import StudyOptions
from ivfleet.analysis.compute import cluster_client
from ivfleet.analysis.export import check_target
from ivfleet.filesystems import StorageOptions
from ivfleet.jobs.settings import Location, Settings, Store, load_settings, published
from ivfleet.reports.document.writing import write_report
from ivfleet.storage.names import as_names, check_known

if TYPE_CHECKING:
    from distributed import Client

_GROUPS_A_WORKER = 6
"""With fewer, a process takes longer to start than it saves."""
_MOST_WORKERS = 8


def report(
    store: Store,
    out: Location = "report.html",
    *,
    draw: str | Iterable[str] | None = None,
    draw_all: bool = False,
    client: "Client | None" = None,
    config: Location | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    endpoint: str | None = None,
    profile: str | None = None,
    storage_options: StorageOptions | None = None,
    **study_options: Any,
) -> Path:
    """Write one HTML file that says which modules lose power, why, and what needs attention.

    The file needs no network, and can be sent as it is.

    Parameters
    ----------
    store : str or path-like
        A path or an `s3://` address.
    out : str or path-like, default "report.html"
        The file to write.
    draw : str or iterable of str, optional
        Give only these modules a detail with pictures. By default, as many get one as keep the
        file small. The tables always hold all.
    draw_all : bool, default False
        Give every module a detail, however large the file grows.
    client, config, workers, scheduler, endpoint, profile, storage_options
        Where the work is done and how to reach S3, as in `degradation`. By default, a large store
        is drawn by one process a core.
    **study_options
        The other keywords of `degradation`, such as `weather` and `latitude`. `module` and `site`
        narrow the whole report.

    Returns
    -------
    pathlib.Path
        The absolute path of the file.

    Examples
    --------
    >>> import ivfleet
    >>> _ = ivfleet.run(ivfleet.example("rtc_france"), "cell.zarr", progress=False)
    >>> ivfleet.report("cell.zarr", "cell.html").name
    'cell.html'
    """
    options, path = StudyOptions.from_keywords(**study_options), Path(out)
    whole = published(store, config, endpoint, profile, storage_options)
    check_target(whole, path, ".html", ".htm")
    chosen = whole.only(options.module, options.site)
    modules = {group.module for group in chosen.groups}
    check_known("module", names := as_names(draw), modules)

    # Matplotlib draws in one thread at a time, so a large store needs processes.
    if not (workers or scheduler) and load_settings(config, {}).cluster == Settings().cluster:
        workers = min(len(chosen.groups) // _GROUPS_A_WORKER, CPU_COUNT, _MOST_WORKERS)
        workers = workers if workers > 1 else None
    with cluster_client(client, config, workers, scheduler) as connected:
        write_report(whole, path, options, connected, draw=modules if draw_all else names)
    return path.resolve()
