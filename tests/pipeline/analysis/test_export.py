import pandas as pd
import pytest

from tests.support.stores import HEADER, curve_lines, read_store, write_table


@pytest.mark.parametrize("suffix", ["csv", "parquet"])
def test_export_holds_every_row_exactly(cli, archive_store, tmp_path, suffix):
    out = tmp_path / f"out.{suffix}"
    cli("export", archive_store, out)
    if suffix == "csv":
        exported = pd.read_csv(out, parse_dates=["timestamp"], engine="pyarrow")
    else:
        exported = pd.read_parquet(out)
    keys = ["module", "site", "timestamp"]
    exported, stored = (
        rows.sort_values(keys, ignore_index=True) for rows in (exported, read_store(archive_store))
    )
    same = [*keys, "record", "saturation_current", "rmse", "poa_global"]
    pd.testing.assert_frame_equal(exported[same], stored[same], check_dtype=False, check_exact=True)
    assert ((exported["status"] == "ok") == (stored["status"] == 0)).all()
    assert (exported["flags"].str.contains("steps", na=False) == (stored["flags"] & 32 > 0)).all()
    assert exported["simulated"].all()
    assert exported["source"].str.endswith(".csv").all()
    assert exported["source"].nunique() == 33


def test_a_name_never_becomes_a_formula(cli, run, tmp_path):
    names = ["+1", "-2+3", "=1+1", "@SUM(A1)", 'a,"b"']
    lines = [curve_lines(number, module=name) for number, name in enumerate(names)]
    (tmp_path / "a.csv").write_text(HEADER + "".join(lines))
    run(tmp_path / "a.csv", tmp_path / "s.zarr")
    for out in ("out.csv", "out.parquet"):
        cli("export", tmp_path / "s.zarr", tmp_path / out)
    escaped = ["'+1", "'-2+3", "'=1+1", "'@SUM(A1)", 'a,"b"']
    assert pd.read_csv(tmp_path / "out.csv")["module"].tolist() == escaped
    assert pd.read_parquet(tmp_path / "out.parquet")["module"].tolist() == names


def test_export_refuses_to_overwrite_an_input_or_guess_a_format(cli, run, tmp_path):
    table = write_table(tmp_path / "a.csv", [1])
    run(table, tmp_path / "s.zarr")
    assert "inputs" in cli("export", tmp_path / "s.zarr", table, status=2).stderr
    assert ".parquet" in cli("export", tmp_path / "s.zarr", tmp_path / "a.xls", status=2).stderr
    assert table.read_text().startswith(HEADER)
