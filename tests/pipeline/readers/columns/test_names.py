"""Which of several columns is read, and what is said of the others."""

import re
import shlex

import numpy as np
import pytest

from tests.pipeline.readers.samples import (
    CURRENT,
    VOLTAGE,
    clean,
    lines,
    load,
    notes,
    refusal,
    two_columns,
)

CURVE = (VOLTAGE, CURRENT)


@pytest.mark.parametrize(
    "header",
    [
        "VOpc [V],IOpc [A],VStc [V],IStc [A]",
        "Umeas,Imeas,Ucorr,Icorr",
        "VMEAS,IMEAS,VCORR,ICORR",
        "Uraw [V],Iraw [A],U corrected [V],I corrected [A]",
        "Umess,Imess,Ukorr,Ikorr",
        "V_OPC,I_OPC,V_STC,I_STC",
        "Voltage (OPC),Current (OPC),Voltage (STC),Current (STC)",
        "MeasuredVoltage,MeasuredCurrent,TranslatedVoltage,TranslatedCurrent",
        "rawV,rawI,stcV,stcI",
        "V,I,Vfit,Ifit",
        "Vexp,Iexp,Vmodel,Imodel",
        "Tension,Courant,Tension corrigée,Courant corrigé",
        "V,I,V@STC,I@STC",
        "Measured,,STC,\nV,I,V,I",
    ],
)
def test_the_measured_pair_is_read_and_the_notice_chooses_the_other(header):
    text = two_columns(header, "{v},{i},{n},7")
    assert clean(text).curves == [CURVE]
    (advice,) = shlex.split(notes(text).partition("--columns")[2])
    columns = dict(item.split("=") for item in advice.split(","))
    assert clean(text, columns=columns).curves == [(list(range(10)), [7] * 10)]


def test_the_measured_pair_may_come_second():
    assert clean(two_columns("VStc,IStc,VOpc,IOpc", "{n},7,{v},{i}")).curves == [CURVE]


def test_a_pair_that_is_only_there_translated_is_read_with_a_warning():
    text = two_columns("VStc,IStc")
    assert clean(text).curves == [CURVE]
    assert re.search("'VStc'.* not as measured", notes(text))


@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("V_pv,I_pv", "{v},{i}"),
        ("V PV,I PV", "{v},{i}"),
        ("V(pv),I(pv)", "{v},{i}"),
        ("Vmod,Imod", "{v},{i}"),
        ("Vcell,Icell", "{v},{i}"),
        ("V,I (A),J (mA/cm2),Measured J (mA/cm2)", "{v},{i},{i},{i}"),
        ("V,J1 (A/m2),J2 (mA/cm2),J3 (A/cm2),Current (A)", "{v},{i},{i},{i},{i}"),
        ("V,Current (A),Current (mA)", "{v},{i},{i}e3"),
        ("V,I,abs(I)", "{v},{i},1"),
        ("V,I,Pressure (Pa)", "{v},{i},1"),
        ("Vpv,I(D1)", "{v},{i}"),
        ("vload V(out) I(Vload)", "{n} {v} {i}"),
        ("V(n001),I(R1)", "{v},{i}"),
        ("V_V1,I(RL)", "{v},{i}"),
        ("Index v-sweep v1#branch", "{n} {v} {i}"),
        ("v(V) jtot(A/cm2) j_total_rec(A/cm2) j_total_gen(A/cm2)", "{v} {i} 1 1"),
    ],
)
def test_one_sweep_among_other_columns(header, row):
    text = two_columns(header, row)
    options = {"area": 1} if "jtot" in header else {}
    assert (clean(text, **options).curves, notes(text, **options)) == ([CURVE], "")


def test_densities_of_other_sweeps_beside_a_current_are_named():
    assert "'J rev" in notes(two_columns("V,I,J fwd (A/m2),J rev (A/m2)", "{v},{i},{i},{n}"))


def test_simsalabims_names_hold_in_any_order():
    ((voltage, density),) = clean(two_columns("Jphoto,Jext,V,Vext", "1,{i},{n},{v}")).curves
    assert (voltage, density) == (VOLTAGE, [current / 1e4 for current in CURRENT])


