import numpy as np
import pandas as pd
import pytest

import ivfleet
from tests.pipeline.modelling.planted import MATRIX, key_points, power_error, two_diode_curve, year

TABLE = key_points(*MATRIX)


@pytest.mark.parametrize(
    "table",
    [
        TABLE.drop(columns="p_mp"),
        TABLE.drop(columns=["i_mp", "v_mp"]),
        TABLE.rename(columns={"irradiance": "Ee", "temperature": "Tc"}).assign(POA=1, Tmod=9),
        TABLE.rename(columns={"temperature": "Module temperature (°C)", "p_mp": "Pmax [W]"}),
        pd.DataFrame(
            {
                "G (kW/m²)": TABLE["irradiance"] / 1000,
                "T (K)": TABLE["temperature"] + 273.15,
                "Isc (mA)": 1000 * TABLE["i_sc"],
                "Uoc (V)": TABLE["v_oc"],
                "Pmpp (kW)": TABLE["p_mp"] / 1000,
                "Umpp (V)": TABLE["v_mp"],
            }
        ),
    ],
)
def test_key_points_as_people_save_them(table):
    (module,) = ivfleet.model(table)
    assert module.record["used"] == 28
    assert power_error(module, *MATRIX) < 0.05


@pytest.mark.parametrize("suffix", ["csv.gz", "xlsx", "parquet"])
def test_a_matrix_in_any_format_is_named_after_its_file(tmp_path, suffix):
    write = {"csv.gz": TABLE.to_csv, "xlsx": TABLE.to_excel, "parquet": TABLE.to_parquet}[suffix]
    write(tmp_path / f"M 1.{suffix}", index=False)
    assert power_error(ivfleet.model(tmp_path / f"M 1.{suffix}")["M 1"], *MATRIX) < 0.01


def test_a_folder_of_tables_with_a_stray_file(cli, tmp_path):
    for name in ("a", "b"):
        TABLE.to_csv(tmp_path / f"{name}.csv", index=False)
    (tmp_path / "c.csv").write_text("Name,Isc,Voc,Imp,Vmp,TC Pmax (%/K)\nS,10,40,9.5,33,-0.36\n")
    (tmp_path / "readme.txt").write_text("Flash tests of two modules.\n")
    result = cli("model", tmp_path, "--json")
    assert [(row["module"], row["used"]) for row in result.records] == [
        ("a", 28),
        ("b", 28),
        ("S", 1),
    ]
    assert "readme.txt: skipped" in result.stderr
    assert [row["used"] for row in cli("model", tmp_path, "--module", "b", "--json").records] == [
        28
    ]


def test_files_of_one_curve_each_become_one_module_by_name(cli, tmp_path):
    for number, (irradiance, temperature) in enumerate(MATRIX.T[::2]):
        voltage, current, _ = two_diode_curve(irradiance, temperature)
        curve = {
            "V": voltage,
            "I": current,
            "Irradiance": irradiance,
            "Cell temperature": temperature,
        }
        pd.DataFrame(curve).to_csv(tmp_path / f"{number}.csv", index=False)
    assert "--module NAME joins them" in cli("model", tmp_path, status=1).stderr
    (record,) = cli("model", tmp_path, "--module", "M", "--site", "lab", "--json").records
    assert [record[name] for name in ("module", "site", "used", "delta_t")] == ["M", "lab", 14, 0]
    assert record["p_mp_ref"] == pytest.approx(two_diode_curve(1000, 25)[2], rel=0.003)


def test_a_log_of_key_points_with_nights_gaps_and_two_sites(cli, tmp_path):
    times, *conditions = year(200)
    table = key_points(*conditions).assign(time=times, module="M", site=["north", "south"] * 100)
    table.loc[:3, ["i_sc", "v_oc", "i_mp", "v_mp", "p_mp", "irradiance"]] = 0
    table.loc[4, "temperature"] = np.nan
    table.loc[6, "p_mp"] *= 2
    table.to_csv(path := tmp_path / "log.csv", index=False)
    (record,) = cli("model", path, "--site", "north", "--end", "2021-06", "--json").records
    counts = {"outside_period": 50, "dim": 2, "no_conditions": 1, "unusable": 1, "outlier": 0}
    assert {name: record[f"left_out_{name}"] for name in counts} == counts
    assert record["used"] == 46


def test_a_datasheet_with_one_module_a_column_and_a_row_at_noct(tmp_path):
    lines = ["Model,A,A", "Irradiance,1000,800", "Temperature,25,45", "Isc (A),10,8.1"]
    lines += ["Voc (V),40,37", "Imp (A),9.5,7.6", "Vmp (V),33,30", "TC Pmax,-0.36 %/K,-0.36 %/K"]
    (path := tmp_path / "sheet.csv").write_text("\n".join(lines) + "\n")
    (module,) = ivfleet.model(path)
    assert (module.record["p_mp_ref"], module.record["gamma_pmp"]) == pytest.approx((313.5, -0.36))


@pytest.mark.parametrize(
    ("table", "status", "message"),
    [
        (TABLE.drop(columns=["irradiance", "temperature"]), 2, "no irradiance for them"),
        (TABLE.drop(columns="temperature"), 2, "--columns temp_module=TITLE"),
        (TABLE.drop(columns="v_oc"), 2, "--columns v_oc=TITLE"),
        (TABLE[:0], 1, "points.csv"),
        (pd.DataFrame({"price": [1, 2], "count": [3, 4]}), 1, "no key points"),
    ],
)
def test_what_is_missing_is_named(cli, tmp_path, table, status, message):
    table.to_csv(path := tmp_path / "points.csv", index=False)
    assert message in cli("model", path, status=status).stderr


def test_curves_without_conditions_get_a_status():
    (module,) = ivfleet.model(ivfleet.example("rtc_france"))
    assert module.status == "no_conditions"
    assert "1 without a possible irradiance and temperature" in module.note
    with pytest.raises(ivfleet.IvfleetError, match="rtc_france has no model"):
        module.predict(1000, 25)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"model": "desotto"}, "did you mean 'desoto'"),
        ({"delta_t": -1}, "delta_t"),
        ({"cells_in_series": 0.5}, "cells in series"),
        ({"min_irradiance": "dim"}, "lowest irradiance"),
        ({"start": "2021", "end": "2020"}, "lies after"),
        ({"module": "M2"}, "did you mean 'M22'"),
        ({"columns": {"isc": "x"}}, "did you mean 'i_sc'"),
        ({"input": 3}, "a path or a DataFrame"),
    ],
)
def test_a_wrong_argument(options, message):
    with pytest.raises(ValueError, match=message):
        ivfleet.model(**{"input": TABLE.assign(module="M22")} | options)
