"""Files of one curve or a few, as instruments and spreadsheets write them."""

import numpy as np
import pytest

from ivfleet_extractors.codes import Flag
from tests.pipeline.readers.samples import (
    CURRENT,
    POINTS,
    VOLTAGE,
    clean,
    lines,
    load,
    refusal,
    two_columns,
)

CURVE = (VOLTAGE, CURRENT)


@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("V,I", "{v},{i}"),
        ("i,u", "{i},{v}"),
        ("Voltage (V);Current (A)", "{v};{i}"),
        ("VOLTAGE_V\tCURRENT_A", "{v}\t{i}"),
        ("Voltage (V)   Current (A)", "  {v}   {i} "),
        ("Voltage [V] Current [A] Power [W]", "{v} {i} 1"),
        ("Measured voltage  Measured current", "{v}  {i}"),
        ("# V I", "{v:.18e} {i:.18e}"),
        ('"U/V","I/A"', '"{v}", "{i}"'),
        ("Volts|Amps", "{v}|{i}"),
        ("Spannung in V;Strom in A", "{v};{i}"),
        ("电压（V）,电流（A）", "{v},{i}"),  # noqa: RUF001
        (",v,i", "{n},{v},{i}"),
        ("id,Time (s),V,I,P", "{n},3000{n}.5,{v},{i},1"),
        ("V_set,V_meas,I_meas", "{n},{v},{i}"),
        ("Voc,Isc,I_std,V,I", "20,5,0.1,{v},{i}"),
        ("V,I,J (mA/cm2)", "{v},{i},1"),
        ("Bias (V),Signal (A)", "{v},{i}"),
        ("Voltage,Current\nV,A", "{v},{i}"),
        ("sep=;\nV;I", "{v};{i}"),
        ("I-V curve,report\nVoltage,Current\n\nPoints,10\nV,I", "{v},{i}"),
        ("Voltage,Current,,Note", "{v},{i},,7"),
        ("V,I,Note", '{v},{i},"two\nlines, and ""quotes"""'),
        ("V,I,Note", '{v},{i},5" wafer'),
        ("V,I", "{v} V,{i} A"),
        ("V,I", "{v},{i}\n# 1,2"),
        ("I V", "{i},{v}"),
        ("Sample,Vpv,Ipv", "{n},{v},{i}"),
        ("V,I,V_stc,I_stc", "{v},{i},1,1"),
        ("Time,V,I", "0:0{n}.5,{v}D+00,{i}"),
        ("A,V", "{i},{v}"),
        ("", "{v},{i}"),
        ("", "{v}\t{i}"),
        ("A title\n# Exported, today", "{v} {i}"),
        ("Temperature:,25", "{v},{i}"),
    ],
)
def test_ordinary_files_give_the_same_curve(header, row):
    assert clean(two_columns(header, row)).curves == [CURVE]


@pytest.mark.parametrize("row", ["{v};{i}", "{v}\t{i}", "{v} {i}", '"{v}","{i}"'])
@pytest.mark.parametrize("header", [True, False])
def test_decimal_commas(row, header):
    text = header * (row.format(v="V", i="I") + "\n") + lines(row).replace(".", ",")
    assert clean(text).curves == [CURVE]


@pytest.mark.parametrize(
    ("header", "volts", "amperes"),
    [
        ("V [mV],I [mA]", 1e-3, 1e-3),
        ("voltage_kV,current_uA", 1e3, 1e-6),
        ("U/V,I/µA", 1, 1e-6),
        ("VOLTAGE (MV),CURRENT (MA)", 1e-3, 1e-3),
        ("voltage,currentmA", 1, 1e-3),
        ("V,ImA", 1, 1e-3),
        ("V,I (milliamps)", 1, 1e-3),
        ("V,I mA meas", 1, 1e-3),
        ("Units: mV, mA\nV,I", 1e-3, 1e-3),
        ("Current unit:,uA\nV,I", 1, 1e-6),
        ("V,mA", 1, 1e-3),
        ("mV,mA", 1e-3, 1e-3),
        ("Voltage,Current\n[V],[nA]", 1, 1e-9),
        ("Voltage,Current\n,mA", 1, 1e-3),
        ("V,J (mA/cm²)", 1, 2e-3),
        ("V,Current density [mA cm-2]", 1, 2e-3),
        ("V,current (A/m^2)", 1, 2e-4),
        ("V,J_mA_cm2", 1, 2e-3),
    ],
)
@pytest.mark.parametrize("encoding", ["utf-8", "cp1252"])
def test_units_are_converted(header, volts, amperes, encoding):
    ((voltage, current),) = clean(two_columns(header).encode(encoding), area=2.0).curves
    np.testing.assert_allclose(voltage, np.multiply(VOLTAGE, volts), rtol=1e-15)
    np.testing.assert_allclose(current, np.multiply(CURRENT, amperes), rtol=1e-15)


