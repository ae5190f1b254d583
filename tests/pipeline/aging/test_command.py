from dataclasses import fields

import pandas as pd
import pytest
from rdtools import degradation_year_on_year

import ivfleet
from ivfleet.columns import PARAMETERS

pytestmark = pytest.mark.filterwarnings("ignore:::rdtools.*")


def test_from_a_long_table_to_json(cli, fleet_store, fleet):
    records = cli("degradation", fleet_store, "--json").records
    by_key = {(r["module"], r["site"], r["quantity"]): r for r in records}
    quantities = ["p_mp", "i_sc", "v_oc", "fill_factor", *PARAMETERS]
    assert len(records) == len(by_key)
    assert set(by_key) == {(*group, quantity) for group in fleet for quantity in quantities}
    power = by_key["aging", "roof", "p_mp"]
    assert power["rate_low"] < fleet["aging", "roof"].rate < power["rate_high"] < -1
    assert (power["method"], power["largest_cause"]) == ("year_on_year", "resistance_shunt")
    assert by_key["aging", "roof", "resistance_shunt"]["rate_high"] < -10
    assert by_key["moved", "west", "p_mp"]["method"] == "seasonal_regression"
    assert "under two years" in by_key["moved", "west", "p_mp"]["note"]


@pytest.mark.parametrize("suffix", ["csv", "parquet"])
def test_rdtools_finds_the_same_rate_in_the_export(cli, fleet_store, tmp_path, suffix):
    out = tmp_path / f"daily.{suffix}"
    words = "--module", "aging", "--daily", out, "--json"
    rates = {r["quantity"]: r["rate"] for r in cli("degradation", fleet_store, *words).records}
    daily = pd.read_csv(out, parse_dates=["date"]) if suffix == "csv" else pd.read_parquet(out)
    for quantity, rate in rates.items():
        series = daily.set_index("date")[quantity]
        assert degradation_year_on_year(series, uncertainty_method=None) == pytest.approx(rate)


def test_the_overview(cli, fleet_store):
    text = cli("degradation", fleet_store, "--module", "moved").stdout
    assert text.index("moved at west") < text.index("moved at east") < text.index("from west")
    assert "removed: irradiance" in text
    assert "aging" not in text


def test_a_cluster_gives_the_same_tables(fleet_store, client, result):
    remote = ivfleet.degradation(fleet_store, client)
    for table in fields(result):
        pd.testing.assert_frame_equal(getattr(remote, table.name), getattr(result, table.name))


def test_a_period_without_curves_keeps_the_columns(fleet_store, result):
    empty = ivfleet.degradation(fleet_store, start="2030")
    assert empty.rates["note"].str.contains("outside the period").all()
    for table in fields(result):
        assert getattr(empty, table.name).dtypes.equals(getattr(result, table.name).dtypes)


def test_simulated_curves_are_called_so(cli, archive_store):
    words = "degradation", archive_store, "--module", "xSi12922"
    assert "SIMULATED" in cli(*words).stdout
    assert {record["simulated"] for record in cli(*words, "--json").records} == {True}


def test_a_wrong_coefficient_on_a_cluster_is_wrong_use(cli, fleet_store, scheduler):
    words = "--module", "aging", "--beta-voc", "aging=-120", "--scheduler", scheduler
    error = cli("degradation", fleet_store, *words, status=2).stderr
    assert "aging at roof: beta_voc = -120 V/K" in error


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["--module", "agin"], "did you mean 'aging'"),
        (["--module", "aging", "--site", "east"], "none of those modules"),
        (["--alpha-sc", "other=0.003"], "no module 'other'"),
        (["--alpha-sc", "0.003", "--alpha-sc", "aging=0.004"], "one VALUE"),
        (["--alpha-sc", "nan"], "must be a number"),
        (["--temp-ref", "298"], "reference temperature"),
        (["--irrad-ref", "1"], "reference irradiance"),
        (["--without-flags", "step"], "did you mean steps"),
        (["--start", "2020", "--end", "2019"], "after the end"),
        (["--seed", "-1"], "seed"),
        (["--daily", "daily.txt"], ".csv or .parquet"),
    ],
)
def test_wrong_use(cli, fleet_store, words, message):
    assert message in cli("degradation", fleet_store, *words, status=2).stderr
