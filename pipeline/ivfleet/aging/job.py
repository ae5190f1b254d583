"""The study of a whole store, as one Dask task for each module and site."""

import logging
from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from itertools import groupby
from typing import TYPE_CHECKING

from threadpoolctl import threadpool_limits

from ivfleet.aging.deployments import ModuleStudy, link_sites, with_common_losses
from ivfleet.aging.filters import VARIABLES
from ivfleet.aging.options import StudyOptions
from ivfleet.aging.sensors.weather import Weather, read_weather
from ivfleet.aging.study import SiteStudy, study_site
from ivfleet.analysis.compute import map_items
from ivfleet.errors import UsageError
from ivfleet.storage.catalog import Group
from ivfleet.storage.folder import Folder
from ivfleet.storage.groups import read_rows
from ivfleet.storage.names import check_known
from ivfleet.storage.reading import Snapshot

if TYPE_CHECKING:
    from distributed import Client

logger = logging.getLogger("ivfleet")


def study_store(
    store: Snapshot,
    options: StudyOptions,
    client: "Client | None" = None,
    *,
    keep_curves: bool = False,
) -> list[ModuleStudy]:
    """Study the chosen modules and sites. Only `keep_curves` gathers a row a curve."""
    for given in options.coefficients.values():
        if isinstance(given, Mapping):
            check_known("module", given, {group.module for group in store.groups})
    groups = store.only(options.module, options.site).groups
    if weather := read_weather(options, store.folder):
        weather = weather.for_store(store.groups)
        weather.check_sites(groups)
    if options.place and len(names := sorted({group.site for group in groups})) > 1:
        logger.warning("one place is taken for the sites %s; see --site", ", ".join(names[:5]))

    options = replace(options, weather=None)  # each task gets only its own readings
    task = partial(_study_group, folder=store.folder, options=options, keep_curves=keep_curves)
    # The matrices are small: threads of the linear algebra would only take cores from the tasks.
    with threadpool_limits(1, "blas"):
        results = map_items(task, [(g, weather and weather.of(g)) for g in groups], client)
    studies = []
    for result in results:
        if isinstance(result, UsageError):
            raise result
        studies.append(result)
    by_module = groupby(with_common_losses(studies), lambda study: study.module)
    return [link_sites(*members) for members in by_module]


def _study_group(
    item: tuple[Group, Weather | None], folder: Folder, options: StudyOptions, keep_curves: bool
) -> SiteStudy | UsageError:
    """A wrong option comes back as a value, so that it is not taken for a worker's failure."""
    group, weather = item
    rows = read_rows(folder, group, VARIABLES)
    metadata = group.metadata | (weather.metadata if weather else {})
    try:
        study = study_site(rows, group.module, group.site, metadata, options, weather)
    except UsageError as error:
        return UsageError(f"{group.module} at {group.site}: {error}")
    return study if keep_curves else replace(study, curves=study.curves[:0].copy())
