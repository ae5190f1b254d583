import pytest

from ivfleet.readers import limits
from ivfleet_extractors.codes import Status
from tests.pipeline.readers.samples import (
    clean,
    expected,
    in_blocks,
    indexed,
    lines,
    load,
    long_table,
    refusal,
    stamp,
)


def interleaved(count=3):
    header, *rows = long_table(count).splitlines(keepends=True)
    return header + "".join(row for point in range(10) for row in rows[point::10])


def test_each_curve_has_its_names_time_and_conditions():
    row = clean(long_table()).rows.loc[1]
    assert (row.module, row.site, row.timestamp.isoformat()) == ("A", "Roof", stamp(1))
    assert (row.record, row.poa_global, row.temp_module) == (12, 801.5, 41.25)


def test_interleaved_curves_are_gathered_in_one_block():
    assert len(indexed(interleaved(), block_bytes=100).blocks) == 1
    assert in_blocks(interleaved(), 100).curves == expected(3)


def test_a_large_interleaved_table_is_refused(monkeypatch):
    monkeypatch.setattr(limits, "PIECE_BYTES", 1000)
    assert "sort it by curve" in refusal(interleaved()).cause


def test_curves_that_share_a_timestamp_are_all_kept():
    text = long_table(times=[stamp(0), stamp(0), stamp(1), stamp(0)])
    assert clean(text).curves == expected(4)
    assert len(indexed(text, block_bytes=100).blocks) == 3


@pytest.mark.parametrize("time", ["2024-03-14 10:00:0{n}", "2024-03-14 10:00:00.{n}"])
def test_a_time_for_each_point_does_not_divide_a_curve(time):
    reading = clean(
        "curve,time,V,I\n" + lines(f"a,{time},{{v}},{{i}}") + lines(f"b,{time},{{v}},1")
    )
    assert reading.rows.curve_id.tolist() == ["a", "b"]
    assert reading.times == ["2024-03-14 10:00:00"] * 2


def test_a_clock_that_ticks_during_a_sweep_does_not_divide_it():
    rows = "".join(f"2024-03-14 10:00:0{point // 8},{point},1\n" for point in range(40))
    assert len(clean("time,V,I\n" + rows).curves) == 1


@pytest.mark.parametrize("block_bytes", [1, 10_000])
def test_names_written_once_hold_for_the_rows_below(block_bytes):
    header, *rows = long_table().splitlines(keepends=True)
    merged = [
        row if k == 0 else ",," + row[7:] if k % 10 == 0 else ",,,,," + row.split(",", 5)[5]
        for k, row in enumerate(rows)
    ]
    in_blocks(header + "".join(merged), block_bytes).assert_same(clean(long_table()))


def test_conditions_that_vary_along_a_curve_are_averaged():
    assert clean("V,I,G (W/m2)\n" + lines("{v},{i},80{n}")).rows.poa_global.tolist() == [804.5]


def test_a_bad_condition_is_reported_and_the_curve_kept():
    reading = load(long_table().replace("801.5", "cloudy"))
    assert reading.curves == expected(3)
    assert reading.rows.poa_global.isna().tolist() == [False, True, False]
    assert [problem.line for problem in reading.failures] == [12]


def test_a_name_with_an_unquoted_comma_is_not_misread():
    reading = load(long_table(module="A,7"))
    assert reading.failures
    assert (reading.rows.status == Status.UNREADABLE).all()


def test_files_joined_end_to_end():
    assert clean(long_table() + "\ufeff" + long_table(module="B")).curves == expected(3) * 2


def test_titles_that_change_nothing_leave_a_table_splittable():
    text = "".join(
        f"Exported by,Ann\nDate,2024-04-0{k}\n{long_table(module=str(k))}" for k in (1, 2)
    )
    assert len(indexed(text, block_bytes=1).blocks) == 6


def test_joined_files_may_differ_in_their_columns():
    reading = clean(long_table(1) + "module,I [A],V\n" + lines("B,{i},{v}"))
    assert (reading.curves, reading.rows.module.tolist()) == (expected(1) * 2, ["A", "B"])


def test_a_row_of_placeholders_and_a_total_are_no_curves():
    text = long_table().replace("\n", "\n,,,-,-,-,-\n", 1) + "Total,,,2404.5,123.75,328,124\n"
    reading = load(text)
    assert reading.curves == expected(3)
    assert [(problem.line, problem.skipped) for problem in reading.problems] == [(33, True)]


@pytest.mark.parametrize(
    ("title", "first"), [("timestamp", "2020-01-01 09:05:03"), ("point", "{}"), ("remark", "")]
)
def test_a_total_is_no_point_of_a_curve_without_names(title, first):
    rows = [f"{first.format(k)},{k},{9 - k * k / 9:.3f}" for k in range(10)]
    reading = load("\n".join([f"{title},voltage,current", *rows, "Total,45,58.3\n"]))
    assert [len(voltage) for voltage, _ in reading.curves] == [10]
    assert [(problem.line, problem.skipped) for problem in reading.problems] == [(12, True)]


def test_a_curve_may_be_called_mean():
    rows = [f"{name},{k},{9 - k * k / 9:.3f}" for name in ("A", "Mean") for k in range(10)]
    assert list(clean("\n".join(["curve,voltage,current", *rows])).rows.curve_id) == ["A", "Mean"]


def test_spaces_in_names_separate_nothing():
    text = long_table(module="String 123456 panel 7").replace(",", "\t")
    assert clean(text).rows.module[0] == "String 123456 panel 7"


def test_timestamps_with_a_space_where_spaces_separate():
    text = long_table().replace(",", " ").replace("T", " ")
    clean(text).assert_same(clean(long_table()))


NAMES = [
    "a/b",
    "../..",
    "A",
    "a",
    "two words",
    "=1+1",
    "#3",
    "007",
    "NaN",
    "модуль",
    "光伏",
    '5" x',
]


def test_names_come_back_exactly():
    cells = ['"' + name.replace('"', '""') + '"' for name in NAMES]
    text = "module,V,I\n" + "".join(lines(cell + ",{v},{i}") for cell in cells)
    assert clean(text).rows.module.tolist() == NAMES


def test_a_western_code_page_is_assumed_aloud(caplog):
    assert clean(long_table(module="Süd").encode("cp1252")).rows.module[0] == "Süd"
    assert "--encoding" in caplog.text


@pytest.mark.parametrize(
    ("name", "encoding"), [("Крыша", "cp1251"), ("Łódź", "cp1250"), ("屋根の上", "cp932")]
)
@pytest.mark.parametrize("place", ["column", "title"])
def test_another_code_page_is_asked_for(name, encoding, place):
    text = long_table(module=name) if place == "column" else f"Module: {name}\nV,I\n{lines()}"
    assert "--encoding" in refusal(text.encode(encoding)).cause
    assert "--encoding" in refusal(text.encode(encoding), encoding="utf-8").cause
    assert clean(text.encode(encoding), encoding=encoding).rows.module[0] == name


def test_column_names_reveal_their_code_page():
    text = "site;Напряжение;Ток\n" + lines("Крыша;{v};{i}")
    reading = clean(text.encode("cp1251"))
    assert (reading.curves, reading.rows.site[0]) == (expected(1), "Крыша")


def test_a_space_that_does_not_break_divides_no_curve():
    text = long_table(module="A 1").replace("A 1", "A\N{NO-BREAK SPACE}1", 1)
    assert clean(text).curves == expected(3)
