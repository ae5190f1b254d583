import json
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import ivfleet
from ivfleet.storage.folder import folder_at
from ivfleet.storage.lock import locked
from tests.support.processes import ivfleet as command
from tests.support.stores import (
    HEADER,
    curve_lines,
    curve_numbers,
    files_of,
    read_store,
    write_table,
)


def test_plain_xarray_opens_the_store_and_selects_by_time(run, tmp_path):
    run(write_table(tmp_path / "a.csv", [3, 1, 40, 2]), tmp_path / "s.zarr")
    group = xr.open_datatree(tmp_path / "s.zarr", engine="zarr")["m/s"].to_dataset()
    chosen = group.sel(timestamp=slice("2020-01-03", "2020-01-31"))
    assert chosen["poa_global"].values.tolist() == [102, 103]
    assert chosen["record"].values.tolist() == [92, 2]
    np.testing.assert_allclose(chosen["photocurrent"], [2.02, 2.03], rtol=1e-3)
    assert group["resistance_series"].attrs["units"] == "ohm"
    flags = group["flags"].attrs
    assert (
        dict(zip(flags["flag_meanings"].split(), flags["flag_masks"], strict=True))["steps"] == 32
    )
    assert ivfleet.open_store(tmp_path / "s.zarr")["m/s"].to_dataset().identical(group)


def test_the_store_holds_the_published_fit(run, published, tmp_path):
    run(published / "rtc_france.csv", tmp_path / "s.zarr")
    (row,) = read_store(tmp_path / "s.zarr").itertuples()
    assert (row.module, row.site) == ("rtc_france", "unknown")
    assert (row.linear_points, row.exponential_points) == (10, 13)
    assert (row.initial_rmse, row.rmse) == pytest.approx((7.9439246e-4, 7.7300627e-4), rel=1e-7)


def test_dataframes_are_inputs(run, tmp_path):
    frames = [pd.read_csv(write_table(tmp_path / "a.csv", days)) for days in ([1, 2], [2, 3])]
    assert [run(frame, tmp_path / "s.zarr").added for frame in frames * 2] == [2, 1, 0, 0]
    assert curve_numbers(tmp_path / "s.zarr") == [1, 2, 3]


def test_no_byte_depends_on_workers_or_block_size(archive, archive_store, tmp_path):
    (tmp_path / "small.toml").write_text("block_size = 90_000")
    store = tmp_path / "s.zarr"
    done = command(
        "run", archive, "--store", store, "--workers", 1, "--config", tmp_path / "small.toml"
    )
    assert files_of(store) == files_of(archive_store)
    assert "100%" in done.stderr
    assert "a second" in done.stderr


def test_a_script_needs_no_main_guard(published, tmp_path):
    script = tmp_path / "script.py"
    curve = str(published / "rtc_france.csv")
    script.write_text(f"import ivfleet\nprint(ivfleet.run({curve!r}, 's.zarr', workers=1).fitted)")
    done = subprocess.run([sys.executable, script], cwd=tmp_path, capture_output=True, timeout=200)
    assert done.stdout.split() == [b"1"], done.stderr


def test_bad_files_are_named_and_the_others_done(cli, scheduler, tmp_path):
    good = write_table(tmp_path / "good.csv", range(3))
    (tmp_path / "bad.csv").write_text("name,age\nAda,36\n")
    store = tmp_path / "s.zarr"
    inputs = (tmp_path / "bad.csv", tmp_path / "absent.csv", good)
    done = cli("run", *inputs, "--store", store, "--scheduler", scheduler, "--json", status=1)
    assert "bad.csv" in done.stderr
    assert "absent.csv" in done.stderr
    assert done.records[0]["added"] == 3
    states = cli("status", store, "--json", status=1).records
    assert {row["input"].rpartition("/")[2]: row["state"] for row in states} == {
        "bad.csv": "failed",
        "absent.csv": "failed",
        "good.csv": "done",
    }


