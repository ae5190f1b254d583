"""Models from datasheets. Every prediction is pvlib's, from our parameters."""

from importlib.resources import files

import numpy as np
import pandas as pd
import pytest
from pvlib.pvsystem import retrieve_sam

import ivfleet
from ivfleet.modelling.equations import ARGUMENTS
from tests.pipeline.modelling.planted import PLANTED, by_pvlib

SHEET = {"Name": "M540", "Cells": 72, "Isc": 13.85, "Voc": 49.5, "Imp": 12.97, "Vmp": 41.65}
COEFFICIENTS = {"Isc (%/K)": 0.048, "Voc (%/K)": -0.27, "Pmax (%/K)": -0.35}
POINTS = {"i_sc": "I_sc_ref", "v_oc": "V_oc_ref", "i_mp": "I_mp_ref", "v_mp": "V_mp_ref"}


@pytest.fixture(scope="module")
def library():
    return retrieve_sam("CECMod").iloc[:, ::5]


@pytest.mark.parametrize("model", ARGUMENTS)
def test_a_540_watt_module_at_65_degrees(model):
    (module,) = ivfleet.model(SHEET | COEFFICIENTS, model)
    found = by_pvlib(model, module.parameters, 1000, np.array([25, 50, 65]))
    assert found.iloc[0, :4].tolist() == pytest.approx([13.85, 49.5, 12.97, 41.65], rel=1e-6)
    assert found["p_mp"][2] == pytest.approx(464.6, rel=0.005)
    assert found["v_oc"][1] == pytest.approx(49.5 * (1 - 25 * 0.0027), rel=0.01)
    assert module.record["gamma_pmp"] == pytest.approx(-0.35)
    assert module.parameters["alpha_sc"] == pytest.approx(0.00048 * 13.85)


@pytest.mark.parametrize("model", ARGUMENTS)
def test_the_cec_library_from_its_datasheet_columns(library, model):
    sheets = library.loc[[*POINTS.values(), "N_s", "alpha_sc", "beta_oc", "gamma_r"]]
    table, stated = ivfleet.model(sheets, model).table, sheets.T.astype(float).reset_index()
    assert table["module"].tolist() == list(library)
    assert set(table["status"]) == {"ok"}
    assert (table[["I_o_ref", "R_sh_ref", "EgRef"]] > 0).all(axis=None)
    assert (table["R_s"] >= 0).all()
    parameters = {name: table[name].to_numpy(float) for name in ARGUMENTS[model]}
    stc, warm = (by_pvlib(model, parameters, np.full(len(table), 1000), t) for t in (25, 50))
    met = pd.DataFrame(
        {own: abs(stc[own] / stated[name] - 1) < 1e-3 for own, name in POINTS.items()}
    )
    assert met[["v_oc", "i_mp", "v_mp"]].all(axis=None)
    assert met["i_sc"].mean() > 0.99
    assert (table["note"].str.contains("larger Isc") == ~met["i_sc"]).all()
    power = stated["I_mp_ref"] * stated["V_mp_ref"] * (1 + stated["gamma_r"] / 4)
    assert (abs(warm["p_mp"] / power - 1) < 0.01).all()
    beta = (warm["v_oc"] - stc["v_oc"]) / 25
    assert (
        table["note"].str.contains("beta_voc departs") == (abs(beta / stated["beta_oc"] - 1) > 0.05)
    ).all()


def test_the_library_as_a_file_as_a_frame_either_way_and_as_one_module(cli, tmp_path):
    (path,) = (file for file in (files("pvlib") / "data").iterdir() if "cec-modules" in file.name)
    head = tmp_path / "library.csv"
    head.write_text("".join(path.read_text("utf-8").splitlines(keepends=True)[:43]))
    result = cli("model", head, "--json")
    assert result.stderr == ""
    from_file, frame = pd.DataFrame(result.records), retrieve_sam(path=str(head))
    names = list(ARGUMENTS["pvsyst"])
    for given in (frame, frame.T, frame.iloc[:, 0]):
        table = ivfleet.model(given).table
        assert table["module"][0] == frame.columns[0]
        assert table[names].to_numpy(float) == pytest.approx(
            from_file[names][: len(table)].to_numpy()
        )


def test_sandias_library_has_no_coefficient_of_power():
    sheets = retrieve_sam("SandiaMod").iloc[:, ::50]
    table = ivfleet.model(sheets).table
    assert table["beta_voc"].tolist() == pytest.approx(sheets.loc["Bvoco"].tolist(), rel=1e-3)
    assert table["note"].str.contains("mu_gamma at 0").all()


def test_a_de_soto_module_comes_back_from_its_datasheet():
    planted = PLANTED["desoto"] | {"EgRef": 1.121}
    stc, warm = by_pvlib("desoto", planted, 1000, np.array([25, 50])).to_dict("records")
    slopes = {
        f"{name} (1/K)": (warm[name] / stc[name] - 1) / 25 for name in ("i_sc", "v_oc", "p_mp")
    }
    found = ivfleet.model(stc | slopes, "desoto").parameters
    # I_o_ref is the exponential of the ideality factor's error.
    assert np.log(found.pop("I_o_ref")) == pytest.approx(np.log(planted.pop("I_o_ref")), rel=0.01)
    assert {name: found[name] for name in planted} == pytest.approx(planted, rel=0.01)


def test_missing_coefficients_are_held_and_named():
    (module,) = ivfleet.model(SHEET)
    assert "alpha_sc at 0.05 %/K, EgRef at the value for a beta_voc of -0.32 %/K" in module.note
    assert module.record["beta_voc"] == pytest.approx(-0.0032 * 49.5, rel=1e-3)
    (module,) = ivfleet.model(SHEET | {"Pmax (%/K)": -0.29})
    assert module.record["gamma_pmp"] == pytest.approx(-0.29)
    assert "EgRef" not in module.note


def test_a_bad_datasheet_has_a_status_and_stops_nothing(cli, tmp_path):
    changes = [{}, {"Voc": "high"}, {"Imp": None}, {"Imp": 14}, {"Pmax (%/K)": -35}, {"T (C)": 45}]
    rows = [SHEET | COEFFICIENTS | {"Name": f"M{k}"} | change for k, change in enumerate(changes)]
    pd.DataFrame(rows).to_csv(path := tmp_path / "sheets.csv", index=False)
    result = cli("model", path, "--json", status=1)
    assert [record["status"] for record in result.records] == [
        *("ok", "unreadable", "no_key_points", "inconsistent_points", "unreadable", "no_conditions")
    ]
    assert [record["R_s"] is None for record in result.records] == [False] + [True] * 5
    assert "line 3: 'Voc': 'high' is not a number" in result.stderr
    assert "line 6: 'Pmax (%/K)': no module has -35 %/K" in result.stderr
