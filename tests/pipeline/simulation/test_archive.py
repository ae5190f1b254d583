import csv
import io
import json
import zipfile

import numpy as np
import pandas as pd
import pvlib
import pytest
from click.testing import CliRunner

from ivfleet.cli import main
from ivfleet.columns import PARAMETERS
from ivfleet.errors import UsageError
from ivfleet.simulation import archive, simulate
from ivfleet.simulation.device import true_parameters
from ivfleet.simulation.planted import DEPLOYMENTS

SCALE = 0.004


@pytest.fixture(scope="module")
def simulation(tmp_path_factory):
    return simulate(tmp_path_factory.mktemp("simulated") / "a.zip", scale=SCALE, seed=1, workers=1)


@pytest.fixture(scope="module")
def files(simulation):
    """The lines of each file, read by the standard library alone."""
    with zipfile.ZipFile(simulation.archive) as zipped:
        return {
            name: list(csv.reader(io.StringIO(zipped.read(name).decode("cp1252"))))
            for name in zipped.namelist()
            if name.endswith(".csv")
        }


@pytest.fixture(scope="module")
def truth(simulation):
    return pd.read_parquet(simulation.truth)


def test_the_files_are_the_published_pairs_with_scaled_counts(files, published):
    table = pd.read_csv(published / "toledo2018_tables_3_4.csv")
    expected = {
        f"Data For Validating Models/{site}/{site}_{module}.csv": round(SCALE * curves)
        for module, site, curves in table[["module", "site", "curves"]].itertuples(index=False)
    }
    assert {name: len(lines) - 3 for name, lines in files.items()} == expected


def test_every_file_says_that_it_is_simulated(files, simulation):
    for names, values, *_ in files.values():
        assert dict(zip(names, values, strict=True))["Data origin"].startswith("simulated")
    with zipfile.ZipFile(simulation.archive) as zipped:
        assert b"SIMULATED" in zipped.read("Data For Validating Models/README.txt")


def test_a_small_archive_spans_each_deployment(truth):
    days = truth["timestamp"].dt.strftime("%F").groupby([truth["site"], truth["module"]])
    assert set(days.agg(["first", "last"]).droplevel(1).itertuples()) == {
        ("Cocoa", "2011-01-21", "2012-03-04"),
        ("Eugene", "2012-12-20", "2014-01-20"),
        ("Golden", "2012-08-14", "2013-09-24"),
    }
    assert (truth.groupby(["site", "module"])["timestamp"].diff().dropna() > pd.Timedelta(0)).all()


def test_the_lines_hold_the_truth_with_noise(files, truth):
    records = [line for lines in files.values() for line in lines[3:]]
    assert {len(lines[2]) for lines in files.values()} == {42}
    assert [line[0] for line in records] == list(truth["timestamp"].dt.strftime("%FT%T"))
    gaps = 0
    for line, true in zip(records, truth.to_dict("records"), strict=True):
        count = int(line[41])
        assert 180 <= count <= 380
        current, voltage = np.array(line[42:], float).reshape(2, count)
        present = current != -9999
        gaps += not present.all()
        if not true["shade_depth"]:
            exact = pvlib.pvsystem.i_from_v(voltage, **{name: true[name] for name in PARAMETERS})
            error = (current - exact)[present] / true["i_sc"]
            assert 2e-4 < np.sqrt(np.mean(error**2)) < 4e-3
            assert float(line[7]) == pytest.approx(true["p_mp"], rel=0.015)
    assert gaps > 0
    assert any(line[1] == "-9999" for line in records)
    assert 20 <= truth["poa_global"].min() < 22
    assert 0.01 < (truth["shade_depth"] > 0).mean() < 0.03


def test_the_bytes_depend_on_the_seed_and_not_on_the_workers(tmp_path, monkeypatch):
    monkeypatch.setattr(archive, "_CHUNK_CURVES", 4)

    def content(seed, workers):
        made = simulate(tmp_path / "a.zip", scale=2e-4, seed=seed, workers=workers)
        return made.archive.read_bytes(), made.truth.read_bytes()

    first = content(seed=0, workers=1)
    assert content(seed=0, workers=3) == first
    assert content(seed=1, workers=1) != first


