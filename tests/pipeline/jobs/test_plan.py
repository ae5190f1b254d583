import pytest

from ivfleet.analysis.tables import published_rows
from ivfleet.jobs.passes.packing import fitting_tasks, pack
from ivfleet.jobs.plan import Planner
from ivfleet.jobs.settings import Settings
from ivfleet.readers.options import ReadOptions
from ivfleet.readers.types import Block, Source, SourceIndex
from ivfleet.storage.catalog import Catalog


def readings_like_nrel(bytes_a_curve):
    planner, step = Planner(Catalog({}), ReadOptions()), Settings.block_size
    for key, row in published_rows().items():
        length = int(row["curves"]) * bytes_a_curve
        blocks = tuple(Block(at, min(at + step, length), 1) for at in range(0, length, step))
        yield planner.reading(SourceIndex(Source(str(key), "nrel.zip"), blocks, seekable=False))


@pytest.mark.parametrize("bytes_a_curve", [2400, 4000])
@pytest.mark.parametrize("threads", [1, 2, 16, 200])
def test_33_members_keep_every_worker_busy(threads, bytes_a_curve):
    readings = list(readings_like_nrel(bytes_a_curve))
    tasks = fitting_tasks(readings, threads)
    planned = [name for task in tasks for block_range in task for name in block_range.parts]
    assert sorted(planned) == sorted(name for reading in readings for name in reading.parts)

    loads = [0] * threads
    for task in tasks:
        loads[loads.index(min(loads))] += sum(block_range.size for block_range in task)
    assert sum(loads) / threads / max(loads) > 0.85


def test_the_last_tasks_are_the_smallest():
    tasks = pack(range(1600), lambda _: 1, threads=2, limit=1000)
    assert [item for task in tasks for item in task] == list(range(1600))
    sizes = list(map(len, tasks))
    assert sizes == sorted(sizes, reverse=True)
    assert (sizes[0], sizes[-1]) == (100, 1)


def test_few_workers_do_not_inflate_a_member_many_times():
    assert sum(map(len, fitting_tasks(list(readings_like_nrel(4000)), threads=2))) <= 40
