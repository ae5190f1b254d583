"""Models from key points. Every prediction is pvlib's, from our parameters."""

import numpy as np
import pandas as pd
import pytest
from pvlib import pvsystem
from pvlib.ivtools.sdm import fit_pvsyst_iec61853_sandia_2025

import ivfleet
from tests.pipeline.modelling.planted import (
    MATRIX,
    PLANTED,
    by_pvlib,
    key_points,
    power_error,
    two_diode_curve,
    year,
)


def rms(found, true):
    return 100 * np.sqrt(np.mean((np.asarray(found) / np.asarray(true) - 1) ** 2))


@pytest.mark.parametrize("model", PLANTED)
def test_planted_parameters_come_back_from_an_exact_matrix(model):
    (module,) = ivfleet.model(key_points(*MATRIX, model), model)
    found = {name: module.parameters[name] for name in PLANTED[model]}
    assert found == pytest.approx(PLANTED[model], rel=2e-3)
    assert module.note == "not determined by the data, and held: Adjust at 0" * (model == "cec")


@pytest.mark.parametrize("seed", range(3))
def test_planted_parameters_come_back_from_a_noisy_year(seed):
    times, *conditions = year(1500, seed)
    (module,) = ivfleet.model(key_points(*conditions, noise=0.003, seed=seed).assign(time=times))
    tolerances = {"I_L_ref": 0.002, "gamma_ref": 0.02, "R_s": 0.05, "alpha_sc": 0.08}
    for name, tolerance in (tolerances | {"R_sh_ref": 0.2, "EgRef": 0.08}).items():
        assert module.parameters[name] == pytest.approx(PLANTED["pvsyst"][name], rel=tolerance)
    assert power_error(module, *MATRIX) < 0.5
    assert module.record["rmse_p_mp"] == pytest.approx(0.3 * np.sqrt(2), rel=0.1)


def test_the_ratings_are_those_of_the_planted_module():
    record = ivfleet.model(key_points(*MATRIX))[0].record
    conditions = np.array([[1000, 1000, 200], [25, 50, 25]])
    stc, warm, dim = by_pvlib("pvsyst", PLANTED["pvsyst"], *conditions).to_dict("records")
    expected = {f"{name}_ref": value for name, value in stc.items()} | {
        "beta_voc": (warm["v_oc"] - stc["v_oc"]) / 25,
        "gamma_pmp": 100 * (warm["p_mp"] / stc["p_mp"] - 1) / 25,
        "relative_efficiency_200": 5 * dim["p_mp"] / stc["p_mp"],
        "irradiance_min": 100,
        "irradiance_max": 1100,
        "temp_cell_min": 15,
        "temp_cell_max": 75,
        "held_out": False,
    }
    assert {name: record[name] for name in expected} == pytest.approx(expected, rel=1e-4)


def test_modules_that_follow_sandias_empirical_model():
    library = pvsystem.retrieve_sam("SandiaMod").iloc[:, ::40]
    irradiance, temperature = MATRIX[:, MATRIX[0] > 100]
    tables = {
        name: pd.DataFrame(pvsystem.sapm(irradiance, temperature, library[name]))
        .assign(irradiance=irradiance, temperature=temperature, module=name)
        .drop(columns=["i_x", "i_xx"])
        for name in library
    }
    errors = [
        rms(by_pvlib("pvsyst", module.parameters, irradiance, temperature)["p_mp"], table["p_mp"])
        for module, table in zip(
            ivfleet.model(pd.concat(tables.values())), tables.values(), strict=True
        )
    ]
    assert np.median(errors) < 0.4
    assert max(errors) < 2.5


