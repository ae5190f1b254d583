"""The disk fills up at each step of an update in turn."""

import errno
import itertools
import shutil

import pytest
from distributed import Client

import ivfleet
from ivfleet.jobs.passes import fitting
from ivfleet.storage.folder import DiskFolder
from ivfleet.storage.reading import snapshot
from tests.support.stores import HEADER, curve_lines, curve_numbers, files_of, write_table


@pytest.fixture(scope="module")
def run():
    """Tasks run in this process, where the faults are planted."""
    loopback = {"protocol": "tcp", "host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
    with Client(
        processes=False, n_workers=1, threads_per_worker=1, set_as_default=False, **loopback
    ) as client:

        def run_to_the_last_task(*arguments):
            try:
                return ivfleet.run(*arguments, client=client, progress=False, block_size=2000)
            finally:
                client.submit(int, pure=False).result()

        yield run_to_the_last_task


def fill_disk_at(monkeypatch, step):
    """Fail every change but the lock's from the given one on; a batch of objects fails halfway."""
    steps = itertools.count()

    def failing(original):
        def change(folder, items):
            items = items if isinstance(items, dict) else list(items)
            if not items or "locks" in next(iter(items)) or (now := next(steps)) < step:
                return original(folder, items)
            if now == step and isinstance(items, dict):
                original(folder, dict(list(items.items())[: len(items) // 2]))
            raise OSError(errno.ENOSPC, "No space left on device")

        return change

    monkeypatch.setattr(DiskFolder, "write", failing(DiskFolder.write))
    monkeypatch.setattr(DiskFolder, "delete", failing(DiskFolder.delete))


def test_readers_see_the_old_or_the_new_and_the_same_run_finishes(run, tmp_path, monkeypatch):
    base, undisturbed = tmp_path / "base", tmp_path / "undisturbed"
    run(write_table(tmp_path / "first.csv", [2]), base)
    run(write_table(tmp_path / "second.csv", [4]), base)
    update = tmp_path / "update.csv"
    update.write_text(HEADER + "".join(map(curve_lines, (1, 3, 5))) + curve_lines(6, module="n"))
    run(update, shutil.copytree(base, undisturbed))

    seen = set()
    for step in itertools.count():
        store = shutil.copytree(base, tmp_path / f"store-{step}")
        with monkeypatch.context() as patch:
            fill_disk_at(patch, step)
            try:
                run(update, store)
                break
            except ivfleet.IvfleetError as error:
                assert "No space left" in str(error)  # noqa: PT017
        seen.add((tuple(curve_numbers(store)), snapshot(store).is_complete))
        run(update, store)
        assert files_of(store) == files_of(undisturbed), step

    old, new = (2, 4), (1, 2, 3, 4, 5, 6)
    assert seen == {(old, True), (old, False), (new, False)}


def test_only_unfinished_blocks_are_fitted_again(run, tmp_path, monkeypatch, cli):
    table, store = write_table(tmp_path / "a.csv", range(20)), tmp_path / "s.zarr"
    with monkeypatch.context() as patch:
        fill_disk_at(patch, 7)
        with pytest.raises(ivfleet.IvfleetError):
            run(table, store)
    (state,) = cli("status", store, "--json", status=1).records
    assert (state["state"], state["blocks_fitted"]) == ("missing", 4)
    assert "incomplete" in cli("summary", store, status=1).stderr

    fitted = []
    fit_batch = fitting.fit_batch
    monkeypatch.setattr(fitting, "fit_batch", lambda *given: fitted.append(1) or fit_batch(*given))
    run(table, store)
    assert len(fitted) == state["blocks"] - 4
    assert curve_numbers(store) == list(range(20))


def test_a_run_on_other_input_does_not_hide_the_unfinished_one(run, tmp_path, monkeypatch, cli):
    store = tmp_path / "s.zarr"
    with monkeypatch.context() as patch:
        fill_disk_at(patch, 4)
        with pytest.raises(ivfleet.IvfleetError):
            run(write_table(tmp_path / "a.csv", range(5)), store)
    run(write_table(tmp_path / "b.csv", [9]), store)
    states = cli("status", store, "--json", status=1).records
    assert [row["state"] for row in states] == ["done", "missing"]


def test_a_file_that_changes_under_a_run_is_left_for_the_next(run, tmp_path, monkeypatch):
    table, store = write_table(tmp_path / "a.csv", range(5)), tmp_path / "s.zarr"
    other = write_table(tmp_path / "b.csv", [9])
    read_blocks = fitting.read_blocks

    def after_a_change(*given):
        write_table(table, range(1, 6))
        return read_blocks(*given)

    with monkeypatch.context() as patch:
        patch.setattr(fitting, "read_blocks", after_a_change)
        (problem,) = run([table, other], store).problems
    assert "a.csv" in problem
    assert "changed" in problem
    assert curve_numbers(store) == [9]
    assert not snapshot(store).is_complete
    run([table, other], store)
    assert curve_numbers(store) == [1, 2, 3, 4, 5, 9]
    assert snapshot(store).is_complete
