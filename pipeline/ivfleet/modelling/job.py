"""From the content of an input to its models, with one Dask task for each module and site."""

import difflib
import logging
from collections import defaultdict
from collections.abc import Collection, Sequence
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING

import pandas as pd
from threadpoolctl import threadpool_limits

from ivfleet.analysis.compute import map_items
from ivfleet.errors import IvfleetError, UsageError
from ivfleet.modelling.datasheets import model_datasheets
from ivfleet.modelling.inputs.curves import StoredCurves
from ivfleet.modelling.inputs.recognise import Content
from ivfleet.modelling.measurements import Measurements, Outcome, model_measurements
from ivfleet.modelling.options import ModelOptions
from ivfleet.modelling.records import as_table
from ivfleet.modelling.results import ModelResult
from ivfleet.readers.batches import UNKNOWN_SITE

if TYPE_CHECKING:
    from distributed import Client

logger = logging.getLogger("ivfleet")


def model_content(
    content: Content,
    options: ModelOptions,
    client: "Client | None",
    modules: Collection[str],
    sites: Collection[str],
) -> ModelResult:
    """Model the named modules and sites, or all."""
    if not content.names("module"):
        causes = sorted(content.problems, key=lambda problem: problem.skipped)
        raise IvfleetError(str(causes[0]) if causes else "the input holds nothing to model")
    for problem in content.problems:
        logger.warning("%s", problem)
    content = _chosen(content, "module", modules, content.file_names)
    content = _chosen(content, "site", sites, {UNKNOWN_SITE} if content.file_names else set())
    if content.datasheets and not content.measured and (options.start or options.end):
        raise UsageError("datasheets have no times, so take no start or end")

    groups = defaultdict(list)
    for item in content.measured:
        groups[item.module, item.site].append(item)
    # The matrices are small: threads of the linear algebra would only take cores from the tasks.
    with threadpool_limits(1, "blas"):
        outcomes = map_items(partial(_model_group, options=options), list(groups.values()), client)
    table = as_table(options.model, [outcome.record for outcome in outcomes])
    if len(lone := content.file_names & set(table["module"][table["measurements"] == 1])) > 1:
        logger.warning("%d files are each taken for a module; --module NAME joins them", len(lone))
    sheets = pd.DataFrame()
    if content.datasheets:
        sheets = pd.concat(content.datasheets, ignore_index=True)
        table = pd.concat([table, model_datasheets(sheets, options)], ignore_index=True)
    problems = tuple(str(problem) for problem in content.problems if not problem.skipped)
    return ModelResult(table, problems, [outcome.comparison for outcome in outcomes], sheets)


def _model_group(items: Sequence[Measurements | StoredCurves], options: ModelOptions) -> Outcome:
    parts = [item.read() if isinstance(item, StoredCurves) else item for item in items]
    return model_measurements(parts, options)


def _chosen(content: Content, kind: str, wanted: Collection[str], unnamed: set[str]) -> Content:
    """Keep these modules, or sites. One new name goes to what the files leave `unnamed`."""
    if not wanted:
        return content
    known = content.names(kind)
    names = {name: name for name in wanted}
    for name in names.keys() - known:
        if len(wanted) > 1 or not known & unnamed:
            close = difflib.get_close_matches(str(name), known, n=1)
            hint = f"; did you mean {close[0]!r}?" if close else ""
            raise UsageError(f"the input has no {kind} {name!r}{hint}")
        names = dict.fromkeys(known & unnamed, name)
        if len(names) > 1:
            logger.warning("%d files name no module, and are all taken as %r", len(names), name)
    measured = [
        item if isinstance(item, StoredCurves) else replace(item, **{kind: names[own]})  # type: ignore[arg-type]
        for item in content.measured
        if (own := getattr(item, kind)) in names
    ]
    renamed = (sheets.assign(**{kind: sheets[kind].map(names)}) for sheets in content.datasheets)
    datasheets = [kept for sheets in renamed if len(kept := sheets.dropna(subset=kind))]
    return replace(content, measured=measured, datasheets=datasheets)