def test_curves_of_two_diodes_with_shade_and_a_faulty_sensor():
    times, irradiance, temperature = year(300)
    kind = np.arange(300) % 10
    shaded, sensor_shaded, night = kind == 0, kind == 1, kind == 2
    irradiance[night] = 30
    # The sensor is on the back, where it is 3 K cooler at 1000 W/m².
    read = {"poa_global": irradiance * np.where(sensor_shaded, 0.6, 1)}
    read["temp_module"] = temperature - 0.003 * irradiance
    curves = [
        two_diode_curve(*each)[:2]
        for each in zip(irradiance, temperature, 0.4 * shaded, strict=True)
    ]
    points = pd.DataFrame({"timestamp": times, **read}).loc[np.arange(300).repeat(80)]
    points[["voltage", "current"]] = np.hstack(curves).T
    (module,) = ivfleet.model(points, cells_in_series=60)

    dim = read["poa_global"] < 90
    counts = {"dim": dim.sum(), "shaded": 30, "outlier": (sensor_shaded & ~dim).sum()}
    assert {name: module.record[f"left_out_{name}"] for name in counts} == counts
    assert (module.record["measurements"], module.record["used"]) == (300, 210)
    true = [two_diode_curve(*each)[2] for each in MATRIX.T]
    assert rms(by_pvlib("pvsyst", module.parameters, *MATRIX)["p_mp"], true) < 0.6
    at_the_back = ivfleet.model(points, delta_t=0)[0]
    assert at_the_back.record["p_mp_ref"] / module.record["p_mp_ref"] == pytest.approx(
        0.988, abs=0.004
    )


def test_a_third_of_the_measurements_may_be_wrong():
    times, *conditions = year(900)
    table = key_points(*conditions, noise=0.002).assign(time=times)
    losses = np.random.default_rng(1).uniform(0.1, 0.92, (150, 1))
    table.loc[::6, ["i_sc", "i_mp", "p_mp"]] *= losses  # snow
    table.loc[1::6, "temperature"] -= 25  # a loose sensor
    (module,) = ivfleet.model(table)
    assert module.record["left_out_outlier"] == 300
    assert "left out: 300 outlying" in module.note
    assert power_error(module, *MATRIX) < 0.5


@pytest.mark.parametrize("row", [0, 9, 21, 27])
def test_a_misprint_in_a_matrix_is_left_out(row):
    table = key_points(*MATRIX)
    table.loc[row, ["v_oc", "v_mp", "p_mp"]] *= 1.15
    (module,) = ivfleet.model(table)
    assert module.note == "left out: 1 outlying"
    assert power_error(module, *MATRIX) < 0.05


def test_a_collapse_in_dim_light_is_no_outlier():
    table = key_points(*MATRIX[:, (MATRIX[0] > 200) | (MATRIX[1] < 50)])
    table.loc[[0, 1], ["v_oc", "v_mp", "p_mp"]] *= np.array([[0.6], [0.75]])
    (module,) = ivfleet.model(table)
    assert module.record["irradiance_min"] == 100


def test_common_conditions_do_not_drown_rare_ones():
    """De Soto's model cannot follow this module everywhere, so the weights decide where it does."""
    rare = key_points(*MATRIX, R_sh_ref=60.0, R_sh_0=120.0)
    crowded = pd.concat([rare, rare.loc[[22] * 3000]])
    errors = [
        rms(
            by_pvlib("desoto", ivfleet.model(table, "desoto").parameters, *MATRIX)["p_mp"],
            rare["p_mp"],
        )
        for table in (rare, crowded)
    ]
    assert 0.5 < errors[0] < errors[1] < 1.15 * errors[0]


def test_errors_are_on_blocks_of_time_that_the_fit_has_not_seen():
    times, *conditions = year(400)
    table = key_points(*conditions).assign(time=times)
    table.loc[300:, ["i_sc", "i_mp", "p_mp"]] *= 0.98
    (module,) = ivfleet.model(table.sample(frac=1, random_state=0))
    last = module.comparison[300:]
    assert module.record["held_out"]
    assert list(last["timestamp"]) == list(times[300:])
    # With alternate rows left out, the fit would have learnt a part of the loss.
    assert (last["p_mp"] / last["p_mp_predicted"]).to_numpy() == pytest.approx(0.98, abs=1e-4)
    shown = rms(module.comparison["p_mp_predicted"], module.comparison["p_mp"])
    assert module.record["rmse_p_mp"] == pytest.approx(shown)


@pytest.mark.parametrize(("dated", "gusts"), [(True, 4.0), (False, 1.0)])
def test_one_afternoon_gives_no_temperature_coefficients(dated, gusts):
    irradiance = np.linspace(950, 250, 120)
    temperature = 22 + 0.03 * irradiance + np.random.default_rng(0).normal(0, gusts, 120)
    table = key_points(irradiance, temperature, noise=0.001)
    if dated:
        table["time"] = pd.date_range("2021-06-01 13:00", periods=120, freq="2min")
    (module,) = ivfleet.model(table)
    for words in (
        "alpha_sc at 0.05 %/K",
        "EgRef at the value for a beta_voc of -0.32 %/K",
        "mu_gamma at 0",
    ):
        assert words in module.note
    record = module.record
    assert record["alpha_sc"] / record["I_L_ref"] == pytest.approx(0.0005)
    assert record["beta_voc"] / record["v_oc_ref"] == pytest.approx(-0.0032, rel=0.01)
    assert power_error(module, irradiance, 22 + 0.03 * irradiance) < 0.5


