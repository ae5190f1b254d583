"""`remove`, and what later runs make of it."""

import shutil
import zipfile

import pandas as pd
import pytest
from click.testing import CliRunner

import ivfleet
from ivfleet.cli import main
from ivfleet.storage.folder import folder_at
from ivfleet.storage.lock import locked
from ivfleet.storage.reading import snapshot
from tests.support.stores import (
    HEADER,
    curve_lines,
    curve_numbers,
    files_of,
    read_store,
    write_table,
)


@pytest.fixture
def folder(tmp_path):
    """Module a has curves 0 to 2 on the roof and 3 in the yard; b has 4 and 40 on the roof."""
    folder = tmp_path / "inputs"
    folder.mkdir()
    lines = [curve_lines(number, "a", "roof" if number < 3 else "yard") for number in range(4)]
    (folder / "a.csv").write_text(HEADER + "".join(lines))
    write_table(folder / "b.csv", [4, 40], module="b", site="roof")
    return folder


@pytest.mark.parametrize(
    ("words", "left"),
    [
        ("--module a", [4, 40]),
        ("--site roof", [3]),
        ("--module a --site roof", [3, 4, 40]),
        ("--source inputs/b.csv", [0, 1, 2, 3]),
        ("--start 2020-01-02 --end 2020-01-04", [0, 4, 40]),
        ("--source inputs/../inputs/b.csv --end 2020-01", [0, 1, 2, 3, 40]),
        ("--module a --module b", []),
    ],
)
def test_what_meets_every_condition_goes_and_stays_out(
    run_here, cli, folder, store, monkeypatch, caplog, words, left
):
    monkeypatch.chdir(folder.parent)
    run_here(folder)
    before = read_store(store)
    removed = cli("remove", store, *words.split(), "--yes", "--json").records
    assert sum(record["curves"] for record in removed) == 6 - len(left)
    assert curve_numbers(store) == left
    if left:
        kept = before[(before["poa_global"] - 100).isin(left)].reset_index(drop=True)
        pd.testing.assert_frame_equal(read_store(store), kept)
    assert sum(row["curves"] for row in cli("summary", store, "--json").records) == len(left)

    assert run_here(folder).added == 0
    assert "removed stay out" in caplog.text
    assert run_here(folder, cells_in_series=36).added == 0
    run_here(folder, replace=True)
    assert curve_numbers(store) == curve_numbers(store, consolidated=False) == [0, 1, 2, 3, 4, 40]


@pytest.mark.parametrize(("answer", "status"), [("y\n", 0), ("n\n", 1), ("\n", 1), ("", 2)])
def test_it_says_what_it_will_remove_and_asks(folder, store, answer, status):
    ivfleet.run(folder, store, progress=False)
    before = files_of(store)
    done = CliRunner().invoke(main, ["remove", str(store), "--site", "roof"], input=answer)
    assert done.exit_code == status
    assert "5 of the 6 curves" in done.stderr
    assert "a at roof: 3 of 3" in done.stderr
    assert ("--yes" in done.stderr) == (answer == "")
    assert curve_numbers(store) == [3] if status == 0 else files_of(store) == before


def test_an_answer_holds_only_for_the_store_that_was_described(folder, store, monkeypatch):
    ivfleet.run(folder / "a.csv", store, progress=False)
    monkeypatch.setattr("builtins.input", lambda: ivfleet.run(folder, store) and "y")
    with pytest.raises(ivfleet.IvfleetError, match="changed meanwhile"):
        ivfleet.remove(store, site="roof", yes=False)
    assert len(curve_numbers(store)) == 6


def test_wrong_use_changes_nothing(cli, folder, store):
    ivfleet.run(folder, store, progress=False)
    before = files_of(store)
    for words, message in [
        ("", "say what to remove"),
        ("--site rof", "did you mean 'roof'"),
        ("--module b --site yard", "none of those"),
        ("--source b.csv", f"did you mean {folder / 'b.csv'}"),
        ("--start 2021 --end 2020", "after the end"),
        ("--start yesterday", "not a time"),
    ]:
        assert message in cli("remove", store, *words.split(), "--yes", status=2).stderr
    assert cli("remove", store, "--start", "2030", "--json").records == []
    assert "no store" in cli("remove", store.with_name("no"), "--site", "x", status=1).stderr
    assert files_of(store) == before
    assert not store.with_name("no").exists()


