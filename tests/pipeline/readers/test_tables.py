import numpy as np
import pandas as pd
import pytest

from ivfleet.errors import IvfleetError
from ivfleet.readers import ReadOptions, read_tables
from ivfleet.readers.formats.streams import in_memory
from tests.pipeline.readers.samples import workbook

ROWS = [
    ["Name", "Time", "Isc"],
    [None, None, "mA"],
    ["Süd 1", "13.02.2024 10:00", 8.5],
    ["B", None, None],
]
TEXT = "Ratings; 2024\n\nName;Time;Isc\n;;mA\nSüd 1;13.02.2024 10:00;8,5\n# a comment\nB;;\n;;\n"


def tables(content):
    source = content if isinstance(content, pd.DataFrame) else in_memory("t.csv", content)
    return read_tables(source, lambda titles: "Name" in titles, ReadOptions())


@pytest.mark.parametrize(
    "content",
    [
        TEXT.encode("cp1252"),
        TEXT.replace(";", "\t").encode("utf-16"),
        workbook({"Notes": [["About", "these"]], "Data": ROWS}),
        pd.DataFrame(ROWS[2:], columns=["Name", "Time", "Isc [mA]"]),
    ],
    ids=["cp1252", "utf-16", "xlsx", "frame"],
)
def test_a_table_is_found_under_its_title(content):
    (table,) = tables(content)
    assert [column.title for column in table.columns] == ["Name", "Time", "Isc [mA]"]
    assert table.texts(0) == ["Süd 1", "B"]
    np.testing.assert_equal(table.numbers(2), ([8.5, np.nan], {}))
    times, clock = table.times(1)
    assert (times.astype("datetime64[m]").astype(str).tolist(), clock) == (
        ["2024-02-13T10:00", "NaT"],
        "local",
    )


def test_a_bad_number_is_the_problem_of_its_row():
    (table,) = tables(TEXT.replace("B;;", "B;;high").encode())
    assert str(table.numbers(2)[1][1]) == "t.csv, line 7: 'Isc [mA]': 'high' is not a number"


def test_a_missing_header_lists_what_there_is():
    with pytest.raises(IvfleetError, match=r"t\.csv: .* among 'Label', 'Time'"):
        tables(TEXT.replace("Name", "Label").encode())