def test_planted_degradation_lowers_the_photocurrent(tmp_path, truth):
    made = simulate(tmp_path / "a.zip", scale=SCALE, seed=1, degradation=2)
    cocoa = truth["site"] == "Cocoa"
    kept = (pd.read_parquet(made.truth)["photocurrent"] / truth["photocurrent"])[cocoa]
    years = (truth["timestamp"][cocoa] - pd.Timestamp("2011-01-21")) / pd.Timedelta(days=365.25)
    np.testing.assert_allclose(kept, 1 - 0.02 * years)


def test_what_is_said_to_be_planted_is_in_the_true_parameters(aging_simulation):
    truth = pd.read_parquet(aging_simulation.truth)
    planted = aging_simulation.planted.set_index("module")
    assert planted["cause"].dropna().tolist() == [
        "photocurrent",
        "resistance_series",
        "recombination",
    ]
    device = DEPLOYMENTS[0].module
    rated = true_parameters(device, np.array([1000.0]), np.array([25.0]))
    for module, own in truth.groupby("module"):
        new = true_parameters(device, own["poa_global"].to_numpy(), own["temp_module"].to_numpy())
        now = {name: rated[name] * own[name].to_numpy() / new[name] for name in PARAMETERS}
        power = pvlib.pvsystem.singlediode(**now, method="newton")["p_mp"].to_numpy()
        kept = 100 * (power / power[0] - 1)
        years = (own["timestamp"] - pd.Timestamp("2021-01-01")) / pd.Timedelta(days=365.25)
        after = own["timestamp"] >= planted.loc[module, "step_date"]
        terms = np.column_stack([years, after, np.ones(len(own))])
        rate, step, _ = np.linalg.lstsq(terms, kept)[0]
        assert rate == pytest.approx(planted.loc[module, "rate"], abs=0.02)
        assert step == pytest.approx(np.nan_to_num(planted.loc[module, "step"]), abs=0.2)


def test_aging_modules_take_no_other_degradation(tmp_path):
    with pytest.raises(UsageError, match="losses of their own"):
        simulate(tmp_path / "a.zip", aging=True, degradation=1)


def test_an_interrupted_run_leaves_the_old_archive_and_nothing_else(tmp_path, monkeypatch):
    made = simulate(tmp_path / "a.zip", scale=1e-4)
    before = made.archive.read_bytes()

    def interrupt(chunk, measure=archive.measure):
        if chunk.deployment.index == 20:
            raise KeyboardInterrupt
        return measure(chunk)

    monkeypatch.setattr(archive, "measure", interrupt)
    with pytest.raises(KeyboardInterrupt):
        simulate(made.archive, scale=1e-4, seed=5)
    assert made.archive.read_bytes() == before
    assert set(tmp_path.iterdir()) == {made.archive, made.truth}


def test_an_archive_of_measurements_is_never_replaced(tmp_path):
    with zipfile.ZipFile(tmp_path / "real.zip", "w") as zipped:
        zipped.writestr("curves.csv", "precious")
    with pytest.raises(UsageError, match="not a simulated archive"):
        simulate(tmp_path / "real.zip", scale=1e-4)


@pytest.mark.parametrize(
    "option", ["--scale=0", "--scale=nan", "--seed=-1", "--degradation=200", "--workers=0"]
)
def test_the_command_refuses_a_wrong_setting(tmp_path, option):
    result = CliRunner().invoke(main, ["simulate", str(tmp_path / "a.zip"), option])
    assert result.exit_code == 2
    assert option[2:].partition("=")[0] in result.stderr


def test_the_command_reports_what_it_wrote(tmp_path):
    out = tmp_path / "new" / "a.zip"
    result = CliRunner().invoke(main, ["simulate", str(out), "--scale=1e-6", "--json"])
    truth = str(tmp_path / "new" / "a.truth.parquet")
    assert json.loads(result.stdout) == [
        {"archive": str(out), "truth": truth, "curves": 66, "simulated": True}
    ]
