"""One small file for each kind of fault met in public files, with the values that it holds."""

import io
import os
import shutil
from pathlib import Path

import pandas as pd
import pytest

import ivfleet
from tests.support.processes import ivfleet as command

CASES = Path(__file__).with_name("cases")
EXPECTED = pd.read_csv(CASES.with_name("cases_expected.csv"), dtype=str)


@pytest.mark.parametrize("name", EXPECTED["file"].unique())
def test_a_case_gives_its_values_with_no_option(cli, name):
    expected = EXPECTED[EXPECTED["file"] == name].drop(columns=["file", "kind"])
    count = int(expected.pop("curves").iloc[0])
    done = cli("fit", CASES / name, "--json", status=0 if count else 1)
    assert len(done.records) == count
    assert count or "key points" in done.stderr
    found = sorted(done.records, key=lambda record: -record["i_sc"])
    for record, (_, row) in zip(found, expected.iterrows(), strict=bool(count)):
        for key, value in row.dropna().items():
            if value == "missing":
                assert record[key] is None
                assert done.stderr
            elif key == "rmse_below":
                assert record["rmse"] < float(value)
            elif key == "timestamp":
                assert pd.Timestamp(record[key]) == pd.Timestamp(value)
            else:
                assert record[key] == pytest.approx(float(value), rel=2e-3), key


def test_inspect_compiles_nothing_and_counts_what_fit_does(tmp_path):
    cold = os.environ | {"IVFLEET_CACHE_DIR": str(tmp_path)}
    done = command("inspect", CASES, "--json", env=cold)
    assert not list(tmp_path.rglob("*.kernel"))
    assert done.stderr == ""
    found = pd.read_json(io.StringIO(done.stdout))
    names = found["input"].str.partition("::")[0].map(lambda name: Path(name).name)
    counts = EXPECTED.groupby("file")["curves"].first().astype(int)
    assert found["curves"].groupby(names).sum().to_dict() == counts.to_dict()


def test_inspect_says_what_was_assumed_and_ignored(cli):
    (found,) = cli("inspect", CASES / "current_without_unit.csv", "--json").records
    assert (found["current_column"], found["current_unit"]) == ("I", "mA")
    assert found["assumed"] == "voltage in V\ncurrent in mA, from 'J (mA/cm2)'"
    assert (found["ignored"], found["metadata"]) == ("J (mA/cm2)", "area = 0.16")
    assert found["current_max"] == pytest.approx(3.593e-3, rel=1e-3)
    other = cli("inspect", CASES / "operating_and_stc.csv", "--columns", "voltage=3,current=4")
    assert "VStc [V], in V" in other.stdout
    assert "Options that would change the reading:\n  --columns" in other.stdout


@pytest.mark.parametrize("name", ["fit", "compare", "run"])
def test_refusals_and_warnings_point_to_inspect(cli, name, tmp_path):
    store = ["--store", tmp_path / "store"] * (name == "run")
    assert "ivfleet inspect" in cli(name, CASES / "key_points_only.csv", *store, status=1).stderr
    assert "ivfleet inspect" in cli(name, CASES / "operating_and_stc.csv", *store).stderr
    assert "inspect" not in cli(name, ivfleet.example(), *store).stderr


def test_a_refused_file_is_inspected_too(cli, tmp_path):
    shutil.copy(CASES / "key_points_only.csv", tmp_path)
    paths = tmp_path / "key_points_only.csv", tmp_path / "absent.csv"
    records = cli("inspect", *paths, "--json", status=1).records
    assert [record["state"] for record in records] == ["refused", "refused"]
    assert "key points" in records[0]["problems"]
