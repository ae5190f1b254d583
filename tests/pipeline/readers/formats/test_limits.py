"""Small files that claim or hold too much are refused, and the next file is read."""

import gzip
import io
import json
import struct
import zipfile
from functools import reduce

import numpy as np
import psutil
import pytest

from ivfleet.readers import limits
from ivfleet.readers.formats.isolated import process
from tests.pipeline.readers.formats import writers
from tests.pipeline.readers.samples import (
    CURRENT,
    POINTS,
    VOLTAGE,
    clean,
    expected,
    refusal,
    zipped,
)

SWEEP = {"V": np.array(VOLTAGE), "I": np.array(CURRENT)}
SHEETS = {"a": [["V", "I"], *POINTS]}


def as_json(value):
    return json.dumps(value, default=np.ndarray.tolist)


def nested(depth):
    return reduce(lambda inner, _: {"a": inner}, range(depth - 1), SWEEP)


NESTING_FORMATS = [as_json, writers.mat, writers.mat_7_3, writers.rds]


@pytest.fixture
def little_memory(monkeypatch):
    monkeypatch.setattr(limits, "DECODER_BYTES", 250 * limits.MIB)


@pytest.mark.parametrize("write", NESTING_FORMATS)
def test_nesting(write):
    assert clean(write(nested(limits.NESTING))).curves == expected(1)
    assert "limit of 100 levels" in refusal(write(nested(limits.NESTING + 1))).cause


def test_nesting_past_any_stack():
    assert "limit of 100 levels" in refusal("[" * 500_000).cause
    lists = writers.rds(struct.pack(">2i", 19, 1) * 500_000)
    assert "limit of 100 levels" in refusal(lists).cause


def test_a_matlab_struct_that_holds_itself():
    import h5py

    with h5py.File(file := io.BytesIO(writers.mat_7_3({"a": SWEEP})), "r+") as opened:
        opened["a/a"] = opened["a"]
        del opened["a"].attrs["MATLAB_fields"]
    assert "limit of 100 levels" in refusal(file.getvalue()).cause


@pytest.mark.parametrize("write", [*NESTING_FORMATS, *writers.WORKBOOKS.values()])
def test_size_and_cells(write, monkeypatch):
    data = write({"b": SHEETS["a"]} if write in writers.WORKBOOKS.values() else SWEEP)
    monkeypatch.setattr(limits, "PIECE_CELLS", 19)
    assert "limit of 19" in refusal(data).cause
    monkeypatch.setattr(limits, "PIECE_BYTES", 100)
    assert "read whole, up to the limit" in refusal(data).cause


def test_json_is_counted_before_it_is_parsed():
    assert "2,000,000 lists" in refusal("[" + "[]," * limits.JSON_OBJECTS + "[]]").cause


def test_a_vector_counts_for_each_curve_that_shares_it():
    value = {"V": [0.5] * 100_000, "curves": [{"I": [1, 2]}] * 200}
    assert "limit of 16,000,000 values" in refusal(as_json(value)).cause


def with_member(data, name, change):
    archive = zipfile.ZipFile(io.BytesIO(data))
    members = {each: archive.read(each) for each in archive.namelist()}
    return zipped(members | {name: change(members[name])})


def test_a_cell_in_the_far_corner_of_a_sheet():
    def moved(text):
        return text.replace(b'"B11"', b'"XFD1048576"')

    data = with_member(writers.workbook(SHEETS), "xl/worksheets/sheet1.xml", moved)
    assert "limit of 16,000,000 cells" in refusal(data).cause


def test_inflation(monkeypatch):
    monkeypatch.setattr(limits, "INFLATION_ALLOWANCE", 1000)
    padded = with_member(writers.ods(SHEETS), "content.xml", lambda text: text + b" " * 10**7)
    assert "500 times" in refusal(padded).cause
    assert "500 times" in refusal(gzip.compress(writers.rds(np.zeros(10**6)))).cause


def repeated_cells():
    repeats = 'table:number-rows-repeated="50000"', 'table:number-columns-repeated="1000"'
    return writers.ods({"a": [[1]]}, *repeats)


def claimed_cells():
    shape = struct.pack("<4i", 5, 8, 1, 3)
    return writers.mat({"a": [1.0, 2.0, 3.0]}).replace(shape, struct.pack("<4i", 5, 8, 1, 10**8))


@pytest.mark.parametrize("write", [repeated_cells, claimed_cells])
@pytest.mark.usefixtures("little_memory")
def test_a_decoder_that_takes_too_much_memory_is_ended(write):
    assert "limit of 250 MiB of memory" in refusal(write()).cause
    assert clean(writers.mat(SWEEP)).curves == expected(1)


def test_a_decoder_that_takes_too_long_is_ended(monkeypatch):
    monkeypatch.setattr(limits, "DECODER_SECONDS", 0.01)
    assert "decoding it is past the limit of" in refusal(writers.rds([1.0] * 200_000)).cause


def test_a_decoder_that_crashes_costs_only_its_file():
    """SciPy looks up the type of an array in a table, without checking it."""
    doubles = struct.pack("<2i", 9, 80)
    assert (
        "damaged" in refusal(writers.mat(SWEEP).replace(doubles, struct.pack("<2i", 0, 80))).cause
    )
    assert clean(writers.mat(SWEEP)).curves == expected(1)


def test_a_decoder_that_has_died_is_replaced():
    clean(writers.mat(SWEEP))
    (decoder,) = process._by_process.values()
    psutil.Process(decoder._process.pid).kill()
    decoder._process.wait()
    assert clean(writers.mat(SWEEP)).curves == expected(1)
