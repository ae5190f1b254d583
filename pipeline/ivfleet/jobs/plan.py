"""Decide what must be read, given what the store already holds, and cut it into tasks."""

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import asdict, dataclass, replace
from itertools import pairwise
from typing import Any, TypeVar

import xxhash

from ivfleet.readers.options import ReadOptions
from ivfleet.readers.types import Block, Source, SourceIndex
from ivfleet.storage.catalog import Catalog, Input
from ivfleet.version import VERSION

Item = TypeVar("Item")

_TASKS_PER_THREAD = 8
_TAPER = 4
_MAX_TASK_BYTES = 256 * 2**20
_MAX_STREAM_CUTS = 32
"""Each task on a compressed file inflates all before its blocks; one on a DataFrame carries it."""


@dataclass(frozen=True)
class Reading:
    """What is to be done with one indexed source."""

    index: SourceIndex
    parts: dict[str, Block]
    """The blocks to fit, by the name of the part that each becomes."""
    continues: int | None = None
    """The input whose rows give way to this reading, from the first of the blocks on."""
    replaces: int | None = None
    """The input that stood under this name before the file was overwritten."""

    @property
    def from_line(self) -> int | None:
        """Where reading starts: 0 for the whole file, None if all of it is known."""
        for block in self.parts.values():
            return 0 if block == self.index.blocks[0] else block.first_line
        return None


@dataclass(frozen=True)
class BlockRange:
    """Blocks of one source that one task reads in one pass."""

    index: SourceIndex
    parts: dict[str, Block]

    @property
    def size(self) -> int:
        return sum(block.stop - block.start for block in self.parts.values())


class Planner:
    def __init__(self, catalog: Catalog, options: ReadOptions) -> None:
        self.catalog = catalog
        self.options = _given(options)
        # The same file under another --module or --site is another input.
        self._positions = {
            entry.name: position
            for position, entry in enumerate(catalog.inputs)
            if not entry.replaced
            and all(entry.options.get(key) == self.options.get(key) for key in ("module", "site"))
        }

    def unchanged(self, source: Source) -> Input | None:
        """Return the store's entry for a source that need not even be opened."""
        entry = self._known(source)
        if entry is None or source.version is None or _failed(entry):
            return None
        return entry if (entry.version, entry.options) == (source.version, self.options) else None

    def known_length(self, source: Source) -> int | None:
        entry = self._known(source)
        return entry.length if entry else None

    def would_lose_rows(self, index: SourceIndex) -> bool:
        """Tell whether a file that gave curves before gives none now."""
        entry = self._known(index.source)
        return bool(entry and entry.rows and not index.blocks)

    def reading(self, index: SourceIndex) -> Reading:
        entry, position = self._known(index.source), self._positions.get(index.source.name)
        blocks: Sequence[Block] = index.blocks
        if entry is not None and entry.rows:
            if entry.digest not in (index.digest, index.prefix_digest):
                return Reading(index, self._name(index, blocks), replaces=position)
            if entry.options == self.options:
                blocks = () if index.digest == entry.digest else _from_old_end(blocks, entry)
        return Reading(index, self._name(index, blocks), continues=position)

    def _known(self, source: Source) -> Input | None:
        position = self._positions.get(source.name)
        return None if position is None else self.catalog.inputs[position]

    def _name(self, index: SourceIndex, blocks: Iterable[Block]) -> dict[str, Block]:
        """Name each part after all that decides its content, so that a later run can reuse it."""
        origin = (VERSION, self.catalog.settings, self.options, index.source.name, index.digest)
        return {
            xxhash.xxh3_128_hexdigest(ascii((origin, block.start, block.stop)).encode()): block
            for block in blocks
        }


def fitting_tasks(readings: Sequence[Reading], threads: int) -> list[list[BlockRange]]:
    """Cut the blocks into tasks of like size, several a thread, the largest first."""
    wholes = [BlockRange(reading.index, reading.parts) for reading in readings if reading.parts]
    target = min(_share(sum(whole.size for whole in wholes), threads), _MAX_TASK_BYTES)
    block_ranges = [block_range for whole in wholes for block_range in _cut(whole, target, threads)]
    block_ranges.sort(key=lambda block_range: -block_range.size)
    return pack(block_ranges, lambda block_range: block_range.size, threads, _MAX_TASK_BYTES)


def pack(
    items: Sequence[Item], size: Callable[[Item], int], threads: int, limit: int
) -> list[list[Item]]:
    """Put neighbours together while they stay within a task's share of the whole, and `limit`.

    The last tasks shrink, so that all threads finish together.
    """
    left = sum(map(size, items))
    target = min(_share(left, threads), limit)
    tasks: list[list[Item]] = []
    load = 0
    for item in items:
        if not tasks or load + size(item) > min(target, left / (_TAPER * threads)):
            tasks.append([])
            load = 0
        tasks[-1].append(item)
        load, left = load + size(item), left - size(item)
    return tasks


def _share(total: int, threads: int) -> int:
    return max(1, total // (threads * _TASKS_PER_THREAD))


def _cut(whole: BlockRange, target: int, threads: int) -> list[BlockRange]:
    parts = list(whole.parts.items())
    cuts = min(len(parts), max(1, math.ceil(whole.size / target)))
    if not whole.index.seekable or whole.index.source.content:
        cuts = min(cuts, threads, _MAX_STREAM_CUTS)
    edges = [len(parts) * index // cuts for index in range(cuts + 1)]
    # A task needs no list of the other tasks' blocks.
    index = replace(whole.index, blocks=(), problems=())
    return [BlockRange(index, dict(parts[start:stop])) for start, stop in pairwise(edges)]


def _from_old_end(blocks: Sequence[Block], entry: Input) -> Sequence[Block]:
    """The new blocks of a grown file, and the one whose last curve may have been half written."""
    whole = sum(block.stop < entry.length for block in blocks)
    return blocks[min(whole, len(blocks) - 1) :]


def _given(options: ReadOptions) -> dict[str, Any]:
    defaults = asdict(ReadOptions())
    return {name: value for name, value in asdict(options).items() if value != defaults[name]}


def _failed(entry: Input) -> bool:
    return not entry.rows and any(not problem["skipped"] for problem in entry.problems)
