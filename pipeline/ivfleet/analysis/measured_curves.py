"""The measured points behind a fit. A store holds none, so they are read again from its sources."""

from bisect import bisect_right
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path
from typing import Literal

import numpy as np
import pandas as pd

from ivfleet.cleaning import prepare_batch
from ivfleet.errors import IvfleetError
from ivfleet.filesystems import StorageOptions, absolute, filesystem, naming_failures, redact
from ivfleet.readers import (
    Batch,
    ReadOptions,
    Source,
    SourceIndex,
    discover,
    index_source,
    read_blocks,
)
from ivfleet.readers.finding.transport import is_remote, is_web
from ivfleet.readers.limits import MIB
from ivfleet.storage.catalog import Input
from ivfleet.storage.fingerprint import fingerprints
from ivfleet.storage.reading import Snapshot
from ivfleet_extractors.codes import Flag, Status
from ivfleet_extractors.curves import Floats
from ivfleet_extractors.options import FitOptions

VARIABLES = ("source", "record", "fingerprint", "status")
"""What `CurveReader.read` needs of each row."""

_BLOCK_BYTES = MIB // 4
_INDEXES_KEPT = 64


@dataclass(frozen=True)
class MeasuredCurve:
    """The points that were fitted, sorted and in generator signs. If none could be, as read."""

    voltage: Floats
    current: Floats
    left_out: tuple[Floats, Floats]
    """Voltages and currents that were left out of the fit."""


@dataclass(frozen=True)
class Unavailable:
    reason: Literal["moved", "changed", "dataframe", "unreadable"]
    message: str
    """Whole sentences that name the source."""


def measured_curve(batch: Batch, position: int, options: FitOptions | None = None) -> MeasuredCurve:
    """One curve of a batch, prepared as it is for the fit."""
    voltage, current = batch.curves[position]
    prepared = prepare_batch(batch.take([position]), options or FitOptions())
    finite = np.isfinite(voltage) & np.isfinite(current)
    voltage, current = voltage[finite], current[finite]
    if not len(prepared.curves):
        return MeasuredCurve(voltage, current, (np.empty(0), np.empty(0)))
    flags = prepared.table["flags"][0]
    voltage *= -1 if flags & Flag.VOLTAGE_FLIPPED else 1
    current *= -1 if flags & Flag.CURRENT_FLIPPED else 1
    kept_voltage, kept_current = prepared.curves[0]
    out = ~np.isin(voltage + 1j * current, kept_voltage + 1j * kept_current)
    return MeasuredCurve(kept_voltage, kept_current, (voltage[out], current[out]))


