"""`ivfleet.read` and `ivfleet.inspect`."""

import os
from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np
import pandas as pd

from ivfleet.errors import IvfleetError
from ivfleet.filesystems import StorageOptions
from ivfleet.readers.explanation import COLUMNS, explain, unread
from ivfleet.readers.faults import logger
from ivfleet.readers.options import read_options
from ivfleet.readers.reading import read_source, sources_of
from ivfleet.readers.types import Batch, Problem, Source
from ivfleet.readers.uncompiled import without_compiling
from ivfleet_extractors.codes import Flag

Input = str | os.PathLike[str] | pd.DataFrame


def read(
    inputs: Input | Iterable[Input],
    *,
    storage_options: StorageOptions | None = None,
    **options: Any,
) -> pd.DataFrame:
    """Read curves without fitting them.

    What was assumed, and what could not be read, is logged as a warning.

    Parameters
    ----------
    inputs : str, path-like, pandas.DataFrame or iterable of them
        Files, folders, archives, globs, URLs, or DataFrames with the columns of a file.
    storage_options : dict, optional
        Arguments for `s3fs.S3FileSystem`.
    **options
        For what a file does not say itself: `module`, `site`, `cells_in_series`, `temp_module`
        in °C and `area` in cm². For how to read it: `columns` (such as `{"voltage": "U [mV]"}`),
        `date_order`, `timezone`, `ignore_offsets`, `encoding` and `decimal`.

    Returns
    -------
    pandas.DataFrame
        One row a curve, which `fit_many` and `run` take as it is. `voltage` and `current` are
        arrays in V and A, or in A/cm² where `per_area` is true. They are empty for a record that
        could not be read. Beside them are `module`, `site`, `curve_id`, `timestamp` with its
        `clock`, `poa_global` in W/m², `temp_module` in °C, `cells_in_series`, `area_cm2`, the
        instrument's `current_limit`, the `flags` of reading, `simulated`, `keep_all_points` (true
        for NREL's layout), and the `source` and `record` that the curve came from.

    Raises
    ------
    IvfleetError
        If the inputs hold no curve. A wrong option is also a ValueError.

    See Also
    --------
    inspect : How a file is read.

    Examples
    --------
    >>> import ivfleet
    >>> curves = ivfleet.read(ivfleet.example("rtc_france"), cells_in_series=1, temp_module=33)
    >>> curves["module"][0], len(curves["voltage"][0])
    ('rtc_france', 26)
    >>> ivfleet.fit_many(curves)["ideality_factor"].round(3).tolist()
    [1.477]
    """
    chosen, storage = read_options(options), storage_options or {}
    tables, problems = [], list[Problem]()
    for found in _found(inputs, storage):
        if isinstance(found, Problem):
            problems.append(found)
            continue
        for batch in read_source(found, chosen, storage):
            problems += batch.problems
            if len(batch.rows):
                tables.append(_table(batch, found))
    if not tables:
        raise IvfleetError("\n".join(map(str, problems)) or "the inputs hold no files")
    for problem in problems:
        logger.warning("%s", problem)
    return pd.concat(tables, ignore_index=True)


def inspect(
    inputs: Input | Iterable[Input],
    *,
    storage_options: StorageOptions | None = None,
    **options: Any,
) -> pd.DataFrame:
    """Show how files are read, without fitting or compiling anything.

    Parameters
    ----------
    inputs : str, path-like, pandas.DataFrame or iterable of them
        As in `read`.
    storage_options : dict, optional
        Arguments for `s3fs.S3FileSystem`.
    **options
        The options of `read`, to see what they change.

    Returns
    -------
    pandas.DataFrame
        One row for each table of each file: its `format` and `layout`, the column and the unit
        of each role, what was `assumed` and `ignored`, the `metadata`, the number of `curves`, the
        first curve, any `problems`, and the `options` that would change the reading. A file that
        is refused has a row too.

    Examples
    --------
    >>> import ivfleet
    >>> (found,) = ivfleet.inspect(ivfleet.example("rtc_france")).to_dict("records")
    >>> found["layout"], found["curves"], found["current_column"], found["current_unit"]
    ('a row a point', 1, 'current_A', 'A')
    """
    chosen, storage = read_options(options), storage_options or {}
    records = []
    for found in _found(inputs, storage):
        if isinstance(found, Problem):
            records.append(unread(found.source, [found]))
        else:
            with without_compiling():
                records += explain(found, chosen, storage)
    return pd.DataFrame(records, columns=list(COLUMNS)).astype(COLUMNS)


def _found(inputs: Input | Iterable[Input], storage: StorageOptions) -> Iterator[Source | Problem]:
    for item in [inputs] if isinstance(inputs, str | os.PathLike | pd.DataFrame) else inputs:
        sources, problems = sources_of(item, storage)
        yield from problems
        yield from sources


def _table(batch: Batch, source: Source) -> pd.DataFrame:
    rows = batch.rows
    words = {
        flags: " ".join(name.lower() for name, flag in Flag.__members__.items() if flags & flag)
        for flags in rows["flags"].unique().tolist()
    }
    points = {
        name: pd.Series(np.split(getattr(batch.curves, name), batch.curves.offsets[1:-1]))
        for name in ("voltage", "current")
    }
    return rows[["module", "site", "curve_id", "timestamp"]].assign(
        **points,
        **{name: rows[name] for name in ("poa_global", "temp_module", "cells_in_series")},
        area_cm2=rows["area"],
        current_limit=rows["current_limit"],
        flags=rows["flags"].map(words),
        clock=str(batch.metadata.get("clock", "")),
        per_area=bool(batch.metadata.get("per_area")),
        simulated=bool(batch.metadata.get("simulated")),
        keep_all_points=batch.keep_all_points,
        source=source.name,
        record=rows["record"],
    )