def test_a_missing_value_is_known_before_its_unit_is_converted():
    assert np.isnan(clean(two_columns("V,I [mA]").replace("4.99", "-9999")).curves[0][1][1])


@pytest.mark.parametrize("title", ["Area (mm²),50", "# active area = 0.5 cm2", "Area [cm2]:,0.5"])
def test_the_area_may_be_in_the_title(title):
    reading = clean(two_columns(f"{title}\nV,J [A/cm2]"))
    assert reading.curves == [(VOLTAGE, [current / 2 for current in CURRENT])]
    assert "per_area" not in reading.metadata


def test_density_without_an_area_is_labelled(caplog):
    reading = clean(two_columns("V,J [A/cm2]"))
    assert (reading.curves, reading.metadata) == ([CURVE], {"per_area": True})
    assert reading.rows["flags"].tolist() == [Flag.PER_AREA]
    assert "--area" in caplog.text


def test_the_title_describes_the_curve():
    title = "Module: M/7\nDate,2024-05-06\nTime,12:30:00\nTemperature,77 °F\nIrradiance = 1 sun\n"
    row = clean(two_columns(title + "V,I")).rows.loc[0]
    assert (row.module, str(row.timestamp), row.poa_global) == ("M/7", "2024-05-06 12:30:00", 1000)
    assert row.temp_module == pytest.approx(25)


@pytest.mark.parametrize(
    ("text", "advice"),
    [
        (two_columns("x,y"), "--columns"),
        (two_columns("V,signal"), "--columns"),
        (two_columns("V,I (counts)"), "--columns 'current=2 [A]'"),
        (two_columns("V,Current x1000"), "--columns 'current=2 [A]'"),
        (two_columns("V,I,unit", "{v},{i},mA") + "21,0,uA\n", "--columns 'current=2 [A]'"),
        ("V;I\n0;9,5\n500;9\n1.000;8\n1.200;5\n", "--decimal"),
        ("V,0,1,2,3,4,5\nI,5,5,5,4,3,0\n", "as columns"),
        (two_columns("V,J"), "--columns 'current=2 [mA/cm2]'"),
        (two_columns("V1,V2,I", "{v},{v},{i}"), "--columns"),
        (lines("{n},{v},{i}"), "--columns"),
        (lines("{i},{n}"), "--columns voltage=2,current=1"),
        ("V [mV]\tI [mA]\n0\t20\n850\t19\n990\t12\n1,020\t3\n1,040\t0\n", "--decimal"),
        ("V,I\n", "no rows"),
        ("", "empty"),
    ],
)
def test_an_ambiguous_file_names_what_settles_it(text, advice):
    assert advice in refusal(text).cause


@pytest.mark.parametrize("header", ["V,I,Temperature", "Temperature: 298.15\nV,I,x"])
def test_a_temperature_that_can_only_be_in_kelvin(header):
    assert clean(two_columns(header, "{v},{i},298.15")).rows.temp_module.tolist() == [25]


def test_a_garbled_first_point_is_not_taken_for_a_title():
    assert load("about " + lines()).failures[0].line == 1


def test_an_unquoted_decimal_comma_is_not_misread():
    assert "4 cells" in load(two_columns("V,I").replace(".", ",")).failures[0].cause


def test_thousands_marks_need_the_decimal_mark_to_be_known():
    text = 'V,I\n0.0,9.5\n500.5,9.4\n"1,000",9.0\n"1,200.5",5.0\n'
    assert "--decimal" in load(text).failures[0].cause
    assert clean(text, decimal=".").curves[0][0] == [0, 500.5, 1000, 1200.5]


@pytest.mark.parametrize(
    ("text", "columns"),
    [
        (two_columns("x,y"), {"voltage": "X", "current": "y"}),
        (two_columns("x,y"), {"voltage": "1", "current": "2"}),
        (two_columns("V,I,y", "{v},1,{i}"), {"current": "y"}),
        (two_columns("V,I (counts)"), {"current": "I [A]"}),
        (lines("{n},{i},{v}"), {"voltage": "3", "current": "2 [A]"}),
    ],
)
def test_columns_can_be_named(text, columns):
    assert clean(text, columns=columns).curves == [CURVE]