class CurveReader:
    """Opens only what the store records as inputs. Keep one: it remembers their layouts.

    Several threads may use it at once.
    """

    def __init__(self, store: Snapshot) -> None:
        self._inputs, self._storage = store.catalog.inputs, store.storage_options
        self._fitting = FitOptions(**store.catalog.settings)
        self._indexes = lru_cache(_INDEXES_KEPT)(self._index)

    def read(self, rows: pd.DataFrame) -> list[MeasuredCurve | Unavailable]:
        """Return each row's curve, or why it cannot be had. Ask for a source's rows together."""
        outcomes: dict[tuple[int, int], MeasuredCurve | Unavailable] = {}
        readable = rows[rows["status"] != Status.UNREADABLE]
        for position in readable["source"].unique().tolist():
            own = readable[readable["source"] == position]
            lines = dict(zip(own["fingerprint"].tolist(), own["record"].tolist(), strict=True))
            for fingerprint, outcome in self._from_any_copy(position, lines).items():
                outcomes[position, fingerprint] = outcome
        return [
            Unavailable("unreadable", f"Line {line} of {self._inputs[position].name} is no curve.")
            if status == Status.UNREADABLE
            else outcomes[position, fingerprint]
            for position, line, fingerprint, status in zip(
                *(rows[name].tolist() for name in VARIABLES), strict=True
            )
        ]

    def _from_any_copy(
        self, position: int, lines: Mapping[int, int]
    ) -> dict[int, MeasuredCurve | Unavailable]:
        """`lines` has the line of each curve wanted, by its fingerprint."""
        entry = self._inputs[position]
        # A run on a file that has moved adds no rows, but records where it now is.
        copies = [k for k, other in enumerate(self._inputs) if other.digest == entry.digest]
        found: dict[int, MeasuredCurve] = {}
        failures = []
        for copy in dict.fromkeys([position, *reversed(copies)]):
            wanted = {key: line for key, line in lines.items() if key not in found}
            if not wanted:
                break
            try:
                found |= self._search(position, self._inputs[copy], wanted)
                failures.append(_changed(entry))
            except FileNotFoundError:
                failures.append(_absent(entry))
            except (OSError, IvfleetError) as error:
                cause = redact(str(error)).removeprefix(f"{entry.name}: ")
                failures.append(Unavailable("unreadable", f"{entry.name} cannot be read: {cause}."))
        return {key: found.get(key, failures[0]) for key in lines}

    def _search(
        self, position: int, copy: Input, lines: Mapping[int, int]
    ) -> dict[int, MeasuredCurve]:
        with naming_failures(copy.name):
            source = _locate(copy.name, self._storage)
            # Without a version, nothing says that what was indexed before still holds.
            indexed = (self._indexes if source.version else self._index)(source, position)
            found: dict[int, MeasuredCurve] = {}
            for batch in self._batches(indexed, position, lines):
                for place, key in enumerate(fingerprints(batch.curves).tolist()):
                    if key in lines and key not in found:
                        found[key] = measured_curve(batch, place, self._fitting)
                if len(found) == len(lines):
                    break
        return found

    def _batches(
        self, indexed: SourceIndex, position: int, lines: Mapping[int, int]
    ) -> Iterator[Batch]:
        """The blocks where the curves stood, and then the rest, in case they have shifted."""
        starts = [block.first_line for block in indexed.blocks]
        likely = {bisect_right(starts, line) - 1 for line in lines.values()}
        for expected in (True, False):
            blocks = [block for k, block in enumerate(indexed.blocks) if (k in likely) == expected]
            yield from read_blocks(indexed, blocks, self._options(position), self._storage)

    def _index(self, source: Source, position: int) -> SourceIndex:
        return index_source(
            source, self._options(position), self._storage, block_bytes=_BLOCK_BYTES
        )

    def _options(self, position: int) -> ReadOptions:
        return ReadOptions(**self._inputs[position].options)


def _locate(name: str, storage: StorageOptions) -> Source:
    """Find a file, or `archive::member`, by its exact name: never as a folder or a pattern."""
    if _was_dataframe(name):
        raise FileNotFoundError(name)
    parts = name.split("::")
    for count in range(1, len(parts) + 1):
        location = "::".join(parts[:count])
        if not _is_file(location, storage):
            continue
        sources, problems = discover([location], storage)
        wanted = "::".join([absolute(location), *parts[count:]])
        if source := next((source for source in sources if source.name == wanted), None):
            return source
        if problems:
            raise IvfleetError(problems[0].cause)
    raise FileNotFoundError(name)


def _is_file(location: str, storage: StorageOptions) -> bool:
    if not is_remote(location):
        return Path(location).is_file()
    files, path = filesystem(location, storage)
    try:
        return is_web(location) or bool(files.info(path)["type"] == "file")
    except FileNotFoundError:
        return False


def _was_dataframe(name: str) -> bool:
    """Every other input has an absolute name."""
    return name.startswith("DataFrame")


def _absent(entry: Input) -> Unavailable:
    if _was_dataframe(entry.name):
        return Unavailable(
            "dataframe", "The source was a DataFrame, which the store does not keep."
        )
    return Unavailable(
        "moved",
        f"{entry.name} has been moved or deleted. Run ivfleet on it again, with this store, "
        "to record where it is now.",
    )


def _changed(entry: Input) -> Unavailable:
    return Unavailable("changed", f"{entry.name} has changed, and no longer holds this curve.")
