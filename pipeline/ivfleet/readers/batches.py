"""From the text of a block to its curves, each with its names, time and conditions."""

import re
from collections.abc import Iterable, Sequence
from pathlib import PurePosixPath
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ivfleet.readers import limits
from ivfleet.readers.columns.header import CONDITIONS, SETUP
from ivfleet.readers.curve_conditions import curve_conditions
from ivfleet.readers.formats.text.cells import Cells
from ivfleet.readers.formats.text.rows import Rows
from ivfleet.readers.formats.text.scanner import offsets_of
from ivfleet.readers.layouts.base import Description, Fault, Layout, Records, faults_at
from ivfleet.readers.options import ReadOptions
from ivfleet.readers.times.clock import NAT
from ivfleet.readers.types import Batch, Metadata, Problem, Source
from ivfleet_extractors.codes import Flag, Status
from ivfleet_extractors.curves import Curves

UNKNOWN_SITE = "unknown"

_SUFFIXES = re.compile(
    r"(\.(csv|tsv|tab|txt|dat|iv|jv|xls[xmb]?|ods|jsonl?|ndjson|mat|rda|rdata|rds|parquet|feather"
    r"|arrow|gz|bz2|xz))+$",
    re.IGNORECASE,
)
_TEXT = pd.StringDtype(na_value=np.nan)
_DTYPES = {
    "module": "object",
    "site": "object",
    "curve_id": "object",
    "timestamp": "datetime64[ns]",
    "record": "int64",
    **dict.fromkeys((*CONDITIONS, *SETUP), "float64"),
    "status": "int8",
    "flags": "int32",
}


def parse_block(block: Rows, layout: Layout, source: Source, options: ReadOptions) -> Batch:
    description = layout.description
    records = layout.parse(layout.description.body(block))
    firsts, faults = records.firsts, dict(records.faults)
    flags = (records.flags | description.traits.flags(firsts)).astype(np.int32)
    faults |= faults_at(firsts.lines, description.traits.departures(firsts))
    times = np.full(len(firsts), NAT)
    if description.clock:
        times, ambiguous, causes = description.clock.read(firsts)
        flags[ambiguous] |= Flag.AMBIGUOUS_TIME
        faults = faults_at(firsts.lines, causes) | faults
    for curve in np.flatnonzero(records.curves.lengths > limits.CURVE_POINTS):
        cause = f"the curve has more than the limit of {limits.CURVE_POINTS:,} points"
        faults[int(curve)] = Fault(int(firsts.lines[curve]), cause)
    status = np.zeros(len(firsts), np.int8)
    status[list(faults)] = Status.UNREADABLE
    conditions, bad_conditions, codes = curve_conditions(records, layout, options)

    rows = {
        "module": names(firsts, description, "module", options.module or file_name(source)),
        "site": names(firsts, description, "site", options.site or UNKNOWN_SITE),
        "curve_id": _labels(records, description),
        "timestamp": times.view("datetime64[ns]"),
        "record": firsts.lines,
        **conditions,
        "status": status,
        "flags": flags,
    }
    problems = [
        *_capped([*faults.values(), *bad_conditions], source, skipped=False),
        *_capped([*records.remarks, *codes], source, skipped=True),
    ]
    return Batch(
        _without_points(records.curves, status != 0) if faults else records.curves,
        _frame(rows),
        metadata_of(layout),
        tuple(problems),
        layout.keep_all_points or description.traits.holds("keep_all_points"),
    )


def metadata_of(layout: Layout) -> Metadata:
    clock = layout.description.clock
    return layout.description.metadata | ({"clock": clock.name} if clock else {})


def empty_batch(problems: Sequence[Problem]) -> Batch:
    rows = _frame({name: np.empty(0, dtype) for name, dtype in _DTYPES.items()})
    return Batch(Curves.from_pairs([]), rows, problems=tuple(problems))


def _frame(columns: dict[str, NDArray[Any]]) -> pd.DataFrame:
    arrays = {
        name: pd.array(columns[name], _TEXT) if dtype == "object" else columns[name].astype(dtype)
        for name, dtype in _DTYPES.items()
    }
    return pd.DataFrame(arrays, copy=False)


def file_name(source: Source) -> str:
    name = PurePosixPath((source.member or source.name).replace("\\", "/")).name
    return _SUFFIXES.sub("", name) or name


def names(firsts: Cells, description: Description, role: str, default: str) -> NDArray[np.object_]:
    default = description.title.texts.get(role) or default
    if role not in description.columns:
        return np.full(len(firsts), default, dtype=object)
    codes, texts = firsts.texts(firsts.column(description.columns[role].position))
    return np.array([text or default for text in texts], dtype=object)[codes]


def _labels(records: Records, description: Description) -> NDArray[np.object_]:
    firsts = records.firsts
    labels = np.full(len(firsts), records.labels, dtype=object)
    for position in reversed(description.label_positions):
        labels = join_labels(firsts.texts(firsts.column(position)).expand(), labels)
    return labels


def join_labels(first: NDArray[np.object_], second: NDArray[np.object_]) -> NDArray[np.object_]:
    gaps = np.where((first == "") | (second == ""), "", " ").astype(object)
    return np.asarray(first + gaps + second)


def _without_points(curves: Curves, emptied: NDArray[np.bool_]) -> Curves:
    kept = np.repeat(~emptied, curves.lengths)
    return Curves(curves.voltage[kept], curves.current[kept], offsets_of(curves.lengths * ~emptied))


def _capped(faults: Iterable[Fault], source: Source, *, skipped: bool) -> list[Problem]:
    ordered = sorted(set(faults))
    shown, rest = ordered[: limits.PROBLEMS_PER_BLOCK], ordered[limits.PROBLEMS_PER_BLOCK :]
    if len(rest) > 1:
        rest = [Fault(rest[0].line, f"{len(rest):,} more from here to line {rest[-1].line}")]
    return [Problem(source.name, cause, line, skipped) for line, cause in shown + rest]
