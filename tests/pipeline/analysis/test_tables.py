import io

import pandas as pd
import pytest

from ivfleet.analysis import tables
from ivfleet.storage.reading import snapshot
from tests.support.stores import read_store, write_table


@pytest.mark.parametrize(
    ("table", "prefix", "average", "maximum"),
    [("III", "initial_", 3.07e-3, 8.90e-3), ("IV", "", 2.46e-3, 8.44e-3)],
)
def test_tables_hold_the_means_of_the_store(cli, archive_store, table, prefix, average, maximum):
    records = pd.DataFrame(cli("tables", archive_store, "--json").records)
    assert records["simulated"].all()
    assert records["partial"].all()
    records = records[records["table"] == table]
    pairs = records[records["row"] == "pair"].set_index(["module", "site"]).sort_index()
    closing = records.set_index("row").loc[["average", "maximum"]]
    groups = read_store(archive_store).groupby(["module", "site"])

    assert pairs["published_curves"].sum() == 1_025_599
    assert pairs["curves"].tolist() == groups.size().tolist()
    for metric in ("rmse", "mae"):
        means = groups[prefix + metric].mean()
        assert pairs[metric].tolist() == pytest.approx(means.tolist())
        assert closing[metric].tolist() == pytest.approx([means.mean(), means.max()])
        ratios = records[metric] / records[f"published_{metric}"]
        assert records[f"{metric}_ratio"].tolist() == pytest.approx(ratios.tolist())
    assert closing["published_rmse"].tolist() == [average, maximum]
    assert closing["published_curves"].tolist() == [31079, 43343]
    assert pairs["suspect"].count() == {"III": 3, "IV": 1}[table]


@pytest.mark.parametrize("form", ["text", "markdown", "latex"])
def test_each_table_says_what_it_is(cli, archive_store, form):
    text = cli("tables", archive_store, "--format", form).stdout
    for phrase in ("(SIMULATED, PARTIAL)", "do not reproduce the paper", "have no fit", "AVERAGE"):
        assert text.count(phrase) == 2
    assert "CdTe75638-Cocoa looks misprinted" in text


def test_csv_equals_json(cli, archive_store):
    from_csv = pd.read_csv(io.StringIO(cli("tables", archive_store, "--format", "csv").stdout))
    from_json = pd.DataFrame(cli("tables", archive_store, "--json").records)
    pd.testing.assert_frame_equal(from_csv, from_json)


def test_a_store_with_the_published_counts_is_not_partial(archive_store, monkeypatch):
    store = snapshot(archive_store)
    rows = tables.published_rows()
    for key, group in store.catalog.groups.items():
        rows[key]["curves"] = group.rows
    monkeypatch.setattr(tables, "published_rows", lambda: rows)
    assert not any(record["partial"] for record in tables.compare_with_paper(store).records)


def test_one_unrefined_pair_gives_a_partial_table_iii(cli, run, tmp_path):
    table = write_table(tmp_path / "a.csv", range(3), module="mSi0166", site="Cocoa")
    run(table, tmp_path / "s.zarr", refine=False)
    text = cli("tables", tmp_path / "s.zarr").stdout
    assert "Table III: mean errors of TSLLS (PARTIAL)" in text
    assert "Table IV is left out" in text


@pytest.mark.parametrize(
    ("settings", "message"), [({}, "none of the 33"), ({"physical": True}, "paper's procedure")]
)
def test_other_stores_are_sent_to_summary(cli, run, tmp_path, settings, message):
    run(write_table(tmp_path / "a.csv", [1]), tmp_path / "s.zarr", **settings)
    assert message in cli("tables", tmp_path / "s.zarr", status=1).stderr


def test_the_published_rows_have_the_means_that_the_paper_nearly_prints(published):
    means = pd.read_csv(published / "toledo2018_tables_3_4.csv").mean(numeric_only=True)
    assert (1e3 * means[["tslls_rmse", "tslls_mae"]]).round(3).tolist() == [3.033, 2.417]
    assert (1e3 * means[["refined_rmse", "refined_mae"]]).round(2).tolist() == [2.46, 1.99]
