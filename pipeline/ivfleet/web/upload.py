"""One curve out of an uploaded file, and the names of the others."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from ivfleet.cleaning import prepare_batch
from ivfleet.errors import IvfleetError
from ivfleet.readers import Batch, ReadOptions, Source
from ivfleet.readers.explanation import explain, in_words
from ivfleet.readers.reading import read_source, sources_in
from ivfleet_extractors.codes import Status

MOST_CURVES = 50_000
_NAMES = ["module", "site", "curve_id", "timestamp"]
_MOST_MESSAGES = 10


@dataclass(frozen=True)
class Upload:
    source: Source
    chosen: Batch
    position: int
    names: pd.DataFrame
    """Of every curve, with its `record`."""
    messages: list[str]
    """What was assumed, passed over or unreadable."""
    options: ReadOptions

    def reading(self) -> dict[str, list[tuple[str, str]]]:
        """How the tables of the chosen curve's file were read, by their places."""
        records = explain(self.source, self.options, {}, blocks=1)[:_MOST_MESSAGES]
        return {own["table"] or "": list(in_words(own)) for own in records if "layout" in own}

    def labels(self, positions: range) -> list[str]:
        """Whatever tells each curve from the others."""
        telling = [name for name in _NAMES if self.names[name].nunique(dropna=False) > 1]
        return [
            " · ".join(str(row[name]) for name in telling if pd.notna(row[name]) and row[name])
            or f"line {row['record']}"
            for row in self.names.iloc[list(positions)].to_dict("records")
        ]


def read_upload(content: bytes, name: str, options: ReadOptions, wanted: int | None) -> Upload:
    """Take the curve at position `wanted`, or else the first that can be fitted.

    Only that curve's points are held, however far the file inflates.
    """
    notes: list[str] = []
    sources, unpacking = sources_in(content, name)
    problems = list(unpacking)
    names: list[pd.DataFrame] = []
    count, first, chosen = 0, None, None
    batches = (
        (source, batch)
        for source in sources
        for batch in read_source(source, options, {}, notes.append)
    )
    for source, batch in batches:
        problems += batch.problems
        if not len(batch.rows):
            continue
        first = first or (source, batch.take([0]), 0)
        if chosen is None:
            place = _first_usable(batch) if wanted is None else wanted - count
            if 0 <= place < len(batch.rows):
                chosen = source, batch.take([place]), count + place
        names.append(batch.rows[[*_NAMES, "record"]])
        count += len(batch.rows)
        if count > MOST_CURVES:
            notes.insert(0, f"Only the first {count:,} curves were read. Use ivfleet run for all.")
            break
    problems.sort(key=lambda problem: problem.skipped)
    if first is None:
        raise IvfleetError("\n".join(_few([*map(str, problems)])) or f"{name} holds no curves")
    messages = _few(notes) + _few([*map(str, problems)])
    return Upload(*(chosen or first), pd.concat(names, ignore_index=True), messages, options)


def _first_usable(batch: Batch) -> int:
    usable = np.flatnonzero(prepare_batch(batch).table["status"] == Status.OK)
    return int(usable[0]) if len(usable) else -1


def _few(messages: list[str]) -> list[str]:
    more = len(messages) - _MOST_MESSAGES
    return messages[:_MOST_MESSAGES] + [f"… and {more:,} more like these."] * (more > 0)
