"""Files that were corrected, and the reading options that a store remembers."""

import zipfile

import pandas as pd
import pytest

import ivfleet
from tests.support.stores import HEADER, curve_lines, curve_numbers, read_store, write_table

NOON = "2020-06-01 12:00:00"


def test_the_rows_become_those_of_a_fresh_store(run_here, cli, tmp_path, store, caplog):
    table, other = tmp_path / "a.csv", write_table(tmp_path / "other.csv", [9], module="other")
    table.write_text(HEADER + curve_lines(1, time=NOON) + curve_lines(2) + curve_lines(3, "typo"))
    run_here([table, other])
    table.write_text(HEADER + curve_lines(4, time=NOON) + curve_lines(3))
    run_here(table)
    assert f"{table} has changed, and 2 of its curves have the times" in caplog.text
    assert sorted(curve_numbers(store)) == [1, 2, 3, 3, 4, 9]

    assert "3 fewer" in cli("run", table, "--store", store, "--replace").stdout
    run_here([table, other], store=tmp_path / "fresh.zarr")
    stores = (read_store(own).drop(columns="source") for own in (store, tmp_path / "fresh.zarr"))
    pd.testing.assert_frame_equal(*stores)


def test_a_file_filled_with_later_curves_gets_no_warning(run_here, tmp_path, caplog):
    for numbers in ([1, 2], [1, 2, 3], [4, 5]):
        run_here(write_table(tmp_path / "today.csv", numbers))
    assert "has changed" not in caplog.text


def test_corrected_conditions_are_taken_even_where_another_file_came_first(
    run_here, tmp_path, store
):
    run_here(write_table(tmp_path / "first.csv", [1, 2]))
    second = tmp_path / "second.csv"
    second.write_text(HEADER + curve_lines(2).replace(",102,", ",107,"))
    run_here(second)
    assert curve_numbers(store) == [1, 2]
    run_here(second, replace=True)
    assert curve_numbers(store) == [1, 7]


def test_a_curve_that_a_file_has_lost_stays_if_another_holds_it(run_here, tmp_path, store):
    run_here([write_table(tmp_path / "a.csv", [1, 2, 3]), write_table(tmp_path / "b.csv", [3, 4])])
    run_here(write_table(tmp_path / "a.csv", [1]), replace=True)
    assert curve_numbers(store) == [1, 3, 4]


def test_a_file_that_cannot_be_read_keeps_its_rows(run_here, tmp_path, store):
    run_here(table := write_table(tmp_path / "a.csv", [1]))
    table.write_text(HEADER)
    (problem,) = run_here(table, replace=True).problems
    assert "earlier rows stay" in problem
    assert curve_numbers(store) == [1]


def test_an_archive_loses_the_members_that_it_no_longer_has(run_here, tmp_path, store):
    for numbers in ([1, 2], [2, 3]):
        with zipfile.ZipFile(tmp_path / "all.zip", "w") as archive:
            for number in numbers:
                archive.writestr(f"{number}.csv", HEADER + curve_lines(number))
        run_here(tmp_path / "all.zip", replace=True)
    assert curve_numbers(store) == [2, 3]


def test_a_new_name_takes_the_place_of_the_old(run_here, published, store, caplog):
    for module in ("typo", "cell"):
        run_here(published / "rtc_france.csv", module=module)
    assert "now under both" in caplog.text
    run_here(published / "rtc_france.csv", module="cell", replace=True)
    assert read_store(store)["module"].tolist() == ["cell"]


def test_all_the_files_of_a_group_can_change_their_clock_at_once(run_here, tmp_path, store):
    tables = [write_table(tmp_path / f"{number}.csv", [number]) for number in (1, 2)]
    run_here(tables)
    assert run_here(tables[0], timezone="UTC+02:00").problems
    assert not run_here(tables, timezone="UTC+02:00").problems
    assert read_store(store)["timestamp"].dt.hour.tolist() == [22, 22]


class TestRememberedOptions:
    def write(self, path, numbers):
        """Its column `current` is a reference cell's, and the module's is `probe`."""
        lines = [f"{line},1\n" for number in numbers for line in curve_lines(number).splitlines()]
        path.parent.mkdir(exist_ok=True)
        path.write_text(HEADER.replace("current", "probe,current") + "".join(lines))
        return path

    @pytest.fixture
    def table(self, tmp_path, store):
        table = self.write(tmp_path / "old" / "log.csv", [1])
        ivfleet.run(table, store, columns={"current": "probe"}, cells_in_series=36)
        return table

    def check(self, store, cells):
        rows = read_store(store)
        assert (rows["status"] == 0).all()
        assert rows["cells_in_series"].tolist() == cells

    def test_they_hold_for_an_unchanged_grown_or_overwritten_file(self, table, store):
        assert ivfleet.run(table, store).curves == 0
        for numbers in ([1, 2], [3]):
            ivfleet.run(self.write(table, numbers), store)
        self.check(store, [36] * 3)
        ivfleet.run(table, store, replace=True)
        self.check(store, [36])

    def test_one_given_anew_overrides_only_itself(self, table, store):
        ivfleet.run(table, store, cells_in_series=60)
        ivfleet.run(self.write(table, [1, 2]), store)
        self.check(store, [60] * 2)

    def test_each_file_has_its_own(self, table, store):
        write_table(table.with_name("plain.csv"), [5], module="n")
        self.write(table, [1, 2])
        assert not ivfleet.run(table.parent, store).problems
        assert read_store(store)["cells_in_series"].fillna(0).tolist() == [36, 36, 0]

    def test_they_follow_a_file_that_is_moved(self, table, tmp_path, store):
        folder = table.parent.rename(tmp_path / "new")
        assert ivfleet.run(folder, store).added == 0
        ivfleet.run(self.write(folder / "log.csv", [2]), store, replace=True)
        self.check(store, [36])
        assert curve_numbers(store) == [2]