def test_it_waits_for_no_other_update(folder, store, monkeypatch):
    ivfleet.run(folder, store, progress=False)
    monkeypatch.setattr("ivfleet.storage.lock.HEARTBEAT_SECONDS", 0.05)
    with locked(folder_at(store)):
        with pytest.raises(ivfleet.IvfleetError, match="in use"):
            ivfleet.remove(store, module="a")
        with pytest.raises(ivfleet.IvfleetError, match="in use"):
            ivfleet.rename(store, module="a", to_module="c")


def test_a_growing_file_adds_its_new_curves_but_not_the_removed(run_here, tmp_path, store):
    run_here(write_table(tmp_path / "log.csv", range(4)))
    ivfleet.remove(store, start="2020-01-03")
    run_here(write_table(tmp_path / "log.csv", range(6)))
    assert curve_numbers(store) == [0, 1, 4, 5]
    run_here(shutil.copy(tmp_path / "log.csv", tmp_path / "copy.csv"))
    assert curve_numbers(store) == [0, 1, 4, 5]


def test_a_removed_file_comes_back_when_it_is_named_or_overwritten(run_here, cli, folder, store):
    run_here(folder, cells_in_series=99)
    ivfleet.remove(store, source=[folder / "a.csv", folder / "b.csv"])
    assert [row["state"] for row in cli("status", store, "--json").records] == ["removed"] * 2
    run_here(folder / "a.csv")
    assert curve_numbers(store) == [0, 1, 2, 3]
    assert read_store(store)["cells_in_series"].isna().all()
    write_table(folder / "b.csv", [5], module="b")
    run_here(folder)
    assert curve_numbers(store) == [0, 1, 2, 3, 5]
    assert [row["state"] for row in cli("status", store, "--json").records] == ["done"] * 2


def test_a_curve_that_another_file_holds_stays(run_here, tmp_path, store, caplog):
    first, second = write_table(tmp_path / "1.csv", range(4)), tmp_path / "2.csv"
    run_here(first, cells_in_series=99)
    run_here(write_table(second, range(2, 6)))
    first.unlink()
    assert ivfleet.remove(store, source=first)["curves"].tolist() == [2]
    assert "another file holds them too: 2" in caplog.text
    assert curve_numbers(store) == [2, 3, 4, 5]
    assert read_store(store)["record"].tolist() == [2, 32, 62, 92]
    run_here(second)
    assert read_store(store)["cells_in_series"].isna().all()
    ivfleet.remove(store, source=second)
    assert curve_numbers(store) == []


def test_a_source_can_be_an_archive_a_member_or_a_file_that_failed(cli, folder, tmp_path, store):
    with zipfile.ZipFile(tmp_path / "all.zip", "w") as archive:
        for name in ("a.csv", "b.csv"):
            archive.write(folder / name, name)
    (tmp_path / "bad.csv").write_text("name,age\nAda,36\n")
    assert ivfleet.run([tmp_path / "all.zip", tmp_path / "bad.csv"], store).problems
    ivfleet.remove(store, source=[tmp_path / "bad.csv", f"{tmp_path}/all.zip::a.csv"])
    cli("status", store)
    ivfleet.run(tmp_path / "all.zip", store)
    assert curve_numbers(store) == [4, 40]
    ivfleet.remove(store, source=tmp_path / "all.zip")
    assert curve_numbers(store) == []


def test_a_removed_group_stays_readable_through_one_update(folder, tmp_path, store):
    ivfleet.run(folder, store, progress=False)
    opened = snapshot(store)
    ivfleet.remove(store, module="b")
    assert opened.rows(opened.groups[-1])["poa_global"].tolist() == [104, 140]
    assert not list((store / "b").rglob("zarr.json"))
    ivfleet.run(write_table(tmp_path / "c.csv", [7]), store, progress=False)
    assert not (store / "b").exists()