def test_no_store_is_made_for_an_input_that_is_not_there(cli, tmp_path):
    done = cli("run", tmp_path / "absent.csv", "--store", tmp_path / "s.zarr", status=1)
    assert "absent.csv" in done.stderr
    assert not (tmp_path / "s.zarr").exists()


def test_awkward_names_come_back_exactly_and_stay_inside(run, tmp_path):
    names = [
        "a/b",
        "../../up",
        "..",
        ".",
        "Mod",
        "mod",
        "zarr.json",
        "__x",
        "CON",
        "a b.c",
        "a%2Fb",
    ]
    names += ["模块", "é", "e\u0301", "x" * 300, "x" * 301, "<b>*?", ".ivfleet", "timestamp", "c"]
    table = tmp_path / "names.csv"
    lines = [curve_lines(number, name, name) for number, name in enumerate(names)]
    table.write_text(HEADER + "".join(lines), encoding="utf-8")
    store = tmp_path / "deep" / "down" / "s.zarr"
    assert not run(table, store).problems
    rows = read_store(store).sort_values("poa_global")
    assert rows["module"].tolist() == rows["site"].tolist() == names
    assert {path for path in tmp_path.rglob("*") if store not in path.parents} == {
        table,
        store,
        *store.parents[:2],
    }


class TestRefusals:
    @pytest.fixture
    def table(self, tmp_path):
        return write_table(tmp_path / "new.csv", [7])

    @pytest.fixture
    def store(self, run, tmp_path):
        run(write_table(tmp_path / "old.csv", [1]), tmp_path / "s.zarr")
        return tmp_path / "s.zarr"

    def refused(self, run, table, store, message, **settings):
        before = files_of(store)
        with pytest.raises(ivfleet.IvfleetError, match=message):
            run(table, store, **settings)
        assert files_of(store) == before

    def test_other_settings(self, run, table, store):
        self.refused(run, table, store, "refine is True there and False here", refine=False)

    def test_a_newer_format(self, run, table, store, cli):
        root = json.loads((store / "zarr.json").read_text())
        root["attributes"]["ivfleet_format"] = 99
        (store / "zarr.json").write_text(json.dumps(root))
        self.refused(run, table, store, "format 99.*Upgrade")
        assert "format 99" in cli("summary", store, status=1).stderr

    def test_a_folder_that_is_no_store(self, run, table, tmp_path):
        self.refused(run, table, tmp_path, "not an ivfleet store.*new.csv")

    def test_a_file(self, run, table):
        self.refused(run, table, table, "is a file")

    @pytest.mark.filterwarnings("ignore:Consolidated metadata")
    def test_the_zarr_store_of_another_program(self, run, table, tmp_path):
        xr.Dataset({"a": ("x", [1])}).to_zarr(tmp_path / "other.zarr")
        self.refused(run, table, tmp_path / "other.zarr", "not an ivfleet store")

    def test_a_second_run(self, run, table, store):
        before = files_of(store)
        with locked(folder_at(store)), pytest.raises(ivfleet.IvfleetError, match="in use by"):
            run(table, store)
        assert files_of(store) == before
        run(table, store)
        assert curve_numbers(store) == [1, 7]


@pytest.mark.parametrize(
    ("path", "curves", "fitted"),
    [
        ("cwru/outdoor_2019.csv.gz", 4140, 4050),
        ("sandia/PVsyst_demo.csv", 3585, 3585),
        ("nist/ivcurves-Ground-108-2015-07-01.csv", 1439, 855),
    ],
)
def test_outdoor_sets_run_with_no_configuration(
    run, cli, reference_data, tmp_path, path, curves, fitted
):
    store = tmp_path / "s.zarr"
    assert not run(reference_data / "measured" / path, store).problems
    rows = read_store(store)
    (summary,) = cli("summary", store, "--json").records
    assert summary["curves"] == len(rows) == curves
    assert summary["fitted"] == (rows["status"] == 0).sum() >= fitted
    assert summary["rmse"] == pytest.approx(rows["rmse"].mean(), rel=1e-12)
    assert not summary["simulated"]
    assert pd.Index(rows["timestamp"].dropna()).is_monotonic_increasing
