"""`rename`, and what later runs make of it."""

import shutil

import pandas as pd
import pytest

import ivfleet
from ivfleet.analysis.measured_curves import CurveReader, MeasuredCurve
from ivfleet.storage.reading import snapshot
from tests.support.stores import HEADER, curve_lines, files_of, read_store, write_table


def contents(store):
    rows = read_store(store)
    numbers = (rows["poa_global"] - 100).astype(int)
    return numbers.groupby([rows["module"], rows["site"]]).agg(list).to_dict()


def test_a_merge_gives_the_store_that_the_right_name_would_have(run_here, cli, tmp_path, store):
    tables = [write_table(tmp_path / "1.csv", [0, 2, 4], module="right"), tmp_path / "2.csv"]
    write_table(tables[1], [1, 2, 3], module="right")
    run_here(tables, store=tmp_path / "expected.zarr")
    write_table(tables[1], [1, 2, 3], module="rihgt")
    run_here(tables)
    (record,) = cli("rename", store, "--module", "rihgt", "--to-module", "right", "--json").records
    assert (record["curves"], record["total"]) == (3, 5)
    pd.testing.assert_frame_equal(read_store(store), read_store(tmp_path / "expected.zarr"))

    published = snapshot(store)
    curves = CurveReader(published).read(published.rows(published.groups[0]))
    assert [type(curve) for curve in curves] == [MeasuredCurve] * 5


def test_later_runs_of_the_same_file_respect_it(run_here, tmp_path, store):
    table = write_table(tmp_path / "log.csv", range(2), module="typo")
    run_here(table)
    ivfleet.rename(store, module="typo", to_module="m")
    ivfleet.rename(store, site="s", to_site="roof")
    assert run_here(table).curves == 0
    run_here(write_table(table, range(3), module="typo"))  # grown
    run_here(table, cells_in_series=36)
    run_here(write_table(table, [3], module="typo"))  # overwritten
    run_here(shutil.copy(table, tmp_path / "copy.csv"))
    assert contents(store) == {("m", "roof"): [0, 1, 2, 3]}
    run_here(table, replace=True)
    assert contents(store) == {("m", "roof"): [3]}


def test_a_name_given_as_an_option_stays_renamed(run_here, published, store):
    run_here(published / "rtc_france.csv", module="typo")
    ivfleet.rename(store, module="typo", to_module="cell")
    for options in ({}, {"module": "typo"}, {"module": "cell"}, {"replace": True}):
        run_here(published / "rtc_france.csv", **options)
        assert read_store(store)["module"].tolist() == ["cell"]


def test_another_file_keeps_the_old_name_and_the_run_says_so(run_here, tmp_path, store, caplog):
    run_here(write_table(tmp_path / "1.csv", [1], module="a"))
    ivfleet.rename(store, module="a", to_module="b")
    run_here(write_table(tmp_path / "2.csv", [2], module="a"))
    assert contents(store) == {("a", "s"): [2], ("b", "s"): [1]}
    assert "'a' was renamed earlier" in caplog.text


def test_two_names_can_be_swapped_and_a_removal_follows_them(run_here, tmp_path, store):
    table = tmp_path / "both.csv"
    table.write_text(HEADER + curve_lines(1, "a") + curve_lines(2, "b") + curve_lines(3, "b"))
    run_here(table)
    for old, new in ("ac", "ba", "cb"):
        ivfleet.rename(store, module=old, to_module=new)
    ivfleet.remove(store, module="a", start="2020-01-04")
    run_here(table, cells_in_series=36)
    assert contents(store) == {("a", "s"): [2], ("b", "s"): [1]}


def test_the_case_of_a_name_can_be_mended(tmp_path, store):
    ivfleet.run(write_table(tmp_path / "a.csv", [1], module="mod"), store, progress=False)
    ivfleet.rename(store, module="mod", to_module="Mod")
    if (tmp_path / "A.CSV").exists():
        pytest.skip("this file system ignores case")
    assert ivfleet.open_store(store)["Mod/s"]["poa_global"].values.tolist() == [101]
    assert {path.name for path in store.iterdir()} == {"Mod", "zarr.json"}


def test_a_merge_of_other_clocks_or_units_is_refused(run_here, cli, published, tmp_path, store):
    run_here(write_table(tmp_path / "local.csv", [1], module="local"))
    run_here(write_table(tmp_path / "utc.csv", [2], module="utc", time="2020-06-01T12:00:00Z"))
    density = pd.read_csv(published / "rtc_france.csv").set_axis(["V", "J (A/cm2)"], axis=1)
    run_here(density, module="density", site="s")
    before = files_of(store)
    for words, status, message in [
        ("--module utc --to-module local", 1, "clock"),
        ("--module density --to-module local", 1, "densities"),
        ("--site s --to-module all", 1, "cannot be renamed"),
        ("--module locl --to-module x", 2, "did you mean 'local'"),
        ("--module local --to-module local", 2, "the same"),
        ("--module local", 2, "--to-module"),
        ("--to-site x", 2, "--site"),
    ]:
        assert message in cli("rename", store, *words.split(), status=status).stderr
    assert "some text" in cli("rename", store, "--site", "s", "--to-site", " ", status=2).stderr
    assert files_of(store) == before
