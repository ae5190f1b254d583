"""One datasheet, printed in many ways: 0.05, -0.28 and -0.33 %/K of 10 A, 40 V and 313.5 W."""

import pytest

import ivfleet

HEADER, ROW = "Model;Cells;Isc;Voc;Imp;Vmp;", "A;60;10;40;9,5;33;"
EXPECTED = {"alpha_sc": 0.005, "beta_voc": -0.112, "gamma_pmp": -0.33}


@pytest.fixture
def model(tmp_path):
    def call(titles, *rows, **options):
        lines = [HEADER + titles, *(row if row.count(";") > 5 else ROW + row for row in rows)]
        (path := tmp_path / "sheets.csv").write_text("\n".join(lines) + "\n", "utf-8")
        return ivfleet.model(path, **options).table

    return call


def coefficients(table):
    return table.iloc[0][list(EXPECTED)].to_dict()


@pytest.mark.parametrize(
    ("titles", "cells"),
    [
        ("Isc (%/°C);Voc (%/°C);Pmax (%/°C)", "0,05;-0,28;-0,33"),
        ("alpha_sc [A/K];beta_voc [V/K];gamma [W/K]", "0,005;-0,112;-1,03455"),
        ("α (mA/℃);β (mV/℃);\N{GREEK SMALL LETTER GAMMA} (%/℃)", "+5;−112;−0,33"),
        (
            "Temperature coefficient of Isc;Temp. coeff. of Voc;Temperature Coefficient (Pmax)",
            "+0,05 %/°C;-112 mV/K;-0,33%/ºC",
        ),
        ("TK Isc in % K-1;TK Uoc [mV·K⁻¹];TK Pmpp [1/K]", "0,05;-112;-0,0033"),
        ("isc_tc_pct_per_c;voc_tc_mV_per_K;pmax_tc_ppm_per_degC", "0,05;-112;-3300"),
        ("muISC (mA/°C);muVoc (mV/°C);muPmp (%/°F)", "5;-112;-0,18333"),
        ("dIsc/dT (A/K);dVoc/dT (V/K);Kp (%)", "0,005;-0,112;-0,33"),
        ("Isc;Voc;Pmax", "0,05 %/K;-0,28 %/K;-0,33 %/K"),
        ("α Pmax (%/K);β Voc (%/K);δ Isc (%/K)", "-0,33;-0,28;0,05"),
        ("TC Isc (%/K);TC Voc (%/K);TC Pmax (%/K)", "5 mA/K;-0,28;-0,33"),
        (
            "Isc (%/K);Voc (%/K);Voc (mV/K);Pmax (%/K);Vmp (%/K);PTC;Pmax (%);gamma_ref",
            ROW + "0,05;-0,28;-112;-0,33;-0,4;290;3;1,1",
        ),
    ],
)
def test_a_stated_unit_is_converted(model, titles, cells):
    table = model(titles, cells)
    assert coefficients(table) == pytest.approx(EXPECTED, rel=1e-3)
    assert "no unit" not in table["note"][0]


def test_units_in_a_row_of_their_own(model):
    table = model("alpha;beta;gamma", ";;A;V;A;V;mA/K;%/K;%/K", "5;-0,28;-0,33")
    assert coefficients(table) == pytest.approx(EXPECTED, rel=1e-3)


@pytest.mark.parametrize(
    ("cells", "units"),
    [
        ("0,05;-0,28;-0,33", ["%/K", "%/K", "%/K"]),
        ("0,005;-0,112;-0,0033", ["A/K", "V/K", "1/K"]),
        ("5;-112;-1,03455", ["mA/K", "mV/K", "W/K"]),
        ("0,05;0,28;0,33", ["%/K", "%/K", "%/K"]),
    ],
)
def test_a_unit_that_is_told_by_size_is_named(model, caplog, cells, units):
    table = model("alpha;beta;gamma", cells)
    assert coefficients(table) == pytest.approx(EXPECTED, rel=1e-3)
    for title, unit in zip(("alpha", "beta", "gamma"), units, strict=True):
        said = f"'{title}' has no unit, and by its size is in {unit}"
        assert said in table["note"][0]
        assert said in caplog.text


def test_a_size_that_suits_two_units_is_refused_until_one_is_given(model):
    row = "B;96;6;70;5,6;58;-0,21"
    table = model("beta", row)
    assert table["status"][0] == "unreadable"
    assert "--columns 'beta_voc=beta [UNIT]'" in table["note"][0]
    for unit, expected in {"V/K": -0.21, "%/°C": -0.147}.items():
        table = model("beta", row, columns={"beta_voc": f"beta [{unit}]"})
        assert table["beta_voc"][0] == pytest.approx(expected, rel=1e-3)


def test_a_row_in_another_unit_than_its_column_is_refused(model):
    table = model("beta", *["-0,28"] * 5, "-0,112")
    assert table["status"].tolist() == ["ok"] * 5 + ["unreadable"]


@pytest.mark.parametrize(
    ("cell", "cause"),
    [
        ("-112 mA/K", "does not suit"),
        ("low", "not a temperature coefficient"),
        ("-2,1 mV/K", "no module has"),
    ],
)
def test_a_wrong_coefficient_spoils_its_row_only(model, cell, cause):
    table = model("TC Voc (%/K)", "-0,28", cell, "n/a")
    assert table["status"].tolist() == ["ok", "unreadable", "ok"]
    assert cause in table["note"][1]


def test_two_columns_for_one_coefficient_are_refused(model):
    with pytest.raises(ValueError, match="beta_voc could be any of 'beta', 'TC Voc'"):
        model("beta;TC Voc", "-0,28;-0,3")
