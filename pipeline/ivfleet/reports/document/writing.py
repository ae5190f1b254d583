"""Gather the parts of the report, and write its file."""

import logging
from collections import Counter, defaultdict
from collections.abc import Collection, Sequence
from dataclasses import replace
from datetime import UTC, datetime
from functools import partial
from itertools import groupby
from operator import itemgetter
from pathlib import Path
from typing import TYPE_CHECKING, Any

import jinja2
import pandas as pd

from ivfleet.aging.deployments import Deployment
from ivfleet.aging.job import study_store
from ivfleet.aging.options import StudyOptions
from ivfleet.analysis.compute import map_items
from ivfleet.analysis.status import input_states
from ivfleet.analysis.summary import Record
from ivfleet.analysis.tables import TABLES, Comparison, compare_with_paper, published_rows
from ivfleet.columns import PARAMETERS
from ivfleet.errors import IvfleetError, UsageError
from ivfleet.output_files import check_output, written_whole
from ivfleet.reports import style
from ivfleet.reports.document.degradation import describe_deployment
from ivfleet.reports.document.filters import FILTERS
from ivfleet.reports.document.overview import count_groups, overview_pictures
from ivfleet.reports.document.section import Module, draw_section
from ivfleet.reports.document.worst_fits import draw_worst
from ivfleet.reports.meanings import FLAGS, STATUSES
from ivfleet.reports.quantities import QUANTITIES, counted, printable
from ivfleet.storage.catalog import Group
from ivfleet.storage.reading import Snapshot
from ivfleet.version import VERSION
from ivfleet_extractors.codes import CAUTION, Status

if TYPE_CHECKING:
    from distributed import Client

MOST_PICTURES = 380
"""Of modules, which is what bounds the size of the file and the time to draw it."""
_MOST_INPUTS = 200
_TOO_SHORT_FOR_A_RATE = pd.Timedelta(days=300)

logger = logging.getLogger("ivfleet")


def write_report(
    store: Snapshot,
    out: Path,
    client: "Client | None" = None,
    *,
    draw: Collection[str] = (),
) -> None:
    """The tables hold every module. Those named in `draw` are drawn, or else as many as fit."""
    check_output(out, ".html", ".htm")
    if unknown := sorted(set(draw) - {group.module for group in store.groups}):
        raise UsageError(f"the store has no module {unknown[0]!r}")

    page = _template().render(_contents(store, client, draw))
    with written_whole(out) as file:
        file.write(page.encode(errors="backslashreplace"))


def _contents(store: Snapshot, client: "Client | None", draw: Collection[str]) -> dict[str, Any]:
    groups = count_groups(store, client)
    modules = _modules(store)
    names = set(draw) or _as_many_as_fit(modules, groups)
    studied = _study(store, groups, names, client)
    modules = [
        replace(
            m, deployments=tuple(s for s in studied.get(m.name, ()) if s.study.site in m.colours)
        )
        for m in modules
    ]
    drawn = [module for module in modules if module.name in names]
    logger.info("Drawing %s ...", counted(len(drawn), "module"))
    sections = map_items(partial(draw_section, store=store), drawn, client)
    worst = draw_worst(store, [section.worst for section in sections], client)
    if reasons := [fit.why_not_drawn for fits in worst for fit in fits if fit.why_not_drawn]:
        first = printable(reasons[0], 500)
        logger.warning("Not drawn: %s. %s", counted(len(reasons), "curve"), first)
    deployments = [
        describe_deployment(deployment, module.per_area)
        for module in modules
        for deployment in module.deployments
    ]
    all_counts = [row["counts"] for row in groups]
    inputs = sorted(input_states(store), key=lambda record: record["state"] == "done")
    return {
        "store": store,
        "groups": groups,
        "statuses": sum((counts.statuses for counts in all_counts), Counter[Status]()),
        "flags": sum((counts.flags for counts in all_counts), Counter[Any]()),
        "first": pd.Series([counts.first for counts in all_counts], dtype="datetime64[ns]").min(),
        "last": pd.Series([counts.last for counts in all_counts], dtype="datetime64[ns]").max(),
        "overview": overview_pictures(groups, deployments),
        "paper": _paper(store, client),
        "deployments": deployments,
        "groups_of": {name: list(own) for name, own in groupby(groups, itemgetter("module"))},
        "chosen_by_name": bool(draw),
        "modules": modules,
        "sections": list(zip(drawn, sections, worst, strict=True)),
        "anchors": {
            (m.name, g.site): f"module-{k}" for k, m in enumerate(drawn, 1) for g in m.groups
        },
        "inputs": inputs[:_MOST_INPUTS],
        "input_states": Counter(record["state"] for record in inputs),
        "read_options": {entry.name: entry.options for entry in store.catalog.inputs},
        "made": datetime.now(UTC),
    }


def _modules(store: Snapshot) -> list[Module]:
    members: dict[tuple[str, bool], list[Group]] = defaultdict(list)
    for group in sorted(store.groups, key=lambda group: group.module.casefold()):
        members[group.module, bool(group.metadata.get("per_area"))].append(group)
    return [Module(*key, tuple(own)) for key, own in members.items()]


def _study(
    store: Snapshot, groups: Sequence[Record], drawn: Collection[str], client: "Client | None"
) -> dict[str, tuple[Deployment, ...]]:
    """Only what can give a rate or is drawn: a study takes its time even to find nothing."""
    names = set()
    for row in groups:
        least = pd.Timedelta(0) if row["module"] in drawn else _TOO_SHORT_FOR_A_RATE
        if row["counts"].has_irradiance and row["counts"].last - row["counts"].first > least:
            names.add(row["module"])
    if not names:
        return {}
    logger.info("Studying the degradation of %s ...", counted(len(names), "module"))
    studies = study_store(store, StudyOptions(), client, modules=names)
    return {study.module: study.deployments for study in studies}


def _as_many_as_fit(modules: Sequence[Module], groups: Sequence[Record]) -> set[str]:
    """Those that fit worst come first, and one with no fit at all is worse than any."""
    errors = {
        (row["module"], row["site"]): row["counts"].relative.get("high", float("inf"))
        for row in groups
    }
    chosen, pictures = set(), 0
    for module in sorted(modules, key=lambda m: -max(errors[m.name, g.site] for g in m.groups)):
        if (pictures := pictures + module.most_pictures) <= MOST_PICTURES:
            chosen.add(module.name)
    return chosen


def _paper(store: Snapshot, client: "Client | None") -> Comparison | str | None:
    """The comparison, or why NREL's modules have none. None for other modules."""
    if not published_rows().keys() & store.catalog.groups.keys():
        return None
    try:
        return compare_with_paper(store, client)
    except IvfleetError as error:
        return str(error)


def _template() -> jinja2.Template:
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader(__package__),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters |= FILTERS
    environment.globals |= {
        "CAUTION": CAUTION,
        "FLAGS": FLAGS,
        "PARAMETERS": {name: QUANTITIES[name] for name in (*PARAMETERS, "p_mp")},
        "STATUSES": STATUSES,
        "STUDY": StudyOptions(),
        "TABLES": TABLES,
        "VERSION": VERSION,
        "style": style,
    }
    return environment.get_template("report.html")
