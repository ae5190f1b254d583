"""Workbooks of every kind."""

from datetime import datetime

import pytest

from tests.pipeline.readers.formats.writers import WORKBOOKS
from tests.pipeline.readers.samples import POINTS, clean, expected, load, refusal

every_kind = pytest.mark.parametrize("workbook", WORKBOOKS.values(), ids=WORKBOOKS)


@every_kind
def test_a_workbook_gives_the_curves_of_every_sheet(workbook):
    time = datetime(2024, 3, 1, 10, 0, 7)
    sheets = {
        "Notes": [["Measured on the roof"]],
        "Empty": [],
        "Morning": [[], [None, "Time", "V", "I"], *([None, time, v, i] for v, i in POINTS)],
        "Noon": [["V", "I"], *([str(v).replace(".", ","), i] for v, i in POINTS)],
    }
    reading = load(workbook(sheets))
    assert reading.curves == expected(1) * 2
    assert reading.rows.curve_id.tolist() == ["Morning", "Noon"]
    assert (reading.rows.record.tolist(), reading.times) == ([3, 2], [str(time), "NaT"])
    assert [(problem.skipped, problem.cause[:13]) for problem in reading.problems] == [
        (True, "sheet 'Notes'")
    ]


@every_kind
def test_a_workbooks_numbers_are_never_in_doubt(workbook):
    rows = [["V", "I"], ["0,5", 1.234], ["0,75", 1.233], ["0,875", 1.125]]
    assert clean(workbook({"a": rows})).curves == [([0.5, 0.75, 0.875], [1.234, 1.233, 1.125])]


@every_kind
def test_the_decimal_mark_applies_to_a_workbooks_text_only(workbook):
    book = workbook({"a": [["V", "I"], [0.5, 1.234], [0.75, "1,233"], [0.875, 1.125]]})
    assert "--decimal" in load(book).failures[0].cause
    assert clean(book, decimal=",").curves[0][1] == [1.234, 1.233, 1.125]


@every_kind
def test_a_truncated_workbook_is_reported(workbook):
    data = workbook({"a": [["V", "I"], *POINTS]})
    assert load(data[: len(data) // 2], "a.xlsx").failures


@every_kind
def test_whole_numbers_and_midnight_keep_their_form(workbook):
    times = [datetime(2024, 3, 1), datetime(2024, 3, 1, 23, 59, 59)]
    rows = [[3 + k, time, v, i] for k, time in enumerate(times) for v, i in POINTS]
    reading = clean(workbook({"a": [["Module", "Time", "V", "I"], *rows]}))
    assert (reading.rows.module.tolist(), reading.times) == (["3", "4"], list(map(str, times)))


@every_kind
def test_an_encoding_meant_for_other_files_does_no_harm(workbook):
    assert clean(workbook({"a": [["V", "I"], *POINTS]}), encoding="utf-16").curves == expected(1)


def test_other_office_files():
    start = b"\xd0\xcf\x11\xe0" + bytes(600)
    assert "not a workbook" in refusal(start + "WordDocument\0".encode("utf-16-le")).cause
    assert "encrypted" in refusal(start + "EncryptedPackage\0".encode("utf-16-le")).cause