@pytest.mark.parametrize(
    "header",
    [
        "Uoc,Isc,U@Pmax,I@Pmax",
        "Voc (V),Isc (A),Vmp (V),Imp (A)",
        "V_OC,I_SC,V at Pmax,I at Pmax",
        "Voc,Isc,Vpeak,Ipeak",
        "Voc,Isc,VPmax,IPmax",
        "Voc,Jsc (mA/cm2),Voltage at MPP (V),Current at MPP (A)",
        "Open circuit voltage,Short circuit current,Max power voltage,Max power current",
        "Leerlaufspannung [V],Kurzschlussstrom [A],MPP-Spannung [V],MPP-Strom [A]",
        "Tensión de circuito abierto (V),Corriente de cortocircuito (A),Vm (V),Im (A)",
        "V (OC),I (SC),V (MPP),I (MPP)",
        "Voc,Isc,Voltage,Current",
    ],
)
def test_key_points_are_never_a_sweep(header):
    rows = "".join(f"{36 + k / 9},{2 + k},{30 + k / 7},{1.8 + k}\n" for k in range(9))
    assert "key points" in refusal(f"{header}\n{rows}").cause


@pytest.mark.parametrize("modules", [1, 4])
def test_nor_are_key_points_in_rows(modules):
    rows = "Isc,0,8.2\nMPP,30.1,7.6\nVoc,37.9,0\n" * modules
    assert "key points" in refusal("Point,Voltage,Current\n" + rows).cause


def test_key_points_above_a_sweep_leave_it_alone():
    summary = "Point,Voltage,Current\nIsc,0,5\nMPP,15,4.75\nVoc,20.2,0\n\n"
    reading = load(summary + two_columns())
    assert (reading.curves, reading.failures) == ([CURVE], [])


@pytest.mark.parametrize(
    "own",
    ["Tc", "T_c", "Tm", "Tcell", "T_mod (°C)", "Panel Temp.", "PV temp", "Temp (back)", "T_BOM"],
)
@pytest.mark.parametrize("bare", ["Temperature", "T (°C)", "Tamb", "Air temp"])
def test_the_devices_temperature_beats_a_bare_one(own, bare):
    text = two_columns(f"{bare},{own},V,I", "18,47,{v},{i}")
    assert (clean(text).rows.temp_module[0], notes(text)) == (47, "")


@pytest.mark.parametrize(
    ("header", "said"),
    [
        ("Tmod1,Tmod2", "'Tmod1' is the temperature, and not 'Tmod2'"),
        ("T,x", "the temperature is not taken from 'T'"),
        ("Pyranometer,x", "the irradiance is not taken from 'Pyranometer'"),
    ],
)
def test_a_column_that_may_hold_a_condition_is_named(header, said):
    assert said in notes(two_columns(f"{header},V,I", "18,47,{v},{i}"))


@pytest.mark.parametrize(
    ("title", "code"),
    [
        *(("Tmod", code) for code in (-99, -99.9, -127, -273.15, -999, -6999, -9999, 9.9e37)),
        *(("Tmod", code) for code in (255, 327.67, 850, 999, 999.9, 7999, 65535)),
        ("Tmod (K)", 0),
        ("Tmod (°F)", -99),
        *(("POA", code) for code in (-99, -999, -7999, 9999, 65535)),
        ("Cells", 0),
    ],
)
def test_a_loggers_code_is_no_condition(title, code):
    reading = load(two_columns(f"{title},V,I", f"{code},{{v}},{{i}}"))
    assert (reading.curves, reading.failures) == ([CURVE], [])
    assert reading.rows[["poa_global", "temp_module", "cells_in_series"]].isna().all(axis=None)
    assert f"'{code}' in '{title}' is no" in reading.problems[0].cause


@pytest.mark.parametrize("reading", [25, 298.15])
def test_a_code_among_readings_is_left_out_of_their_mean(reading):
    text = "Tmod,V,I\n-99,0,5\n" + lines(f"{reading},{{v}},{{i}}")
    np.testing.assert_allclose(load(text).rows.temp_module, 25)
