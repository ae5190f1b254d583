"""Python gives what the commands print."""

import pandas as pd
import pytest
from matplotlib.figure import Figure

import ivfleet
from ivfleet.cli.output import plain_records
from tests.support.stores import write_table

HOSTILE = "<img src=x onerror=alert(1)>"


@pytest.mark.parametrize(
    ("name", "words", "keywords"),
    [
        ("status", [], {}),
        ("tables", [], {}),
        ("summary", ["--by", "site,month"], {"by": ["site", "month"]}),
        ("summary", ["--without-flags", "caution"], {"without_flags": "caution"}),
    ],
)
def test_a_table_is_that_of_the_command(archive_store, cli, name, words, keywords):
    table = getattr(ivfleet, name)(archive_store, **keywords)
    assert plain_records(table) == cli(name, archive_store, *words, "--json").records


def test_export_without_a_file_gives_the_rows_in_words(archive_store, tmp_path):
    choice = {"site": "Golden", "min_irradiance": 500}
    rows = ivfleet.export(archive_store, **choice)
    assert ivfleet.export(archive_store, tmp_path / "a.parquet", **choice) == len(rows) > 0
    pd.testing.assert_frame_equal(rows, pd.read_parquet(tmp_path / "a.parquet"))
    assert set(rows["status"]) == {"ok"}
    assert rows["poa_global"].min() >= 500


@pytest.mark.parametrize("layout", ["groups", "flat"])
def test_a_decoded_store_has_words_and_booleans(archive_store, tmp_path, layout):
    ivfleet.export(archive_store, store := tmp_path / "a.zarr", module="xSi12922", layout=layout)
    rows, tree = ivfleet.export(store), ivfleet.open_store(store, decode=True)
    leaves = [node for node in tree.subtree if "status" in node]
    assert sum(int((node.status == "ok").sum()) for node in leaves) == len(rows)
    stepped = rows["flags"].str.contains("steps").sum()
    assert sum(int((node.steps & node.caution).sum()) for node in leaves) == stepped > 0
    smooth = [node.to_dataset().where(~node.steps, drop=True) for node in leaves]
    assert sum(own["curve_id"].size for own in smooth) == len(rows) - stepped
    tree.to_netcdf(tmp_path / "a.nc")


def test_names_stay_text_in_jupyter(tmp_path):
    path = write_table(tmp_path / "a.csv", range(6), module=HOSTILE)
    (tmp_path / f"{HOSTILE}.csv").write_text("voltage,current\n1,x\n")
    store = tmp_path / "store"
    results = ivfleet.run(tmp_path, store), ivfleet.degradation(store), ivfleet.model(path)
    for result in (*results, results[-1][0]):
        assert "&lt;img" in result._repr_html_()
        assert "<img" not in result._repr_html_()


def test_results_draw_on_the_callers_axes_or_on_a_figure_of_their_own():
    points = pd.read_csv(ivfleet.example()).to_numpy().T
    for result in (ivfleet.fit(*points), ivfleet.compare([points])):
        own = Figure().subplots()
        assert result.plot(own) is own
        assert len(own.figure.axes) == 1
        assert own.lines[0].get_xydata().tolist() == points.T.tolist()
        assert len(result.plot().figure.axes) > 2
        assert "rmse" in result._repr_html_()
        with pytest.raises(ValueError, match="one Matplotlib Axes"):
            result.plot(own.figure)
