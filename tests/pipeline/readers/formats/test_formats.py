"""Compressed files, zip archives, Parquet and the JSON of ivcurves."""

import bz2
import gzip
import io
import json
import lzma
import zipfile

import numpy as np
import pandas as pd
import pytest

from tests.pipeline.readers import samples
from tests.pipeline.readers.samples import (
    CURRENT,
    LAYOUTS,
    POINTS,
    VOLTAGE,
    clean,
    expected,
    load,
    long_table,
    refusal,
    workbook,
    zipped,
)


class Pipe(io.BytesIO):
    """A zip written to a pipe states its sizes after each member."""

    def seek(self, *_):
        raise OSError


def streamed_zip(members):
    file = Pipe()
    with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return file.getvalue()


@pytest.mark.parametrize(
    "pack",
    [
        gzip.compress,
        bz2.compress,
        lzma.compress,
        lambda data: gzip.compress(data[:500]) + gzip.compress(data[500:]) + bytes(9),
        lambda data: gzip.compress(data.decode().encode("utf-16")),
        lambda data: zipped({"a": data}),
        lambda data: zipped({"a": data}, zipfile.ZIP_STORED),
        lambda data: zipped({"a": data}, zipfile.ZIP_BZIP2),
        lambda data: zipped({"a": gzip.compress(data)}),
        lambda data: streamed_zip({"a": data}),
    ],
)
def test_packing_is_recognised_by_content(pack):
    clean(pack(long_table().encode())).assert_same(clean(long_table()))


def test_other_files_in_an_archive_are_skipped_but_broken_curves_fail():
    members = {
        "curves.csv": samples.nrel(),
        "manual.pdf": b"%PDF-1.4\n\xe2\xe3",
        "manual.docx": zipped({"[Content_Types].xml": "", "word/document.xml": ""}),
        "notes.txt": "Voltage and current were measured,\nas the manual says.\n",
        "ratings.xlsx": workbook({"Ratings": [["Module", "Isc", "Voc"], ["A", 5.0, 21.0]]}),
        "weather.csv": "time,poa,wind\n" + "2024-01-01 10:00,800,3\n" * 9,
        "__MACOSX/._curves.csv": b"\0\5",
        "odd.csv": samples.two_columns("V,signal"),
    }
    reading = load(zipped(members), "a.zip")
    assert reading.curves == expected(3)
    assert [problem.source for problem in reading.failures] == ["a.zip::odd.csv"]
    assert len(reading.problems) == 6


@pytest.mark.parametrize("layout", LAYOUTS)
@pytest.mark.parametrize("share", [0.5, 0.77])
def test_a_truncated_gzip_keeps_whole_curves_only(layout, share):
    data = gzip.compress(layout(200).encode())
    reading = load(data[: int(share * len(data))])
    whole = [curve for curve in reading.curves if curve != ([], [])]
    assert 40 < len(whole) < 200
    assert whole == expected(len(whole))
    assert any("truncated" in problem.cause for problem in reading.failures)


@pytest.mark.parametrize(
    "pack", [zipped, streamed_zip, lambda members: zipped(members, zipfile.ZIP_STORED)]
)
def test_a_truncated_archive_keeps_whole_members_and_curves(pack):
    data = pack({name: samples.nrel(100) for name in "abc"})
    reading = load(data[: len(data) * 5 // 9], "a.zip")
    assert 110 < len(reading.curves) < 200
    assert reading.curves == (expected(100) * 2)[: len(reading.curves)]
    assert [problem.source for problem in reading.failures] == ["a.zip", "a.zip::b"]


def test_damaged_data_is_not_used():
    assert (
        "checksum"
        in refusal(zipped({"a": long_table()}, zipfile.ZIP_STORED).replace(b"4.99", b"4.19")).cause
    )
    stored = gzip.compress(long_table().encode(), compresslevel=0)
    assert "damaged" in refusal(stored.replace(b"4.99", b"4.19")).cause


def test_an_archive_within_an_archive_is_reported():
    assert "unpack" in refusal(zipped({"inner.zip": zipped({"a": long_table()})})).cause


def test_parquet_cells_may_hold_whole_curves():
    table = pd.DataFrame(expected(3), columns=["voltage", "current"]).map(np.array)
    assert clean(table.to_parquet()).curves == expected(3)


def test_truncated_parquet_is_reported():
    assert "Parquet" in refusal(pd.DataFrame(POINTS).to_parquet()[:-100]).cause


def test_the_json_of_ivcurves():
    curve = {"Voltages": list(map(str, VOLTAGE)), "Currents": CURRENT, "Temperature": "298.15"}
    curves = [
        {**curve, "Index": 7, "Datetime": "1970-01-01T00:00:00Z", "Irradiance": None},
        {**curve, "Index": 8, "Currents": CURRENT[1:]},
    ]
    reading = load(json.dumps({"cells_in_series": 72, "IV Curves": curves}))
    assert reading.curves == [(VOLTAGE, CURRENT), ([], [])]
    row = reading.rows.loc[0]
    assert (row.curve_id, row.record, row.temp_module, row.cells_in_series) == ("7", 1, 25, 72)
    assert pd.isna(row.timestamp)
    assert reading.failures[0].cause == "curve 2: 10 voltages go with 9 currents"
