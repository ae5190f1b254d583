"""Tell a store, curves, a table of key points and datasheets apart by their content."""

import os
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any

import pandas as pd
from pandas.api.types import is_list_like, is_string_dtype

from ivfleet.errors import IvfleetError, UsageError
from ivfleet.filesystems import StorageOptions, absolute
from ivfleet.fitting.datasheets import has_key_points
from ivfleet.fitting.options import check_choice
from ivfleet.modelling.inputs import tables
from ivfleet.modelling.inputs.curves import StoredCurves, by_module, fit_curves
from ivfleet.modelling.measurements import Measurements
from ivfleet.readers import Problem, ReadOptions, Source, discover, frame_source, read, read_tables
from ivfleet.readers.batches import file_name
from ivfleet.readers.options import ROLES
from ivfleet.storage.catalog import ROOT
from ivfleet.storage.folder import WORK, folder_at
from ivfleet.storage.reading import snapshot

Input = str | os.PathLike[str] | pd.DataFrame | pd.Series | Mapping[str, Any]

_MOST_TITLES = 200


@dataclass
class Content:
    measured: list[Measurements | StoredCurves] = field(default_factory=list)
    """A module and site may have several items, from several files."""
    datasheets: list[pd.DataFrame] = field(default_factory=list)
    problems: list[Problem] = field(default_factory=list)
    file_names: set[str] = field(default_factory=set)
    """What modules are called whose files give them no name."""

    def names(self, kind: str) -> set[str]:
        """Those of the modules, or of the sites."""
        names = {getattr(item, kind) for item in self.measured}
        return names.union(*(sheets[kind] for sheets in self.datasheets))


def read_input(
    given: Input, reading: ReadOptions, columns: Mapping[str, str], storage: StorageOptions
) -> Content:
    for role in columns:
        check_choice("column role", role, dict.fromkeys([*ROLES, *tables.ROLES]))
    if not isinstance(given, str | os.PathLike):
        given = _as_frame(given)
        sources, problems = [frame_source(given)], list[Problem]()
    elif _is_store(location := os.fspath(given), storage):
        store = snapshot(location, storage, warn=False)
        content = Content([StoredCurves(store.folder, group) for group in store.groups])
        if not store.is_complete:
            cause = "a run has not finished; only what was published before it is used"
            content.problems.append(Problem(store.folder.location, cause))
        return content
    else:
        sources, problems = discover([location], storage)

    curves, faults = list[Measurements](), problems
    if columns.keys() <= set(ROLES):
        curves, faults = fit_curves(read(given, replace(reading, columns=dict(columns)), storage))
    content = Content(problems=list(problems))
    if not any((item.rows["p_mp"] > 0).any() for item in curves):
        refusals = {problem.source: problem for problem in reversed(faults)}
        for source in sources:
            _add_tables(content, source, refusals.get(source.name), reading, columns, storage)
    if curves and not content.names("module"):
        content = Content(list(curves), problems=faults)
    return replace(content, file_names=set(map(file_name, sources)))


def _is_store(location: str, storage: StorageOptions) -> bool:
    location = absolute(location)
    on_s3 = location.startswith("s3://") and not set(location) & set("*?[")
    if not on_s3 and not os.path.isdir(location):  # noqa: PTH112, which raises for a long name
        return False
    try:
        return bool({ROOT, WORK} & set(folder_at(location, storage).names()))
    except (NotADirectoryError, PermissionError):  # an object may be read where none is listed
        return False


def _as_frame(given: Any) -> pd.DataFrame:
    """With one module a row. pvlib's `retrieve_sam` has one a column."""
    if isinstance(given, Mapping):
        is_table = any(is_list_like(value) for value in given.values())
        given = pd.DataFrame(dict(given)) if is_table else pd.Series(dict(given))
    if isinstance(given, pd.Series):
        given = given.to_frame(given.name or "module")
    if not isinstance(given, pd.DataFrame):
        raise UsageError(f"the input must be a path or a DataFrame, not {type(given).__name__}")
    frame = given
    if is_string_dtype(frame.index) and has_key_points(list(frame.index[:_MOST_TITLES]), {}):
        frame = frame.T.infer_objects()
    if is_string_dtype(frame.index) and not any(frame.index.names) and "name" not in frame:
        # Last of all, so that a column of names comes first.
        frame = frame.assign(name=frame.index)
    return frame


def _add_tables(
    content: Content,
    source: Source,
    refusal: Problem | None,
    reading: ReadOptions,
    columns: Mapping[str, str],
    storage: StorageOptions,
) -> None:
    """`refusal` says why the source gave no curves."""
    try:
        found = read_tables(source, partial(has_key_points, columns=columns), reading, storage)
    except IvfleetError as error:
        cause = str(error).removeprefix(f"{source.name}: ")
        cause = f"no curves ({refusal.cause}) and no key points ({cause})" if refusal else cause
        skipped = refusal.skipped if refusal else not source.named
        content.problems.append(
            Problem(source.name, cause, refusal.line if refusal else None, skipped)
        )
        return
    for table in found:
        sheet = table.name.removeprefix(source.name) if len(found) > 1 else ""
        try:
            rows, is_datasheets, problems = tables.read_key_points(
                table, columns, file_name(source) + sheet
            )
        except IvfleetError as error:
            if source.named and len(found) == 1:
                raise
            content.problems.append(
                Problem(table.name, str(error).removeprefix(table.name).lstrip(": "))
            )
            continue
        content.problems += problems
        if is_datasheets:
            content.datasheets.append(rows)
        else:
            content.measured += by_module(rows, {}, from_curves=False)