def test_one_irradiance_gives_no_ideality_factor():
    (module,) = ivfleet.model(key_points(np.full(6, 1000), np.linspace(20, 70, 6)))
    for words in ("gamma_ref at", "R_sh_0 at 4 R_sh_ref", "efficiency at 200 W/m² is extrapolated"):
        assert words in module.note
    assert "alpha_sc" not in module.note
    assert module.parameters["R_sh_0"] == pytest.approx(4 * module.parameters["R_sh_ref"])
    assert power_error(module, 1000, np.array([20, 70])) < 0.1


def test_the_cell_count_changes_no_prediction():
    table = key_points(*MATRIX).drop(columns="cells")
    assumed, given = ivfleet.model(table)[0], ivfleet.model(table, cells_in_series=20)[0]
    assert "give --cells" in assumed.note
    assert (given.note, given.parameters["cells_in_series"]) == ("", 20)
    assert max(power_error(module, *MATRIX) for module in (assumed, given)) < 0.01


@pytest.mark.parametrize("model", PLANTED)
def test_parameters_stay_physical_whatever_the_data(model):
    random, tables = np.random.default_rng(0), []
    for number in range(12):
        count = int(random.integers(2, 25))
        conditions = random.uniform(100, 1200, count), random.uniform(0, 70, count)
        table = key_points(
            *conditions, noise=0.01 * (number % 4), seed=number, R_s=0.0, R_sh_ref=1e5
        )
        if number % 3 == 0:
            table["temperature"] = random.permutation(table["temperature"])
        tables.append(table.assign(module=f"M{number}"))
    for module in ivfleet.model(pd.concat(tables), model):
        five = getattr(pvsystem, f"calcparams_{model}")(*MATRIX, **module.parameters)
        assert (np.array(five) >= 0).all()
        assert module.parameters["EgRef"] > 0
        assert (pvsystem.singlediode(*five)["p_mp"] > 0).all()


@pytest.mark.parametrize(
    ("name", "most"), [("xSi11246", 0.88), ("CdTe75669", 0.89), ("mSi0251", 0.4)]
)
def test_nrels_matrices(reference_data, name, most):
    path = reference_data / "measured" / "nrel_matrices" / f"{name}.csv"
    *measured, power, cells = pd.read_csv(path).to_numpy().T
    (module,) = ivfleet.model(path)
    ours, theirs = (
        rms(by_pvlib("pvsyst", parameters, *measured[:2])["p_mp"], power)
        for parameters in (module.parameters, fit_pvsyst_iec61853_sandia_2025(*measured, cells[0]))
    )
    assert ours < min(most, theirs)
    assert module.record["rmse_p_mp"] == pytest.approx(ours)
    assert 0.0003 < module.parameters["alpha_sc"] / module.record["i_sc_ref"] < 0.0008
    assert ("misses i_sc" in module.note) == name.startswith("CdTe")


def test_sandias_outdoor_curves(reference_data, tmp_path):
    head, _, *lines = (reference_data / "measured/sandia/PVsyst_demo.csv").read_text().splitlines()
    curves = np.reshape(lines, (-1, 3))

    def model(chosen):
        path = tmp_path / "sandia.csv"
        path.write_text("\n".join([head, f"{len(chosen)},56", *chosen.ravel(), ""]))
        return ivfleet.model(path)[0]

    module = model(curves[::2])
    _, i_mp, v_mp, _, _, temperature, irradiance = np.loadtxt(curves[1::2, 0], delimiter=",").T
    found = by_pvlib("pvsyst", module.parameters, irradiance, temperature)["p_mp"]
    assert rms(found, i_mp * v_mp) < 0.55
    assert (module.record["delta_t"], module.parameters["cells_in_series"]) == (0, 36)

    afternoon = model(curves[500:750])
    assert "alpha_sc at the file's 0.0054 A/K" in afternoon.note
    assert afternoon.parameters["alpha_sc"] == pytest.approx(0.0054)
    assert afternoon.record["beta_voc"] == pytest.approx(-0.0774, rel=0.01)
