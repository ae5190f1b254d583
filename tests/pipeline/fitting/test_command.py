import json
import os

import pandas as pd
import pytest
from click.testing import CliRunner

import ivfleet
from ivfleet.cli import main
from ivfleet.columns import FIT_COLUMNS
from ivfleet.simulation import simulate
from tests.support import processes


def run(*arguments):
    return CliRunner().invoke(main, ["fit", *map(str, arguments)], catch_exceptions=False)


def records(*arguments):
    result = run(*arguments, "--json")
    assert result.exit_code == 0, result.stderr
    return json.loads(result.stdout)


@pytest.fixture
def rtc_france(published):
    return published / "rtc_france.csv"


def test_json_has_one_flat_record_a_curve(rtc_france):
    (record,) = records(rtc_france, "--cells", 1, "--temperature", 33)
    assert record.keys() >= FIT_COLUMNS.keys()
    assert (record["status"], record["flags"], record["timestamp"]) == ("ok", "", None)
    assert record["rmse"] == pytest.approx(7.7300627e-4, rel=1e-7)
    assert record["ideality_factor"] == pytest.approx(1.4771, rel=2e-4)


def test_the_fitting_options_reach_the_fit(rtc_france):
    assert records(rtc_france, "--no-refine")[0]["rmse"] == pytest.approx(7.9439246e-4, rel=1e-7)
    assert records(rtc_france, "--objective", "power")[0]["rmse"] > 7.74e-4


def test_one_curve_is_laid_out_with_units_and_errors(rtc_france):
    lines = [line.split() for line in run(rtc_france).stdout.splitlines()]
    assert ["status", "ok"] in lines
    name, value, sign, error, unit = next(line for line in lines if "resistance_series" in line)
    assert (float(value), sign, unit) == (pytest.approx(0.036547, rel=1e-4), "±", "ohm"), name
    assert 0 < float(error) < 0.001


def test_many_curves_make_a_table_and_a_night_is_no_failure(rtc_france, tmp_path):
    day = pd.read_csv(rtc_france, comment="#").set_axis(["voltage", "current"], axis=1)
    points = pd.concat([day.assign(curve_id="day"), day.assign(curve_id="night", current=0)])
    points.to_csv(tmp_path / "two.csv", index=False)
    result = run(tmp_path / "two.csv")
    assert result.exit_code == 0
    table = [line.split()[:2] for line in result.stdout.splitlines()]
    assert table == [["curve_id", "status"], ["day", "ok"], ["night", "no_light"]]


def test_a_simulated_archive_is_called_so_and_gives_back_its_truth(tmp_path):
    made = simulate(tmp_path / "a.zip", scale=1e-6)
    fits = pd.DataFrame(records(made.archive)).astype({"timestamp": "datetime64[ns]"})
    both = fits.merge(pd.read_parquet(made.truth), on=["module", "site", "timestamp"])
    assert len(both) == made.curves
    assert both["simulated"].all()
    assert (both["p_mp_x"] / both["p_mp_y"] - 1)[both["shade_depth"] == 0].abs().max() < 2e-3


@pytest.mark.parametrize("content", [None, "", "Dear reader,\nthere is no curve here.\n"])
def test_unreadable_input_is_named_and_fails(tmp_path, content):
    if content is not None:
        (tmp_path / "bad.csv").write_text(content)
    result = run(tmp_path / "bad.csv")
    assert (result.exit_code, result.stdout) == (1, "")
    assert "bad.csv" in result.stderr


@pytest.mark.parametrize(
    "options",
    [
        "--method magic",
        "--no-refine --physical",
        "--search coarse --no-refine",
        "--search coarse --method aqe",
    ],
)
def test_wrong_options_are_wrong_use(rtc_france, options):
    assert run(rtc_france, *options.split()).exit_code == 2


def test_a_code_page_that_lacks_a_name_is_no_crash():
    narrow = os.environ | {"PYTHONIOENCODING": "cp1252"}
    done = processes.ivfleet(
        "fit", ivfleet.example(), "--module", "組件", env=narrow, encoding="cp1252"
    )
    assert r"\u7d44\u4ef6" in done.stdout