def test_a_named_column_that_is_missing_is_reported():
    assert "'light'" in refusal(two_columns(), columns={"poa_global": "light"}).cause


@pytest.mark.parametrize(
    "footer", ["Total,41.5", "End of data", "Voc = 20.2 V", "Saved 2024-01-01"]
)
def test_a_footer_is_passed_over_aloud(footer):
    reading = load(two_columns() + footer + "\n")
    assert reading.curves == [CURVE]
    assert [(problem.line, problem.skipped) for problem in reading.problems] == [(12, True)]


@pytest.mark.parametrize(
    ("header", "row", "labels"),
    [
        ("V1,I1,V2,I2", "{v},{i},{v},{i}", ["1", "2"]),
        ("V,I,,V,I", "{v},{i},,{v},{i}", ["1", "2"]),
        ("V_a,I_a,V_b,I_b", "{v},{i},{v},{i}", ["a", "b"]),
        ("V,I fwd (A),I rev (A)", "{v},{i},{i}", ["fwd", "rev"]),
        ("V,I (fwd),I (rev)", "{v},{i},{i}", ["fwd", "rev"]),
        ("Cell 4,,Cell 9,\nV,I,V,I", "{v},{i},{v},{i}", ["Cell 4", "Cell 9"]),
        ("Voltage,top,bottom\nV,A,A", "{v},{i},{i}", ["top", "bottom"]),
    ],
)
def test_sweeps_side_by_side(header, row, labels):
    reading = clean(two_columns(header, row))
    assert (reading.curves, reading.rows.curve_id.tolist()) == ([CURVE, CURVE], labels)


def test_a_pattern_names_several_sweeps():
    text = two_columns("V,px1,px2", "{v},{i},{i}")
    assert clean(text, columns={"current": "px*"}).curves == [CURVE, CURVE]


def test_a_shorter_sweep_ends_where_its_cells_do():
    text = two_columns("V1,I1,V2,I2", "{v},{i},{v},{i}") + ",,21,-3\n"
    assert clean(text).curves == [CURVE, ([*VOLTAGE, 21], [*CURRENT, -3])]


def test_each_device_may_have_its_own_area():
    text = two_columns("Area [cm2],1,2\nV,J1 [A/cm2],J2 [A/cm2]", "{v},{i},{i}")
    assert [current[0] for _, current in clean(text).curves] == [5, 10]


@pytest.mark.parametrize(
    ("points", "lengths"),
    [
        (POINTS + POINTS[::-1], [10, 10]),
        (POINTS + POINTS[-2::-1], [10, 9]),
        (POINTS[::-1] + POINTS, [10, 10]),
        (POINTS * 3, [10, 10, 10]),
        ((POINTS + POINTS[::-1]) * 2, [10, 10, 10, 10]),
        (POINTS + POINTS[:-6:-1], [15]),
        (POINTS[-1:] + POINTS, [11]),
        ([*POINTS[:7], (0.0, 4.7), *POINTS[7:]], [11]),
    ],
)
def test_sweeps_in_one_column(points, lengths):
    reading = clean("V,I\n" + lines(points=points))
    assert [len(voltage) for voltage, _ in reading.curves] == lengths
    assert set(reading.rows["flags"]) == {Flag.SPLIT_SWEEP if len(lengths) > 1 else 0}
    assert reading.rows.record.tolist() == (2 + np.cumsum([0, *lengths[:-1]])).tolist()


def test_shuffled_points_are_one_curve():
    random = np.random.default_rng(0)
    table = "".join(
        lines(f"{curve},{{v}},1", [(v, 0) for v in random.permutation(14 + curve % 30)])
        for curve in range(2000)
    )
    assert len(clean("curve,V,I\n" + table).curves) == 2000


def test_tables_below_one_another_keep_their_own_titles_and_units():
    text = two_columns("Module: M\nIrradiance: 1000\nV,I") + two_columns(
        "\nIrradiance: 500\nI,V", "{i},{v}"
    )
    reading = clean(text + "# Irradiance: 200\n" + lines())
    assert reading.curves == [CURVE] * 3
    assert reading.rows.poa_global.tolist() == [1000, 500, 200]
    assert reading.rows.record.tolist() == [4, 17, 28]
    assert set(reading.rows.module) == {"M"}
