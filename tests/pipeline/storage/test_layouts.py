"""Both layouts hold the same rows, and xarray reads and saves either."""

import json

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import ivfleet
from ivfleet.cli.commands.serve import upload_flags
from ivfleet.jobs import execute
from ivfleet.jobs.passes import fitting, indexing
from ivfleet.storage import flat
from ivfleet.storage.reading import snapshot
from ivfleet.web.app import create_app
from tests.support.stores import HEADER, curve_lines, curve_numbers, read_store, write_table

NAMES = ["b", "a/1 é", "B", "c"]


@pytest.fixture(scope="module")
def stores(tmp_path_factory, published):
    """The same updates on a store of each layout. The flat one has chunks of five rows."""
    folder = tmp_path_factory.mktemp("layouts")
    for name, numbers in (("1.csv", range(16)), ("2.csv", range(12, 24))):
        lines = [curve_lines(n, NAMES[n % 4], "roof" if n % 3 else "yard") for n in numbers]
        (folder / name).write_text(HEADER + "".join(lines), encoding="utf-8")
    twice = folder / "twice.csv"
    twice.write_text(HEADER + "".join(curve_lines(n, "c", "roof", "2020-01-08") for n in (30, 31)))
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(flat, "CHUNK_ROWS", 5)
        patch.setattr("ivfleet.jobs.rewriting.CHUNK_ROWS", 5)
        for layout in ("groups", "flat"):
            store = folder / f"{layout}.zarr"
            ivfleet.run(folder / "1.csv", store, layout=layout, progress=False)
            ivfleet.run([folder / "2.csv", twice], store, progress=False)
            ivfleet.run(published / "rtc_france.csv", store, module="c", site="roof")
    return {layout: folder / f"{layout}.zarr" for layout in ("groups", "flat")}


def test_they_hold_the_same_rows(stores):
    rows = read_store(stores["groups"])
    assert len(rows) == 27
    pd.testing.assert_frame_equal(read_store(stores["flat"]), rows)
    pd.testing.assert_frame_equal(read_store(stores["flat"], consolidated=False), rows)
    grouped, long = (snapshot(store) for store in stores.values())
    for one, other in zip(grouped.groups, long.groups, strict=True):
        assert (one.key, one.inputs, one.metadata) == (other.key, other.inputs, other.metadata)
        pd.testing.assert_frame_equal(grouped.rows(one), long.rows(other))


@pytest.mark.parametrize("words", ["summary --by module,site,month", "status", "degradation"])
def test_commands_say_the_same_of_both(stores, cli, words):
    command, *flags = words.split()
    grouped, long = (cli(command, store, *flags, "--json").records for store in stores.values())
    assert grouped
    assert grouped == long


def test_the_report_and_the_page_read_a_flat_store(stores, cli, tmp_path):
    cli("report", stores["flat"], "--out", tmp_path / "report.html", "--draw", "a/1 é")
    assert "a/1 é" in (tmp_path / "report.html").read_text(encoding="utf-8")
    client = create_app(upload_flags, snapshot(stores["flat"])).test_client()
    page = client.get("/store", query_string={"module": "a%2F1%20%C3%A9", "site": "yard"}).text
    assert 'data-group="a%2F1%20%C3%A9/yard" data-rows="2"' in page


def test_plain_xarray_opens_and_saves_a_flat_store(stores, tmp_path):
    dataset = xr.open_zarr(stores["flat"])
    assert set(dataset.coords) == {"module", "site", "timestamp"}
    assert dict(dataset.sizes) == {"curve": 27}
    dataset.to_netcdf(tmp_path / "flat.nc")
    with xr.open_dataset(tmp_path / "flat.nc") as saved:
        assert saved["module"].values.tolist() == dataset["module"].values.tolist()


@pytest.mark.parametrize(
    ("labels", "numbers"),
    [
        ({"module": "b", "site": "roof", "timestamp": slice("2020-01-06", None)}, [8, 16, 20]),
        ({"module": ["B", "b"], "site": "yard"}, [6, 18, 0, 12]),
        ({"timestamp": "2020-01-08"}, [7, 30, 31]),
        ({"timestamp": slice(None, np.datetime64("2020-01-02"))}, [1, 0]),
    ],
)
def test_a_flat_store_is_selected_by_any_of_its_coordinates(stores, labels, numbers):
    chosen = ivfleet.open_store(stores["flat"]).sel(labels)
    assert (chosen["poa_global"].values - 100).tolist() == numbers


def test_the_index_of_a_flat_store_bears_everyday_work(stores):
    dataset, rows = ivfleet.open_store(stores["flat"]).to_dataset(), read_store(stores["flat"])
    power, expected = dataset["p_mp"], rows.set_index(["module", "site", "timestamp"])["p_mp"]
    pd.testing.assert_series_equal(power.to_series(), expected, check_index_type=False)
    assert dataset.to_dataframe().index.equals(expected.index)
    means = power.groupby("module").mean()
    np.testing.assert_allclose(means, expected.groupby("module").mean())
    assert power.groupby("site").map(lambda own: own * 1).equals(power)
    assert (power - power.sel(module="b")).values.tolist() == [0] * 6
    assert power.where(dataset["site"] == "yard", drop=True).size == 8
    assert power.sortby(power)[0]["module"] == "c"
    with pytest.raises(KeyError, match="module 'z'"):
        dataset.sel(module="z")


