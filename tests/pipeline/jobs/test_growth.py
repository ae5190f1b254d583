"""Archives grow, overlap and get corrected; the store neither loses nor doubles a curve."""

import gzip
import os
import shutil

import pandas as pd
import pytest

from tests.support.stores import (
    HEADER,
    curve_lines,
    curve_numbers,
    files_of,
    read_store,
    write_table,
)


def test_the_same_input_twice_changes_no_byte(run, tmp_path, store):
    table = write_table(tmp_path / "a.csv", range(5))
    assert run(table, store).added == 5
    before = files_of(store)
    assert run(table, store).curves == 0
    assert files_of(store) == before


def test_a_file_that_was_only_touched_is_not_fitted_again(run, tmp_path, store):
    table = write_table(tmp_path / "a.csv", range(5))
    run(table, store)
    os.utime(table, (1e9, 1e9))
    assert run(table, store).curves == 0
    assert curve_numbers(store) == [0, 1, 2, 3, 4]


def test_later_earlier_and_overlapping_files_add_only_new_curves_in_order(run, tmp_path, store):
    folder = tmp_path / "exports"
    folder.mkdir()
    steps = [("b", range(10, 15), 5), ("c", range(15, 20), 5), ("a", range(3), 3)]
    for name, numbers, new in [*steps, ("overlap", range(8, 22), 4)]:
        write_table(folder / f"{name}.csv", numbers)
        result = run(folder, store)
        assert (result.curves, result.added) == (len(numbers), new)
        assert result.repeats == len(numbers) - new
    assert curve_numbers(store) == [0, 1, 2, *range(8, 22)]
    assert curve_numbers(store, consolidated=False) == curve_numbers(store)


def test_overlapping_files_in_one_run(run, tmp_path, store):
    tables = [write_table(tmp_path / f"{n}.csv", range(n, n + 4)) for n in (0, 2, 3)]
    assert run(tables, store).repeats == 5
    assert curve_numbers(store) == list(range(7))


def test_a_moved_and_compressed_copy_adds_nothing(run, tmp_path, store):
    table = write_table(tmp_path / "a.csv", range(5))
    run(table, store)
    (tmp_path / "copy.gz").write_bytes(gzip.compress(table.read_bytes()))
    assert run(tmp_path / "copy.gz", store).added == 0


def test_two_different_curves_at_one_time_are_both_kept(run, tmp_path, store):
    for number in (1, 2):
        run(write_table(tmp_path / f"{number}.csv", [number], time="2020-06-01 12:00:00"), store)
    assert curve_numbers(store) == [1, 2]
    assert read_store(store)["timestamp"].nunique() == 1


@pytest.mark.parametrize("cut", [0.5, 0.613, 0.75, 0.9991])
def test_a_file_caught_while_being_written_ends_as_if_read_whole(run, tmp_path, store, cut):
    table = write_table(tmp_path / "log.csv", range(20))
    run(table, tmp_path / "whole.zarr")
    content = table.read_bytes()
    table.write_bytes(content[: int(len(content) * cut)])
    run(table, store, block_size=3000)
    table.write_bytes(content)
    result = run(table, store, block_size=3000)
    assert not result.problems
    assert result.curves < 15
    pd.testing.assert_frame_equal(read_store(store), read_store(tmp_path / "whole.zarr"))


def test_a_file_overwritten_each_day_keeps_every_day(run, tmp_path, store):
    for day in range(3):
        run(write_table(tmp_path / "today.csv", range(3 * day, 3 * day + 3)), store)
    assert curve_numbers(store) == list(range(9))


def test_a_file_that_turns_unreadable_takes_no_rows_with_it(run, tmp_path, store):
    table = write_table(tmp_path / "a.csv", range(3))
    run(table, store)
    table.write_bytes(b"\x00\x01 not curves")
    assert run(table, store).problems
    assert curve_numbers(store) == [0, 1, 2]


def test_a_mended_record_takes_the_place_of_its_unreadable_row(run, tmp_path, store, cli):
    def packed(number):
        points = [line.split(",")[-2:] for line in curve_lines(number).splitlines()]
        return f"2020-01-0{number}T12:00:00,V*I#{'#'.join(map('*'.join, points))},20,500\n"

    table = tmp_path / "packed.csv"
    lines = ["tmst,ivdf,modt,poa\n", packed(1), packed(2), packed(3)]
    table.write_text("".join([*lines[:2], lines[2].replace("#0.", "#x.", 1), lines[3]]))
    (problem,) = run(table, store).problems
    assert "packed.csv, line 3" in problem
    assert read_store(store)["status"].tolist() == [0, 1, 0]
    assert run(table, store).problems == (problem,)

    table.write_text("".join(lines))
    assert not run(table, store).problems
    assert read_store(store)["status"].tolist() == [0, 0, 0]
    assert [row["state"] for row in cli("status", store, "--json").records] == ["replaced", "done"]


def test_new_reading_options_correct_the_rows_of_a_file(run, tmp_path, store):
    table = write_table(tmp_path / "a.csv", range(3))
    run(table, store)
    run(table, store, cells_in_series=36, temp_module=25)
    rows = read_store(store)
    assert rows["cells_in_series"].tolist() == [36] * 3
    assert rows["ideality_factor"].between(1, 1.2).all()


def test_one_file_under_two_module_names_fills_both(run, published, store):
    for module in ("a", "b"):
        run(published / "rtc_france.csv", store, module=module)
    assert read_store(store)["module"].tolist() == ["a", "b"]


def test_undated_curves_keep_their_order_and_get_no_time(run, published, tmp_path, store):
    names = ["stm6_40_36", "rtc_france", "photowatt_pwp201"]
    for number, name in zip((1, 2, 10), names, strict=True):
        shutil.copy(published / f"{name}.csv", tmp_path / f"sweep{number}.csv")
    run(str(tmp_path / "sweep*.csv"), store, module="m")
    rows = read_store(store)
    assert rows["timestamp"].isna().all()
    assert rows["i_sc"].round(2).tolist() == [1.66, 0.76, 1.03]


def test_times_in_another_clock_are_refused_and_the_rest_is_done(run, tmp_path, store):
    local = write_table(tmp_path / "local.csv", range(3))
    zoned = tmp_path / "zoned.csv"
    zoned.write_text(HEADER + curve_lines(5, time="2020-06-01T12:00:00+02:00"))
    (problem,) = run([local, zoned], store).problems
    assert "zoned.csv" in problem
    assert "--timezone" in problem
    assert curve_numbers(store) == [0, 1, 2]

    assert not run([local, zoned], store, timezone="Europe/Berlin").problems
    assert curve_numbers(store) == [0, 1, 2, 5]
