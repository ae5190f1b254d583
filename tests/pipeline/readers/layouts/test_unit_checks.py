"""Units that are assumed, against what else the file says."""

import numpy as np
import pytest

from tests.pipeline.readers import samples
from tests.pipeline.readers.samples import CURRENT, VOLTAGE, clean, notes, two_columns


@pytest.mark.parametrize(
    ("header", "row", "volts", "amperes"),
    [
        ("Area (cm2),0.2\nV,I,J (mA/cm2)", "{v},{i},{j}", 1, 1e-3),
        ("Area: 20 mm2\nV,Current,J (uA/cm2)", "{v},{i},{j}", 1, 1e-6),
        ("V,I,J (mA/cm2),Area (cm2)", "{v},{i},{j},0.2", 1, 1e-3),
        ("Area (cm2),200\nV,I,J (mA/cm2)", "{v},{i},{j}", 1, 1),
        ("Isc (mA),5.01\nV,I", "{v},{i}", 1, 1e-3),
        ("Isc = -0.005 A\nV,I", "{v},{i}", 1, 1e-3),
        ("Short-circuit current: 5 µA\nV,I", "{v},{i}", 1, 1e-6),
        ("Impp [mA]: 4.75\nV,I", "{v},{i}", 1, 1e-3),
        ("Jsc: 25 mA/cm2\nArea: 0.2 cm2\nV,I", "{v},{i}", 1, 1e-3),
        ("Jsc: 5 mA/cm2\nArea: 0.2 cm2\nV,I", "{v},{i}", 1, 2e-4),
        ("Jsc: 5 mA/cm2\nV,J", "{v},{i}", 1, 1e-3),
        ("Jsc: 0.5 mA/cm2\nV,J", "{v},{i}", 1, 1e-4),
        ("Pmax: 71 mW\nV,I", "{v},{i}", 1, 1e-3),
        ("V,I,P (mW)", "{v},{i},{p}", 1, 1e-3),
        ("V,I,Isc (mA)", "{v},{i},5", 1, 1e-3),
        ("Voc (mV),20.2\nV,I", "{v},{i}", 1e-3, 1),
        ("Voc,Isc,FF\nV,A,%\n0.0202,0.005,70\nV,I", "{v},{i}", 1e-3, 1e-3),
        ("Cells: 36\nV,I", "{v}e3,{i}", 1, 1),
        ("Isc: 5 mA\nVoc: 20 V", "{v},{i}", 1, 1e-3),
    ],
)
def test_the_files_own_figures_settle_a_unit(header, row, volts, amperes):
    rows = (row.format(v=v, i=i, j=5 * i, p=v * i) for v, i in samples.POINTS)
    text = "\n".join([header, *rows])
    ((voltage, current),) = clean(text).curves
    np.testing.assert_allclose(voltage, np.multiply(VOLTAGE, volts))
    np.testing.assert_allclose(current, np.multiply(CURRENT, amperes))
    assert ("has no unit, and by" in notes(text)) != ("200" in header)


def test_so_do_figures_below_the_points():
    assert samples.load(two_columns() + "Isc (mA),5\n").curves[0][1][0] == 0.005


@pytest.mark.parametrize("layout", [samples.lists, samples.wide, samples.long_table])
def test_in_every_layout_with_named_columns(layout):
    assert clean("Isc: 5 mA\n" + layout()).curves[0][1][0] == 0.005


@pytest.mark.parametrize(
    ("text", "doubt"),
    [
        (two_columns("Isc: 0.1 A\nV,I"), "do not agree with 'Isc: 0.1 A'"),
        (two_columns("Isc: 0.005\nV,I"), "do not agree with 'Isc: 0.005'"),
        (two_columns("Voc: 0.6 V\nV,I"), "do not agree with 'Voc: 0.6 V'"),
        (two_columns("Cells: 1\nV,I"), "20.25 V for each of its cells"),
        (two_columns("Area: 0.2 cm2\nV,I"), "5 A is too much for an area of 0.2 cm²"),
        (two_columns("V,I,J (mA/cm2)", "{v},{i},{i}"), "the area would then be 1000 cm²"),
        (two_columns("V,I", "{v},{i}e3"), "it reaches 5000"),
        ("Isc: 5 mA\n" + samples.grid(), "do not agree with 'Isc: 5 mA'"),
    ],
)
def test_or_raise_a_warning(text, doubt):
    assert doubt in notes(text)
    assert clean(text).curves[0][1][0] in (5, 5000)


@pytest.mark.parametrize(
    "header",
    [
        "Isc: 5 A\nVoc: 20.2 V\nCells: 36\nArea: 0.6 m2\nV,I",
        "Isc: 5\nVoc: 20.2\nV,I",
        "Jsc: 35 mA/cm2\nArea: 143 cm2\nV,I",
        "Isc: 5 mA\nV (V),I (A)",
    ],
)
def test_figures_that_agree_and_stated_units_say_nothing(header):
    assert (clean(two_columns(header)).curves, notes(two_columns(header))) == (
        [(VOLTAGE, CURRENT)],
        "",
    )
