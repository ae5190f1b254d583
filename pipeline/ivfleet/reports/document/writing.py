"""Gather the parts of the report, and write its file."""

import base64
import hashlib
import logging
import math
from collections import Counter, defaultdict
from collections.abc import Collection, Mapping, Sequence
from dataclasses import fields, replace
from datetime import UTC, datetime
from functools import partial
from importlib.resources import files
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
from ivfleet.errors import IvfleetError
from ivfleet.filesystems import redact
from ivfleet.output_files import written_whole
from ivfleet.readers.batches import UNKNOWN_SITE
from ivfleet.reports import style
from ivfleet.reports.document.answers import (
    TREND_HEIGHT,
    TREND_POINTS,
    answers,
    concerns,
    small_trend,
)
from ivfleet.reports.document.degradation import describe_deployment
from ivfleet.reports.document.filters import FILTERS
from ivfleet.reports.document.overview import count_groups, error_picture, rate_picture
from ivfleet.reports.document.section import Module, draw_section
from ivfleet.reports.document.worst_fits import draw_worst
from ivfleet.reports.meanings import FLAGS, STATUSES
from ivfleet.reports.quantities import QUANTITIES, printable
from ivfleet.storage.catalog import Group
from ivfleet.storage.names import Key
from ivfleet.storage.reading import Snapshot
from ivfleet.text import counted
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
    study: StudyOptions,
    client: "Client | None" = None,
    *,
    draw: Collection[str] = (),
) -> None:
    """The tables hold every module. Those named in `draw` are drawn, or else as many as fit."""
    page = _template().render(_contents(store, study, client, draw))
    with written_whole(out) as file:
        file.write(page.encode(errors="backslashreplace"))


def _contents(
    whole: Snapshot, study: StudyOptions, client: "Client | None", draw: Collection[str]
) -> dict[str, Any]:
    store = whole.only(study.module, study.site)
    groups, modules = count_groups(store, client), _modules(store)
    # Only a drawn module shows what a short record gives, and a study takes its time.
    long = [row for row in groups if _span(row) > _TOO_SHORT_FOR_A_RATE]
    studied = _study(whole, long, study, client)
    names = set(draw) or _as_many_as_fit(modules, _with_findings(groups, studied))
    rest = names - {module for module, _ in studied}
    short = [row for row in groups if row["module"] in rest and _span(row) > pd.Timedelta(0)]
    studied |= _study(whole, short, study, client)
    groups = _with_findings(groups, studied)
    deployments = defaultdict(list)
    for (name, _), deployment in studied.items():
        deployments[name].append(deployment)
    drawn = [
        replace(m, deployments=tuple(d for d in deployments[m.name] if d.study.site in m.colours))
        for m in modules
        if m.name in names
    ]
    logger.info("Drawing %s ...", counted(len(drawn), "module"))
    # Each task is sent its own module's groups, and need not be sent all the others.
    bare = replace(store, catalog=replace(store.catalog, groups={}))
    drawing = partial(draw_section, store=bare, study=replace(study, weather=None))
    sections = map_items(drawing, drawn, client)
    worst = draw_worst(bare, [section.worst for section in sections], client)
    if reasons := [fit.why_not_drawn for fits in worst for fit in fits if fit.why_not_drawn]:
        first = printable(reasons[0], 500)
        logger.warning("Not drawn: %s. %s", counted(len(reasons), "curve"), first)
    several_sites = len({row["site"] for row in groups}) > 1
    rates, errors = rate_picture(groups, several_sites), error_picture(groups, several_sites)
    all_counts = [row["counts"] for row in groups]
    inputs = sorted(input_states(whole), key=lambda record: record["state"] == "done")
    return {
        "store": store,
        "groups": groups,
        "statuses": sum((counts.statuses for counts in all_counts), Counter[Status]()),
        "flags": sum((counts.flags for counts in all_counts), Counter[Any]()),
        "first": pd.Series([counts.first for counts in all_counts], dtype="datetime64[ns]").min(),
        "last": pd.Series([counts.last for counts in all_counts], dtype="datetime64[ns]").max(),
        "sites": {row["site"] for row in groups} - {UNKNOWN_SITE},
        "several_sites": several_sites,
        "answers": answers(groups),
        "first_picture": rates or errors,
        "error_picture": rates and errors,
        "study": study,
        "study_choices": _choices(study),
        "paper": _paper(store, client),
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


def _span(row: Record) -> pd.Timedelta:
    span: pd.Timedelta = row["counts"].last - row["counts"].first
    return span


def _study(
    store: Snapshot, groups: Sequence[Record], study: StudyOptions, client: "Client | None"
) -> dict[Key, Deployment]:
    """The modules of these groups, each with its sites in order of time."""
    has_weather = study.weather is not None
    names = {row["module"] for row in groups if has_weather or row["counts"].has_conditions}
    if not names:
        return {}
    logger.info("Studying the degradation of %s ...", counted(len(names), "module"))
    modules = study_store(store, replace(study, module=frozenset(names)), client)
    return {(m.module, own.study.site): own for m in modules for own in m.deployments}


def _with_findings(groups: Sequence[Record], studied: Mapping[Key, Deployment]) -> list[Record]:
    return [
        row
        | {
            "deployment": deployment and describe_deployment(deployment, row["per_area"]),
            "concerns": concerns(row, deployment),
            "trend": small_trend(deployment),
        }
        for row in groups
        for deployment in [studied.get((row["module"], row["site"]))]
    ]


def _as_many_as_fit(modules: Sequence[Module], groups: Sequence[Record]) -> set[str]:
    """First those that need attention, then those that lose fastest, then those that fit worst."""

    def urgency(row: Record) -> tuple[bool, float, float]:
        loss = -row["deployment"]["power"]["rate_high"] if row["deployment"] else 0
        error = row["counts"].relative.get("high", math.inf)
        return bool(row["concerns"]), loss if loss > 0 else 0, error

    ranks = {(row["module"], row["site"]): urgency(row) for row in groups}
    chosen, pictures = set(), 0
    for module in sorted(modules, key=lambda m: max(ranks[g.key] for g in m.groups), reverse=True):
        if (pictures := pictures + module.most_pictures) <= MOST_PICTURES:
            chosen.add(module.name)
    return chosen


def _choices(study: StudyOptions) -> dict[str, str]:
    """The options that depart from their defaults, with no secret of an address."""
    given = {option: getattr(study, option.name) for option in fields(study)}
    return {
        option.name: "a DataFrame" if isinstance(value, pd.DataFrame) else redact(str(value))
        for option, value in given.items()
        if isinstance(value, pd.DataFrame) or value != option.default
    }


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
    script = (files(__package__) / "templates" / "report.js").read_text(encoding="utf-8")
    environment.filters |= FILTERS
    environment.globals |= {
        "CAUTION": CAUTION,
        "FLAGS": FLAGS,
        "PARAMETERS": {name: QUANTITIES[name] for name in (*PARAMETERS, "p_mp")},
        "STATUSES": STATUSES,
        "TREND_HEIGHT": TREND_HEIGHT,
        "TREND_POINTS": TREND_POINTS,
        "UNKNOWN_SITE": UNKNOWN_SITE,
        "TABLES": TABLES,
        "VERSION": VERSION,
        "script": script,
        "script_digest": base64.b64encode(hashlib.sha256(script.encode()).digest()).decode(),
        "style": style,
    }
    return environment.get_template("report.html")
