"""A store of each released format opens whole, and takes more curves.

The zips are frozen: a new format adds one, and none is ever written again. Their curves are
simulated. They were given as DataFrames, `frame(range(3))` and then `frame(range(3, 5))` for the
roof, and three points and a whole curve without times for the other group.
"""

import io
import zipfile
from pathlib import Path

import pandas as pd
import pytest

import ivfleet
from tests.support.stores import HEADER, curve_lines, read_store


def frame(numbers):
    lines = [curve_lines(number, module="A/1 é", site="roof") for number in numbers]
    return pd.read_csv(io.StringIO(HEADER + "".join(lines)))


@pytest.fixture(params=[1, 2, "2_flat"])
def store(request, tmp_path):
    with zipfile.ZipFile(Path(__file__).with_name(f"format_{request.param}.zip")) as frozen:
        frozen.extractall(tmp_path / "frozen.zarr")
    return tmp_path / "frozen.zarr"


def test_every_value_comes_back(store, cli, tmp_path):
    cli("export", store, tmp_path / "rows.parquet")
    rows, plain = pd.read_parquet(tmp_path / "rows.parquet"), read_store(store)
    assert rows["module"].tolist() == ["A/1 é"] * 5 + ["cell"] * 2
    assert rows["status"].tolist() == ["ok"] * 5 + ["too_few_points", "ok"]
    assert rows["flags"].tolist() == [""] * 6 + ["reordered"]
    assert rows["timestamp"][:5].tolist() == list(pd.date_range("2020-01-01", periods=5))
    assert rows["timestamp"][5:].isna().all()
    assert rows["photocurrent"][:5].tolist() == pytest.approx([2, 2.01, 2.02, 2.03, 2.04], abs=2e-3)
    numbers = plain.select_dtypes("number").columns.drop(
        ["status", "flags", "source", "fingerprint", "sweep_direction", "also_in"], errors="ignore"
    )
    pd.testing.assert_frame_equal(rows[numbers], plain[numbers], check_exact=True)


def test_the_commands_read_it(store, cli):
    assert [row["fitted"] for row in cli("summary", store, "--json").records] == [5, 1]
    assert {row["state"] for row in cli("status", store, "--json").records} == {"done"}
    assert [node["rmse"].size for node in ivfleet.open_store(store, module="cell").leaves] == [2]


def test_it_knows_its_curves_again_and_takes_new_ones(store, run):
    # `also_in` is to change: it notes which other input holds a curve.
    before = read_store(store).drop(columns="also_in", errors="ignore")
    result = run(frame(range(6)), store)
    assert (result.added, result.repeats) == (1, 5)
    kept = read_store(store).drop(index=5).reset_index(drop=True)
    pd.testing.assert_frame_equal(kept[before.columns], before, check_exact=True)
