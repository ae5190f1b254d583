import numpy as np
import pytest

from ivfleet.analysis.compute import map_items
from ivfleet_extractors.codes import CAUTION, Flag
from tests.support.stores import HEADER, curve_lines, read_store


@pytest.fixture(scope="module")
def rows(archive_store):
    rows = read_store(archive_store)
    return rows.assign(month=rows["timestamp"].dt.strftime("%Y-%m"))


@pytest.mark.parametrize("by", ["module", "module,site", "site", "month", "site,month"])
def test_summary_equals_pandas(cli, archive_store, rows, by):
    keys = by.split(",")
    records = cli("summary", archive_store, "--by", by, "--json").records
    for record, (values, group) in zip(records, rows.groupby(keys), strict=True):
        fitted = group[group["status"] == 0]
        assert tuple(record[key] for key in keys) == values
        assert (record["curves"], record["fitted"]) == (len(group), len(fitted))
        assert record["flagged"] == np.count_nonzero(fitted["flags"] & int(CAUTION))
        assert record["simulated"] is True
        for name in ("rmse", "mae", "initial_rmse", "initial_mae"):
            assert [record[name + suffix] for suffix in ("", "_median", "_p95")] == pytest.approx(
                [fitted[name].mean(), fitted[name].median(), fitted[name].quantile(0.95)]
            )


@pytest.mark.parametrize(
    ("words", "expected"),
    [
        ("--min-irradiance 400 --max-irradiance 800", lambda r: r.poa_global.between(400, 800)),
        ("--start 2011-06 --end 2011-08", lambda r: r.month.between("2011-06", "2011-08")),
        ("--end 2012", lambda r: r.timestamp.dt.year <= 2012),
        ("--with-flags steps", lambda r: r["flags"] & int(Flag.STEPS) > 0),
        ("--without-flags caution", lambda r: r["flags"] & int(CAUTION) == 0),
    ],
)
def test_filters(cli, archive_store, rows, words, expected):
    (record,) = cli("summary", archive_store, "--by", "", *words.split(), "--json").records
    taken = rows[expected(rows)]
    assert 0 < len(taken) < len(rows)
    assert (record["curves"], record["filtered_out"]) == (len(taken), len(rows) - len(taken))
    assert record["rmse"] == pytest.approx(taken["rmse"].mean())


def test_a_cluster_gives_the_same_summary(cli, archive_store, scheduler):
    on_cluster = cli("summary", archive_store, "--scheduler", scheduler, "--json")
    assert on_cluster.records == cli("summary", archive_store, "--json").records


def test_curves_without_a_fit_are_counted_by_cause(cli, run, tmp_path):
    short = "".join(curve_lines(2, module="short").splitlines(keepends=True)[:3])
    (tmp_path / "a.csv").write_text(HEADER + curve_lines(1) + short)
    run(tmp_path / "a.csv", tmp_path / "s.zarr")
    _, record = cli("summary", tmp_path / "s.zarr", "--json").records
    assert (record["fitted"], record["unfitted_too_few_points"], record["rmse"]) == (0, 1, None)
    assert "1 too_few_points" in cli("summary", tmp_path / "s.zarr").stdout


def test_text_says_simulated(cli, archive_store):
    assert cli("summary", archive_store).stdout.count("SIMULATED") == 22


def test_text_counts_rows_that_a_filter_empties_in_one_line(cli, archive_store, rows):
    printed = cli("summary", archive_store, "--by", "site", "--end", "2011").stdout
    assert "Cocoa" in printed
    assert "Golden" not in printed
    assert f"filtered out ({(rows['site'] != 'Cocoa').sum():,} curves)" in printed


@pytest.mark.parametrize(
    ("words", "hint"),
    [
        ("--by modul", "module, site, month"),
        ("--without-flags step", "did you mean steps"),
        ("--start 01/02/2019", "2019-03"),
        ("--end 2019-01-01T00:00+01:00", "without an offset"),
    ],
)
def test_wrong_use(cli, archive_store, words, hint):
    assert hint in cli("summary", archive_store, *words.split(), status=2).stderr


def test_the_items_of_an_analysis_are_not_hashed():
    class Item:
        def __reduce__(self):
            pytest.fail("pickled")

    assert map_items(lambda item: [1], [Item() for _ in range(2001)]) == [[1]] * 2001
