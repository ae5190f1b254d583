import logging
import zipfile
from collections import Counter
from functools import partial

import pandas as pd
import pytest

import ivfleet
from ivfleet.jobs import execute
from ivfleet.jobs.passes import one_pass
from ivfleet.readers.finding import archives
from ivfleet.readers.types import Entry, Source
from tests.support.stores import HEADER, curve_lines, read_store

run_here = partial(ivfleet.run, block_size=4000, progress=False)


@pytest.fixture
def zipped(tmp_path, monkeypatch):
    """Members of rising size, which repeat each other's curves, so that their order shows."""
    monkeypatch.setattr(one_pass, "_SMALLEST", 0)
    with zipfile.ZipFile(path := tmp_path / "a.zip", "w", zipfile.ZIP_DEFLATED) as archive:
        for member in range(8):
            archive.writestr(f"{member}.csv", HEADER + "".join(map(curve_lines, range(8 + member))))
    return path


@pytest.fixture
def inflated(monkeypatch):
    """How often each member was inflated."""
    counts, member_bytes = Counter(), archives.member_bytes

    def counted(source, *rest):
        counts[source.member] += 1
        return member_bytes(source, *rest)

    monkeypatch.setattr(archives, "member_bytes", counted)
    return counts


def test_members_are_inflated_once_and_the_store_is_the_same(zipped, inflated, monkeypatch):
    run_here(zipped, once := zipped.with_name("once.zarr"))
    assert list(inflated.values()) == [1] * 8
    monkeypatch.setattr(one_pass, "_LARGEST", 0)
    run_here(zipped, twice := zipped.with_name("twice.zarr"))
    assert min(inflated.values()) >= 3
    pd.testing.assert_frame_equal(read_store(once), read_store(twice))


def test_a_stopped_run_reuses_what_its_one_pass_fitted(zipped, monkeypatch, caplog):
    store = zipped.with_name("store.zarr")
    with monkeypatch.context() as patch:
        patch.setattr(execute, "rewrite", lambda *_: 1 / 0)
        with pytest.raises(ZeroDivisionError):
            run_here(zipped, store)
    with caplog.at_level(logging.INFO, "ivfleet"):
        assert run_here(zipped, store).added == 15
    (resumed,) = (record for record in caplog.records if record.msg.startswith("Resuming"))
    assert resumed.args[0] == resumed.args[1] > 8


def test_workers_fit_in_one_pass_too(zipped, run, monkeypatch):
    monkeypatch.setattr(one_pass, "_SOURCES_PER_THREAD", 0)
    tasks, fitting_tasks = [], execute.fitting_tasks
    monkeypatch.setattr(execute, "fitting_tasks", lambda *all: tasks.extend(fitting_tasks(*all)))
    assert run(zipped, zipped.with_name("store.zarr")).added == 15
    assert tasks == []


@pytest.mark.parametrize(("members", "threads", "chosen"), [(33, 2, 33), (33, 16, 0), (1, 1, 1)])
def test_few_sources_are_cut_among_the_threads_instead(members, threads, chosen):
    member = Source("a.zip::a.csv", "a.zip", size=50 * 2**20, entry=Entry(0, 0, 8, 0))
    plain = Source("b.csv", "b.csv", size=50 * 2**20)
    assert len(one_pass.worth_one_pass([plain, *[member] * members], threads)) == chosen
