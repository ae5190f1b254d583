"""Cut work into tasks."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import TypeVar

from ivfleet.jobs.plan import Reading
from ivfleet.readers.options import ReadOptions
from ivfleet.readers.types import Block, Source, SourceIndex
from ivfleet.storage.edits import Edit

Item = TypeVar("Item")

_TASKS_PER_THREAD = 8
_TAPER = 4
_MAX_TASK_BYTES = 256 * 2**20
_MAX_STREAM_CUTS = 32
"""Each task on a compressed file inflates all before its blocks; one on a DataFrame carries it."""
_COST_OF_A_FILE = 2**18
"""Opening a file costs about as much as fitting this many bytes of it."""


@dataclass(frozen=True)
class BlockRange:
    """Blocks of one source that one task reads in one pass."""

    index: SourceIndex
    parts: dict[str, Block]
    options: ReadOptions
    edits: tuple[Edit, ...]

    @property
    def size(self) -> int:
        return sum(block.stop - block.start for block in self.parts.values())


def cost(source: Source) -> int:
    return source.size + _COST_OF_A_FILE


def fitting_tasks(readings: Sequence[Reading], threads: int) -> list[list[BlockRange]]:
    """Cut the blocks into tasks of like size, several a thread, the largest first."""
    wholes = [
        BlockRange(own.index, own.parts, ReadOptions(**own.options), own.edits)
        for own in readings
        if own.parts
    ]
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
    return [
        replace(whole, index=index, parts=dict(parts[start:stop]))
        for start, stop in pairwise(edges)
    ]
