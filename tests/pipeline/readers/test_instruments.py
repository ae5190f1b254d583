"""The habits of particular instruments and programs."""

import numpy as np
import pytest

from tests.pipeline.readers.samples import CURRENT, POINTS, VOLTAGE, clean, lines, load, two_columns

CURVE = (VOLTAGE, CURRENT)


@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("Reading,Unit,Range,Value,Unit", "{i},Amp DC,1,{v},Volt DC"),
        ("AnodeI\tAnodeV", "{i}\t{v}"),
        ("control/V\tEwe/V\tI/A", "{n}\t{v}\t{i}"),
        ("Potential applied (V);WE(1).Current (A);WE(1).Potential (V)", "{n};{i};{v}"),
        ("V,A,W", "{v},{i},1"),
        ("Compliance current (mA),100\nV,I", "{v},{i}"),
        ("Bias current (mA),Delay\n10,5\n\nV,I", "{v},{i}"),
    ],
)
def test_source_meters_and_potentiostats(header, row):
    assert clean(two_columns(header, row)).curves == [CURVE]


def test_the_row_names_of_r_shift_no_column():
    rows = "".join(f'"{n}" {v} {i}\n' for n, (v, i) in enumerate(POINTS, start=1))
    assert clean('"V" "I"\n' + rows).curves == [CURVE]


@pytest.mark.parametrize(
    "header",
    [
        '"Voltage..V.","Current..mA."',
        "Currents are in mA\nV,I",
        "Voltage in V and current in mA.\nV,I",
        "V,mA\nVoltage,Current",
        '"Напряжение, В","Ток, мА"',  # noqa: RUF001
        "电压(伏),电流(毫安)",
    ],
)
def test_milliamperes_wherever_they_are_stated(header):
    ((voltage, current),) = clean(two_columns(header)).curves
    assert (voltage, current) == (VOLTAGE, [value / 1000 for value in CURRENT])


def test_an_unknown_unit_after_a_comma_is_asked_for():
    assert "unit" in load(two_columns('V,"Ток, отсчёты"')).failures[0].cause


@pytest.mark.parametrize("header", ["V,I", "V,I (mA)"])
def test_each_cell_may_have_its_own_unit(header):
    text = f"{header}\n0 V,5 A\n2500 mV,4990 mA\n5V,4.98e6 µA\n7.5 V,-9999 mA\n"
    ((voltage, current),) = clean(text).curves
    assert voltage == VOLTAGE[:4]
    np.testing.assert_allclose(current, [5, 4.99, 4.98, np.nan], rtol=1e-15)


def test_a_cell_with_the_unit_of_another_quantity_is_no_number():
    text = two_columns("V,I").replace("4.99", "4.99 W/m2")
    assert "'4.99 W/m2' is not a number" in load(text).failures[0].cause


@pytest.mark.parametrize("margin", ["", ",,"])
def test_a_title_may_be_indented_and_have_its_units_in_cells_of_their_own(margin):
    title = f"{margin}Pixel area,50,mm2\n{margin}Temperature,K,298.15\n"
    reading = clean(two_columns(title + "V,J [A/cm2]"))
    assert reading.curves == [(VOLTAGE, [current / 2 for current in CURRENT])]
    assert reading.rows.temp_module.tolist() == [25]


@pytest.mark.parametrize("results", ["Pmax (W),FF\n71.2,0.7\n", "Voc,Isc,FF\n20.2,5,0.7\n"])
@pytest.mark.parametrize("count", [1, 3])
def test_results_below_a_curve_are_not_its_points(results, count):
    reading = load((two_columns() + "\n" + results) * count)
    assert (reading.curves, reading.failures) == ([CURVE] * count, [])


@pytest.mark.parametrize("title", ["Pixel", "Channel", "String", "Cell"])
def test_channels_that_are_swept_together_are_curves_of_their_own(title):
    reading = clean(f"{title},V,I\n" + lines("a,{v},{i}\nb,{v},{i}"))
    assert (reading.curves, reading.rows.curve_id.tolist()) == ([CURVE, CURVE], ["a", "b"])
