import gzip
import tracemalloc

import pandas as pd
import pytest

from ivfleet.readers import limits, text_index
from tests.pipeline.readers import samples
from tests.pipeline.readers.samples import load, refusal, two_columns, zipped


def refusal_within(memory, content):
    tracemalloc.start()
    try:
        problem = refusal(content)
        assert tracemalloc.get_traced_memory()[1] < memory
    finally:
        tracemalloc.stop()
    return problem


@pytest.mark.parametrize("filler", [b"\n", b"0", b",", b'"', b"1,2\n"])
def test_a_gigabyte_of_one_thing_is_refused_in_bounded_memory(filler):
    megabyte = gzip.compress(filler * (limits.MIB // len(filler)))
    bomb = gzip.compress(two_columns().encode()) + 1024 * megabyte
    assert "limit" in refusal_within(600 * limits.MIB, bomb).cause


def test_parquet_that_repeats_a_long_text_is_refused():
    notes = pd.Categorical.from_codes([0] * 50_000, ["x" * limits.MIB])
    assert "limit" in refusal(pd.DataFrame({"V": 1.0, "I": 1.0, "note": notes}).to_parquet()).cause


def test_the_limit_on_inflation(monkeypatch):
    monkeypatch.setattr(limits, "INFLATION_ALLOWANCE", 1000)
    assert "500 times" in refusal(gzip.compress(two_columns().encode() + bytes(10**6))).cause


def test_the_limit_on_a_line(monkeypatch):
    monkeypatch.setattr(limits, "LINE_BYTES", 1000)
    assert refusal(two_columns() + "1" * 1001 + "\n").line == 12


def test_the_limit_on_members(monkeypatch):
    monkeypatch.setattr(limits, "ARCHIVE_MEMBERS", 3)
    archive = zipped({name: two_columns() for name in "abcd"})
    assert "3 members" in refusal(archive).cause
    assert "3 members" in refusal(archive[:-30]).cause


def test_the_limit_on_points_spoils_only_that_curve(monkeypatch):
    monkeypatch.setattr(limits, "CURVE_POINTS", 9)
    reading = load(samples.grid().replace(",4.99,", ",,"))
    assert [len(voltage) for voltage, _ in reading.curves] == [9, 0, 0]
    assert "limit of 9 points" in reading.failures[0].cause


def test_an_index_holds_little_of_a_large_file():
    header, row = samples.nrel(1).encode().rsplit(b"\n2024", 1)
    data = header + (b"\n2024" + row.rstrip()) * 150_000
    samples.indexed(samples.nrel())
    tracemalloc.start()
    try:
        assert len(samples.indexed(data).blocks) > 40
        assert tracemalloc.get_traced_memory()[1] < 10 * text_index._STRIDE < len(data) / 2
    finally:
        tracemalloc.stop()
