"""What a user does with a model: in Python, on the command line and on a cluster."""

import inspect
import io
import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure
from pvlib import pvsystem
from pvlib.location import Location
from pvlib.modelchain import ModelChain

import ivfleet
from tests.pipeline.modelling.planted import MATRIX, PLANTED, by_pvlib, key_points

NAME = "=<b>$\\x$"


@pytest.fixture(scope="module")
def table():
    points = key_points(*MATRIX[:, MATRIX[1] < 75], noise=0.002)
    return pd.concat([points.assign(module=NAME), points[:1].assign(module="lone")])


@pytest.fixture(scope="module")
def result(table):
    return ivfleet.model(table)


@pytest.fixture
def path(table, tmp_path):
    table.to_csv(tmp_path / "matrix.csv", index=False)
    return tmp_path / "matrix.csv"


@pytest.mark.parametrize("model", PLANTED)
def test_parameters_and_records_go_into_pvlib_unchanged(cli, path, model):
    record = cli("model", path, "--model", model, "--json").records[0]
    module = ivfleet.model(path, model)[0]
    arguments = list(inspect.signature(getattr(pvsystem, f"calcparams_{model}")).parameters)[2:]
    assert module.parameters == {name: record[name] for name in arguments}
    weather = pd.DataFrame({"effective_irradiance": [0, 200, 900], "cell_temperature": [9, 20, 55]})
    weather.index = pd.date_range("2021-06-01", periods=3, freq="6h", tz="UTC")
    ours = module.predict(weather["effective_irradiance"], weather["cell_temperature"])
    for parameters in (record, module.parameters):
        system = pvsystem.PVSystem(
            module_parameters=parameters,
            inverter_parameters={"pdc0": 400},
            temperature_model_parameters={"u_c": 29, "u_v": 0},
        )
        chain = ModelChain(system, Location(40, 0), aoi_model="no_loss")
        assert chain.dc_model.__name__ == model
        with np.errstate(all="ignore"):
            theirs = chain.run_model_from_effective_irradiance(weather).results.dc
        pd.testing.assert_frame_equal(ours, theirs[ours.columns], rtol=1e-6, atol=1e-9)


def test_the_manuals_examples_run(tmp_path, monkeypatch, cli):
    page = (Path(__file__).parents[3] / "docs/reference/model.md").read_text("utf-8")
    monkeypatch.chdir(tmp_path)
    Path("modules.csv").write_text(re.search(r"```csv[^\n]*\n(.*?)```", page, re.S)[1], "utf-8")
    assert "gamma_pmp" in cli("model", "modules.csv").stdout
    names = {}
    for code in re.findall(r"```python\n(.*?)```", page, re.S):
        exec(code, names)
    hours_of_full_sun = names["chain"].results.dc["p_mp"].sum() / 540
    assert 1400 < hours_of_full_sun < 1800


def test_predictions_keep_the_shape_of_the_question(result):
    module = result[NAME]
    assert module.predict(-5, 20) == dict.fromkeys(["i_sc", "v_oc", "i_mp", "v_mp", "p_mp"], 0)
    power = module.predict([800, np.nan], 40)["p_mp"]
    assert power[0] == module.predict(800, 40)["p_mp"]
    assert np.isnan(power[1])
    with pytest.raises(ValueError, match="same index"):
        module.predict(pd.Series([800], ["a"]), pd.Series([40], ["b"]))


def test_a_result_is_a_sequence_with_names(result):
    assert [module.status for module in result] == ["ok", "too_few_measurements"]
    assert result[-1].module == result["lone", "unknown"].module == "lone"
    assert "lone" in result
    with pytest.raises(KeyError):
        result["other"]
    with pytest.raises(ValueError, match="there are 2 models"):
        result.predict(1000, 25)


def test_names_stay_text(result, cli, path):
    for shown in (result, result[0]):
        assert "=&lt;b&gt;" in shown._repr_html_()
        assert "<b>" not in shown._repr_html_()
    rows = pd.read_csv(io.StringIO(cli("model", path, "--csv").stdout), dtype=str)
    assert rows["module"][0] == f"'{NAME}"
    assert float(rows["mu_gamma"][0]) == ivfleet.model(path)[0].parameters["mu_gamma"]


def test_the_matrix(cli, path, result):
    matrix = pd.DataFrame(cli("model", path, "--matrix", "--json").records)
    conditions = matrix[["effective_irradiance", "temp_cell"]].to_numpy()
    assert sorted(map(tuple, conditions)) == sorted(map(tuple, MATRIX.T))
    expected = by_pvlib("pvsyst", result[0].parameters, *conditions.T)["p_mp"]
    assert matrix["p_mp"].tolist() == pytest.approx(expected.tolist(), rel=1e-5)
    assert matrix["extrapolated"].equals(matrix["temp_cell"] == 75)
    line = cli("model", path, "--matrix").stdout.splitlines()[3].split()
    assert [float(word.rstrip("*")) for word in line] == pytest.approx([1000, *expected[4:8]], 1e-4)
    assert line[-1].endswith("*")


def test_the_text_shows_notes_and_failures(cli, path):
    both = cli("model", path)
    assert "too_few_measurements" in both.stdout
    assert "1 of 1 measurements can be used" in both.stderr
    assert re.search(r"\nR_s +0\.3\d+ ohm\n", cli("model", path, "--module", NAME).stdout)
    cli("model", path, "--module", "lone", status=1)


def test_the_plot_shows_each_error(result, table, cli, path):
    measured = table[table["module"] == NAME]
    predicted = by_pvlib(
        "pvsyst", result[0].parameters, *measured[["irradiance", "temperature"]].to_numpy().T
    )
    errors = 100 * (predicted["p_mp"] / measured["p_mp"] - 1)
    expected = [
        (predicted["p_mp"], measured["p_mp"]),
        (measured["irradiance"], errors),
        (measured["temperature"], errors),
    ]
    own = Figure().subplots()
    assert result[0].plot(own) is own
    for panel, points in zip(
        [*result.plot().figure.axes[:3], own], [*expected, expected[1]], strict=True
    ):
        assert np.allclose(panel.collections[0].get_offsets().T, points, atol=1e-6)
    cli("model", path, "--plot", path.with_suffix(".png"))
    assert path.with_suffix(".png").read_bytes().startswith(b"\x89PNG")
    assert "must end in" in cli("model", path, "--plot", "figure.doc", status=2).stderr


def test_a_datasheets_plot_has_its_stated_power():
    sheet = {"Isc": 10, "Voc": 40, "Imp": 9.5, "Vmp": 33, "Pmax (%/K)": -0.4}
    panel = ivfleet.model(sheet).plot()
    stated = 313.5 * (1 - 0.004 * np.arange(-20, 51, 10))
    assert np.allclose(panel.collections[0].get_offsets()[:, 1], stated)
