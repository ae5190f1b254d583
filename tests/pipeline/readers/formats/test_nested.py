"""JSON, MATLAB and R: the same shapes of data give the same curves in each."""

import bz2
import gzip
import io
import json
import lzma
import pickle
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from tests.pipeline.readers import samples
from tests.pipeline.readers.formats.writers import mat, mat_7_3, rda, rds
from tests.pipeline.readers.samples import (
    CURRENT,
    POINTS,
    VOLTAGE,
    clean,
    expected,
    indexed,
    load,
    long_table,
    refusal,
    stamp,
    zipped,
)

V, CURRENTS = np.array(VOLTAGE), np.array([current for _, current in expected(3)])
SWEEP = {"V": VOLTAGE, "I": CURRENT}


def as_json(value):
    return json.dumps(value, default=np.ndarray.tolist, indent=1)


def as_lines(records):
    return "".join(json.dumps(record) + "\n" for record in records)


def curves(points=lambda current: {"V": V, "I": current}):
    return [
        {"timestamp": stamp(k), "irradiance": 800.0 + k, **points(current)}
        for k, current in enumerate(CURRENTS)
    ]


def records(current):
    return [{"v": v, "i": i} for v, i in zip(VOLTAGE, current.tolist(), strict=True)]


BESIDE = {"timestamp": list(map(stamp, range(3))), "irradiance": 800.0 + np.arange(3)}
SHAPES = {
    "structs": {"curves": curves()},
    "deep": {"a": {"b": [{"c": {"d": curves()}}]}},
    "points below": {"curves": curves(lambda current: {"iv": {"V": V, "I": current}})},
    "records of points": {"curves": curves(lambda current: {"points": records(current)})},
    "pairs": {"curves": curves(lambda current: {"data": np.column_stack([V, current])})},
    "with power": {"curves": curves(lambda i: {"V": V, "I": i, "P": V * i, "time": V / 100})},
    "shared voltage": {"V": V, "curves": curves(lambda current: {"I": current})},
    "a curve a row": {"V": np.array([V] * 3), "I": CURRENTS, **BESIDE},
    "a curve a column": {"V": np.array([V] * 3).T, "I": CURRENTS.T, **BESIDE},
    "a vector and rows": {"V": V, "I": CURRENTS, **BESIDE},
    "a vector and columns": {"V": V, "I": CURRENTS.T, **BESIDE},
    "cells": {"V": [V] * 3, "I": list(CURRENTS), **BESIDE},
    "vectors beside a list": {"curves": [{"V": V, "I": each} for each in CURRENTS], **BESIDE},
    "long": {
        "V": np.tile(V, 3),
        "I": CURRENTS.ravel(),
        "timestamp": [stamp(k // 10) for k in range(30)],
        "irradiance": np.repeat(BESIDE["irradiance"], 10),
    },
    "conditions apart": {
        "curves": [
            {"conditions": {"time": stamp(k), "G": 800.0 + k}, "V": V, "I": current}
            for k, current in enumerate(CURRENTS)
        ],
        "settings": {"range": np.array([0.0, 1.0]), "nplc": np.array([1.0, 2.0])},
    },
}


def as_r(value):
    """R has vectors of text where the others have lists."""
    if isinstance(value, dict):
        return {key: as_r(item) for key, item in value.items()}
    if isinstance(value, list):
        return np.array(value) if isinstance(value[0], str) else list(map(as_r, value))
    return value


WRITERS = {
    "JSON": as_json,
    "MATLAB": mat,
    "MATLAB 7.3": mat_7_3,
    "R": lambda value: gzip.compress(rda(**as_r(value))),
}


@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize("format", WRITERS)
def test_any_shape_in_any_format(format, shape):
    reading = clean(WRITERS[format]({"module": "Süd 7", **SHAPES[shape]}))
    assert reading.curves == expected(3)
    assert reading.times == [stamp(k).replace("T", " ") for k in range(3)]
    assert reading.rows.poa_global.tolist() == [800, 801, 802]
    assert reading.rows.module.tolist() == ["Süd 7"] * 3


@pytest.mark.parametrize("format", WRITERS)
@pytest.mark.parametrize(
    "value",
    [
        {"V": V, "I": CURRENTS[0], "other": np.arange(4.0)},
        {"data": np.array(POINTS)},
        {"data": np.array(POINTS).T},
        {"data": np.array(POINTS)[:, ::-1], "colheaders": ["Current", "Voltage"]},
    ],
)
def test_one_curve(format, value):
    assert clean(WRITERS[format](value)).curves == expected(1)


@pytest.mark.parametrize("format", WRITERS)
def test_sweeps_of_different_lengths(format):
    value = {"V1": V, "I1": CURRENTS[0], "V2": V[2:], "I2": CURRENTS[0][2:]}
    assert clean(WRITERS[format](value)).curves == [*expected(1), (VOLTAGE[2:], CURRENT[2:])]


@pytest.mark.parametrize("format", WRITERS)
def test_a_bad_curve_spoils_no_other(format):
    value = {"curves": [{"V": V, "I": CURRENTS[0][1:]}, {"V": V, "I": CURRENTS[0]}]}
    reading = load(WRITERS[format](value))
    assert reading.curves == [([], []), *expected(1)]
    assert reading.failures[0].cause == "curve 1: 10 voltages go with 9 currents"


@pytest.mark.parametrize("format", WRITERS)
@pytest.mark.parametrize("count", [1, 3])
def test_unknown_names_can_be_given(format, count):
    data = WRITERS[format]({"curves": [{"x": V, "y": each} for each in CURRENTS[:count]]})
    assert "--columns" in refusal(data).cause
    assert clean(data, columns={"voltage": "x", "current": "y"}).curves == expected(count)


def test_a_square_matrix_is_read_along_its_sweeps():
    currents = np.array([current for _, current in expected(10)])
    for matrix in (currents, currents.T):
        assert clean(mat({"V": V, "I": matrix})).curves == expected(10)


@pytest.mark.parametrize("orient", ["records", "columns", "index", "split", "table"])
def test_the_json_of_pandas(orient):
    table = pd.read_csv(io.StringIO(long_table()))
    reading = clean(table.to_json(orient=orient))
    reading.rows["record"] += 1
    reading.assert_same(clean(long_table()))
    lists = pd.DataFrame(expected(3), columns=["voltage", "current"])
    assert clean(lists.to_json(orient=orient)).curves == expected(3)


@pytest.mark.parametrize(
    "value",
    [
        {"voltage": {"unit": "V", "values": VOLTAGE}, "current": {"unit": "mA", "values": CURRENT}},
        {**SWEEP, "units": {"V": "V", "I": "mA"}},
        {**SWEEP, "current_unit": "mA"},
        {"meta": {"units": {"voltage": "V", "current": "mA"}}, "curves": [SWEEP] * 2},
        [["V", "I (mA)"], *POINTS],
    ],
)
def test_units_wherever_they_stand(value):
    np.testing.assert_allclose(clean(as_json(value)).curves[0][1], np.divide(CURRENT, 1000))


def test_a_row_with_units_is_still_a_curve():
    assert len(clean(as_json([{**SWEEP, "current_unit": "mA"}] * 2)).curves) == 2


def test_each_curve_keeps_its_own_unit():
    reading = clean(as_json([{**SWEEP, "current_unit": unit} for unit in ("A", "mA")]))
    assert [current[0] for _, current in reading.curves] == [5, 0.005]


def test_what_describes_something_else_does_not_describe_the_curve():
    about = {
        "instrument": {"serial": "K2400"},
        "ambient": {"temperature": 20},
        "reference": {"irradiance": 1000},
        "voltage": 12,
    }
    row = clean(as_json({**about, "curve": SWEEP})).rows.loc[0]
    assert (row.module, np.isnan(row.temp_module), np.isnan(row.poa_global)) == ("sample", 1, 1)


def test_keys_name_and_date_curves():
    reading = clean(as_json({"modules": {"A": {stamp(0): SWEEP}, "B": {stamp(1): SWEEP}}}))
    assert (reading.rows.module.tolist(), reading.times[1]) == (["A", "B"], "2024-03-14 10:05:00")
    reading = clean(as_json({"scans": {"before": SWEEP, "after": SWEEP}}))
    assert reading.rows.curve_id.tolist() == ["before", "after"]
    module = {"name": "A", "temperature": {"value": 300, "unit": "K"}}
    row = clean(as_json({"module": module, **SWEEP})).rows.loc[0]
    assert (row.module, row.temp_module) == ("A", pytest.approx(26.85))


def test_a_repeated_name_loses_no_curve():
    assert clean('{"a": %s, "a": %s}' % (as_json(SWEEP), as_json(SWEEP))).curves == expected(1) * 2  # noqa: UP031


def test_json_lines():
    log = [{"module": "A"}, {"id": 1, **SWEEP}, {"id": 2, "V": None, "I": None}, {"id": 3, **SWEEP}]
    reading = clean(as_lines(log))
    assert reading.curves == [*expected(1), ([], []), *expected(1)]
    assert (set(reading.rows.module), reading.rows.curve_id.tolist()) == ({"A"}, ["1", "2", "3"])
    points = pd.read_csv(io.StringIO(long_table())).to_json(orient="records", lines=True)
    assert clean(points).curves == expected(3)


def test_a_broken_line_spoils_no_other():
    line = as_lines([SWEEP])
    reading = load(line + line[:30] + "\n" + line + line[:50])
    assert reading.curves == expected(1) * 2
    assert [problem.line for problem in reading.failures] == [2, 4]


def test_broken_json_names_its_line():
    problem = refusal(as_json(SWEEP).replace("2.5,", "2.5"))
    assert (problem.line, problem.cause[:20]) == (5, "it is not valid JSON")


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-32", "cp1252"])
def test_json_in_any_encoding(encoding):
    text = json.dumps({"module": "Süd", **SWEEP}, ensure_ascii=False)
    assert clean(text.encode(encoding)).rows.module.tolist() == ["Süd"]


def test_other_json_in_a_folder_is_passed_over():
    members = {"a.json": '{"name": "x", "tags": ["a"]}', "b.json": '{"a": 1,}', "c.json": "[]"}
    assert [problem.skipped for problem in load(zipped(members)).problems] == [True] * 3


def test_a_title_in_json_leaves_a_table_to_be_text():
    assert clean('{"note": 1}\n' + samples.two_columns()).curves == expected(1)


@pytest.mark.parametrize("options", [{"format": "4"}, {"do_compression": True}])
def test_older_versions_of_matlab(options):
    assert load(mat({"V": V, "I": CURRENTS[0]}, **options), "a.mat").curves == expected(1)


def test_matlab_date_numbers():
    # datenum(2024, 3, 14) is 739325.
    sweeps = [{"time": 739325 + (600 + 5 * k) / 1440, "V": V, "I": CURRENTS[0]} for k in (0, 1)]
    assert clean(mat({"a": sweeps})).times == ["2024-03-14 10:00:00", "2024-03-14 10:05:00"]


def changed_hdf5(data, change):
    import h5py

    with h5py.File(file := io.BytesIO(data), "r+") as opened:
        change(opened)
    return file.getvalue()


def test_matlab_objects_are_named():
    def mark(file):
        file["t"].attrs["MATLAB_class"] = np.bytes_("table")

    assert "('t'); convert" in refusal(changed_hdf5(mat_7_3({"t": V}), mark)).cause
    beside = changed_hdf5(mat_7_3({"t": V, "V": V, "I": CURRENTS[0]}), mark)
    assert any("('t'); convert" in note for note in indexed(beside).notes)


def test_a_matlab_file_opens_no_other(tmp_path):
    (tmp_path / "other").write_bytes(CURRENTS[0].tobytes())

    def link(file):
        current = file.create_dataset("I", (10,), "f8", external=[(tmp_path / "other", 0, 80)])
        current.attrs["MATLAB_class"] = np.bytes_("double")

    assert "other files" in refusal(changed_hdf5(mat_7_3({"V": V}), link)).cause


@pytest.mark.parametrize("pack", [bytes, gzip.compress, bz2.compress, lzma.compress])
@pytest.mark.parametrize("kind", ["str", "category"])
def test_curves_as_sunsvoc_and_ddiv_ship_them(pack, kind):
    table = pd.read_csv(io.StringIO(samples.packed()), parse_dates=["tmst"], dtype={"ivdf": kind})
    table["tmst"] = table.tmst.dt.tz_convert("America/New_York")
    reading = clean(pack(rda(df_wbw=table)))
    reading.rows["record"] += 1
    reading.assert_same(clean(samples.packed()))


def test_several_objects_and_nested_frames_in_r():
    frames = [pd.DataFrame({"V": V, "I": current}) for current in CURRENTS]
    reading = clean(rda(IV_step1=frames[0], IV_step2=frames[1]))
    assert (reading.curves, list(reading.rows.curve_id)) == (expected(2), ["IV_step1", "IV_step2"])
    nested = pd.DataFrame({"module": list("ABC"), "data": pd.Series(frames, dtype=object)})
    reading = clean(rds(nested))
    assert (reading.curves, reading.rows.module.tolist()) == (expected(3), list("ABC"))


@pytest.mark.parametrize("file_format", ["xdr", "ascii"])
def test_r_files_of_another_writer(file_format, tmp_path):
    from rdata import write_rds

    write_rds(tmp_path / "a", pd.DataFrame(SWEEP), file_format=file_format)
    assert clean((tmp_path / "a").read_bytes()).curves == expected(1)


class Trap:
    def __init__(self, path):
        self.path = path

    def __reduce__(self):
        return Path.touch, (self.path,)


@pytest.mark.parametrize("protocol", range(pickle.HIGHEST_PROTOCOL + 1))
def test_a_pickle_is_never_opened(protocol, tmp_path):
    data = pickle.dumps(Trap(tmp_path / "ran"), protocol)
    assert "pickle" in load(data, "a.pkl" if protocol < 2 else "a.rds").failures[0].cause
    assert not (tmp_path / "ran").exists()