def test_open_store_takes_only_the_groups_named(stores):
    tree = ivfleet.open_store(stores["groups"], module=["b", "c"], site="yard")
    assert [node.path for node in tree.leaves] == ["/b~2/yard", "/c/yard"]
    long = ivfleet.open_store(stores["flat"], module=["b", "c"], site="yard")
    assert long["poa_global"].values.tolist() == [100, 112, 103, 115]
    with pytest.raises(ivfleet.IvfleetError, match="did you mean 'yard'"):
        ivfleet.open_store(stores["groups"], site="yrad")


@pytest.mark.parametrize("layout", ["groups", "flat"])
def test_netcdf_holds_every_value(stores, tmp_path, layout):
    tree = ivfleet.open_store(stores[layout], module=["a/1 é", "c"], site="roof")
    tree.to_netcdf(tmp_path / "all.nc")
    with xr.open_datatree(tmp_path / "all.nc") as saved:
        assert json.loads(saved.attrs["settings"])["method"] == "tslls"
        for ours, theirs in zip(tree.leaves, saved.leaves, strict=True):
            assert set(theirs.variables) == set(ours.variables)
            for name, values in ours.variables.items():
                np.testing.assert_array_equal(theirs[name].values.astype(values.dtype), values)
    tree.leaves[-1].to_dataset().to_netcdf(tmp_path / "one.nc")


def test_the_root_of_a_store_with_groups_keeps_its_nested_attributes(stores):
    assert ivfleet.open_store(stores["groups"]).attrs["inputs"][0]["name"].endswith("1.csv")


@pytest.mark.parametrize(("origin", "layout"), [("groups", "flat"), ("flat", "groups")])
def test_export_converts_and_the_copy_knows_its_inputs(stores, cli, tmp_path, origin, layout):
    copy = tmp_path / "copy.zarr"
    cli("export", stores[origin], copy, "--layout", layout)
    assert snapshot(copy).catalog.layout == layout
    pd.testing.assert_frame_equal(read_store(copy), read_store(stores[layout]))
    assert ivfleet.run(stores[origin].with_name("2.csv"), copy).curves == 0
    assert "a store already" in cli("export", stores[origin], copy, status=2).stderr
    with pytest.raises(ivfleet.IvfleetError, match="ivfleet export"):
        ivfleet.run(stores[origin].with_name("2.csv"), copy, layout=origin)


def test_a_run_fills_in_what_an_export_left_behind(stores, cli, tmp_path):
    cli("export", stores["flat"], tmp_path / "b.zarr", "--module", "b", "--end", "2020-01-10")
    assert sorted(curve_numbers(tmp_path / "b.zarr")) == [0, 4, 8]
    ivfleet.run(stores["flat"].with_name("1.csv"), tmp_path / "b.zarr")
    assert sorted(curve_numbers(tmp_path / "b.zarr")) == list(range(16))


def test_a_flat_store_says_which_rows_are_densities(published, tmp_path):
    density = pd.read_csv(published / "rtc_france.csv").set_axis(["V", "J (A/cm2)"], axis=1)
    ivfleet.run(density, tmp_path / "s.zarr", module="cell", layout="flat")
    assert xr.open_zarr(tmp_path / "s.zarr")["i_sc"].attrs["units"] == "A cm-2"
    ivfleet.run(write_table(tmp_path / "a.csv", [1]), tmp_path / "s.zarr")
    dataset = xr.open_zarr(tmp_path / "s.zarr")
    assert dataset["i_sc"].attrs["units"] == "A, or A cm-2 where per_area is 1"
    np.testing.assert_array_equal(dataset["per_area"], [1, 0])


@pytest.mark.parametrize(("pairs", "files"), [(5, 1), (6, 1), (6, 6)])
def test_many_pairs_bring_a_suggestion_before_any_fit(tmp_path, monkeypatch, caplog, pairs, files):
    for module in (execute, indexing):
        monkeypatch.setattr(module, "MANY_PAIRS", 5)
    for file in range(files):
        lines = [curve_lines(number, f"m{number}") for number in range(file, pairs, files)]
        (tmp_path / f"{file}.csv").write_text(HEADER + "".join(lines))

    def stop(*_):
        raise KeyboardInterrupt

    with monkeypatch.context() as patch:
        patch.setattr(fitting, "fit_batch", stop)
        with pytest.raises(KeyboardInterrupt):
            ivfleet.run(tmp_path, tmp_path / "s.zarr")
    assert ("--layout flat" in caplog.text) == (pairs > 5)
    assert ivfleet.run(tmp_path, tmp_path / "s.zarr", layout="flat").added == pairs
