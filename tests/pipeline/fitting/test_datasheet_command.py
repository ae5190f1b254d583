import io
from importlib.resources import files

import pandas as pd
import pytest
from numpy.testing import assert_allclose
from pvlib.pvsystem import singlediode

from ivfleet import fit_datasheet
from ivfleet.columns import PARAMETERS

HEADER = "Model,Isc,Voc,Imp,Vmp,Cells\n"
ROW = "A,8.57,37.7,8.03,29.9,60\n"
EXPECTED = fit_datasheet(8.57, 37.7, 8.03, 29.9, 60)


@pytest.fixture
def datasheet(cli, tmp_path):
    def call(text, *words, encoding="utf-8", status=0):
        path = tmp_path / "modules.csv"
        path.write_text(text, encoding=encoding)
        return cli("datasheet", path, *words, status=status)

    return call


def test_the_papers_table(cli, published):
    path = published / "tong2016_datasheets.csv"
    result = cli("datasheet", path, "--json")
    paper, found = pd.read_csv(path), pd.DataFrame(result.records)
    assert found["module"].tolist() == paper["panel"].tolist()
    assert (abs(found["ideality_factor"] / paper["n"] - 1) < 0.005).sum() >= 93
    assert "line 10 and 1 more: Imp and Vmp must lie" in result.stderr
    solved = found[found["status"] == "ok"]
    model = singlediode(**solved[list(PARAMETERS)])
    assert_allclose(model["p_mp"], solved["i_mp"] * solved["v_mp"], rtol=1e-9)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (HEADER + ROW, []),
        ("Name,N_s,I_sc_ref,V_oc_ref,I_mp_ref,V_mp_ref\nA,60,8.57,37.7,8.03,29.9\n", []),
        (
            "Stock\n\nModul;Uoc [V];Umpp [V];Isc [mA];Impp [A]\nA;37,7;29,9;8570;8,03\n",
            ["--cells", 60],
        ),
        ("Model,Isc,Voc,Imp,Vmp,Cells\n,mA,V,A,V,\nA,8570,37.7,8.03,29.9,60\n", []),
        (
            "Type\tShort-circuit current (Isc)\tOpen circuit voltage (V)\tCurrent at Pmax\t"
            "Maximum power voltage\tIsc (%/K)\tCells\nA\t8.57\t37.7\t8.03\t29.9\t0.05\t60\n",
            [],
        ),
        ("Type,Model,Isc,Voc,Imp,Vmp,No. of cells\nmono,A,8570 mA,37.7 V,8.03A,29.9 V,60\n", []),
        (
            "Module,Short-circuit current Isc (A),Open-circuit voltage Voc (V),"
            "Rated current (Impp),Optimum operating voltage (Vmp),Cells\n" + ROW,
            [],
        ),
        ("Data\nModel;;A\nIsc;mA;8570\nVoc;V;37,7\nImp;A;8,03\nVmp;V;29,9\nCells;;60\n", []),
        (HEADER + ROW + "Total,8.57,37.7,8.03,29.9,60\n", []),
        ("Réf,Icc,Vco,Imp,Vmp,Cells\n" + ROW, ["--columns", "i_sc=Icc,v_oc=3,module=réf"]),
    ],
)
@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
def test_tables_as_people_save_them(datasheet, text, words, encoding):
    (record,) = datasheet(text, *words, "--json", encoding=encoding).records
    assert record["module"] == "A"
    assert {name: record[name] for name in PARAMETERS} == pytest.approx(EXPECTED.parameters)


def test_the_cec_library_as_pvlib_ships_it(datasheet):
    (path,) = (file for file in (files("pvlib") / "data").iterdir() if "cec-modules" in file.name)
    lines = path.read_text("utf-8").splitlines(keepends=True)[:50]
    result = datasheet("".join(lines), "--json")
    assert [row["module"] for row in result.records] == [line.split(",")[0] for line in lines[3:]]
    assert {row["status"] for row in result.records} == {"ok"}
    assert "line 3: skipped" in result.stderr


def test_the_tables_conditions_come_before_the_flags(datasheet):
    text = HEADER.replace("\n", ",Temperature (K)\n") + ROW[:-1] + ",318.15\n" + ROW[:-3] + ",\n"
    records = datasheet(text, "--cells", 54, "--temperature", 20, "--json").records
    conditions = [(record["cells_in_series"], record["temp_module"]) for record in records]
    assert_allclose(conditions, [(60, 45), (54, 20)])


def test_a_bad_row_is_named_and_the_others_are_solved(datasheet):
    rows = ["B,8.57,high,8.03,29.9,60", "C,-8.57,37.7,8.03,29.9,60", "D,8.57,37.7,8.03,29.9,0"]
    rows += ["E,8.57,37.7,,29.9,60", "F,8.57,37.7,8.03,29.9,", "G,8.57,37.7,8.03,29.9,600"]
    result = datasheet(HEADER + ROW + "\n".join(rows) + "\n", "--json", status=1)
    assert [record["status"] for record in result.records] == [
        "ok",
        *["unreadable"] * 3,
        "no_key_points",
        "no_conditions",
        "ideality_out_of_range",
    ]
    for words in ("line 3: 'Voc'", "line 4: 'Isc': -8.57", "line 5: 'Cells'", "--ideality-range"):
        assert words in result.stderr


def test_the_range_of_ideality_can_be_chosen(datasheet):
    (record,) = datasheet(HEADER + ROW, "--ideality-range", 2, 4, "--json").records
    assert record["status"] == "ideality_out_of_range"


@pytest.mark.parametrize(
    ("text", "words", "message"),
    [
        ("Isc,Voc,Imp,Vmp\n8.57,37.7,8.03,29.9\n", [], "--cells N"),
        (HEADER.replace("Vmp", "Vx") + ROW, [], "--columns v_mp=TITLE"),
        (HEADER.replace("Model", "I_sc") + ROW, [], "i_sc could be any of"),
        (HEADER + ROW, ["--columns", "isc=Isc"], "did you mean 'i_sc'"),
        (HEADER + ROW, ["--temperature", 298], "°C"),
        (HEADER + ROW, ["--ideality-range", 2, 1], "ideality range"),
    ],
)
def test_what_is_missing_is_asked_for(datasheet, text, words, message):
    assert message in datasheet(text, *words, status=2).stderr


def test_a_current_density_is_not_taken_for_a_current(datasheet):
    result = datasheet(HEADER.replace("Isc", "Isc (mA/cm2)") + ROW, status=1)
    assert "does not suit i_sc" in result.stderr


def test_csv_keeps_every_digit_and_runs_no_formula(datasheet):
    output = datasheet(HEADER + ROW.replace("A", "=A1"), "--csv").stdout
    (row,) = pd.read_csv(io.StringIO(output), dtype=str).to_dict("records")
    assert (row["module"], float(row["nNsVth"])) == ("'=A1", EXPECTED.nNsVth)


def test_the_table_to_read(datasheet):
    header, row = map(str.split, datasheet(HEADER + ROW).stdout.splitlines())
    assert float(row[header.index("nNsVth")]) == pytest.approx(EXPECTED.nNsVth, rel=1e-5)


@pytest.mark.parametrize("words", [[], ["--csv"], ["--json"]])
def test_the_output_says_that_it_holds_at_one_temperature(datasheet, words):
    warning = datasheet(HEADER + ROW, *words).stderr
    assert "one temperature only" in warning
    assert "ivfleet model" in warning
