import pandas as pd
import pytest

from ivfleet_extractors.codes import Flag, Status
from tests.pipeline.readers.samples import clean, in_blocks, lines, load, long_table, refusal


def table(*times):
    return long_table(times=[f'"{time}"' for time in times])


@pytest.mark.parametrize(
    ("text", "clock"),
    [
        ("2024-01-31T14:05:00", "local"),
        ("2024-01-31 14:05", "local"),
        ("2024/1/31 14:05:00.000", "local"),
        ("31/01/2024 14:05", "local"),
        ("31.01.24 14:05:00", "local"),
        ("1/31/2024 2:05:00 PM", "local"),
        ("31-Jan-2024 14:05:00", "local"),
        ("January 31, 2024, 2:05 p.m.", "local"),
        ("Wed Jan 31 14:05:00 2024", "local"),
        ("20240131T140500", "local"),
        ("20240131140500", "local"),
        ("2024-01-31_14-05-00", "local"),
        ("2024_01_31_14_05_00", "local"),
        ("202401311405", "local"),
        ("2024年1月31日 14:05", "local"),
        ("14:05:00 31/01/2024", "local"),
        ("31/01/2024 - 14h05", "local"),
        ("45322.5868055556", "local"),
        ("2024-01-31T14:05:00Z", "UTC"),
        ("2024-01-31T19:35:00+05:30", "UTC"),
        ("2024-01-31 09:05:00 -0500", "UTC"),
        ("Wed, 31 Jan 2024 14:05:00 GMT", "UTC"),
        ("2024-01-31 15:05:00 CET", "UTC"),
        ("1706709900", "UTC"),
        ("1706709900000", "UTC"),
        ("1.7067099e+18", "UTC"),
    ],
)
def test_forms_of_one_time(text, clock):
    reading = clean(table(text))
    assert (reading.times, reading.metadata["clock"]) == (["2024-01-31 14:05:00"], clock)


def test_date_and_time_in_columns_of_their_own():
    text = "Date;Time;V;I\n" + "".join(lines(f"31.01.2024;{h}:05;{{v}};{{i}}") for h in (9, 10))
    assert clean(text).times == ["2024-01-31 09:05:00", "2024-01-31 10:05:00"]


def test_a_time_without_a_date_is_only_a_label():
    reading = clean(table("10:00:00", "10:05:00"))
    assert reading.rows.curve_id.tolist() == ["10:00:00", "10:05:00"]
    assert reading.rows.timestamp.isna().all()
    assert "clock" not in reading.metadata


@pytest.mark.parametrize(
    ("title", "value"), [("Time", "43200"), ("Time (s)", "43200.5"), ("time_ms", "500000000")]
)
def test_time_elapsed_is_not_taken_for_a_date(title, value):
    assert clean(table(value).replace("timestamp", title)).times == ["NaT"]


def test_numbers_that_are_no_dates_are_labels_with_a_warning(caplog):
    assert clean(table("739326.5")).times == ["NaT"]
    assert "no known form of date" in caplog.text


@pytest.mark.parametrize(
    ("zone", "time"), [("UTC", "10:00"), ("GMT+1", "09:00"), ("UTC-05:30", "15:30")]
)
def test_a_column_may_state_its_offset(zone, time):
    text = long_table().replace("timestamp", f"Time ({zone})")
    reading = clean(text, timezone="Asia/Tokyo")
    assert (reading.times[0], reading.metadata["clock"]) == (f"2024-03-14 {time}:00", "UTC")


@pytest.mark.parametrize("zone", [None, "UTC+00:00"])
def test_a_short_year_that_may_come_first_is_asked_for(zone):
    text = table("24-03-15 10:00", "24-03-16 10:00")
    assert "--date-order year-first" in refusal(text).cause
    assert clean(text, date_order="year-first", timezone=zone).times[1] == "2024-03-16 10:00:00"


@pytest.mark.parametrize(("other", "warned"), [("16/03/24", True), ("16/03/99", False)])
def test_a_short_year_is_otherwise_last(other, warned, caplog):
    assert clean(table("15/03/24", other)).times[0] == "2024-03-15 00:00:00"
    assert ("--date-order" in caplog.text) == warned


@pytest.mark.parametrize(
    ("last", "first"), [("13/02/2024", "2024-02-01"), ("02/13/2024", "2024-01-02")]
)
def test_the_last_date_can_settle_the_first(last, first):
    assert in_blocks(table("01/02/2024", last), 1).times[0] == f"{first} 00:00:00"


def test_an_order_that_no_date_shows_is_asked_for():
    text = table("01/02/2024 10:00", "02/02/2024 10:00")
    assert "--date-order" in refusal(text).cause
    assert clean(text, date_order="month-first").times[0] == "2024-01-02 10:00:00"


def test_dates_in_both_orders_are_refused():
    assert "line 12" in refusal(table("13/02/2024", "02/14/2024")).cause


@pytest.mark.parametrize(
    "wrong", ["2024-02-30 10:00", "9999-01-01 10:00", "soon", "2024-01-01 10:00Z"]
)
def test_a_time_that_cannot_be_used_spoils_its_own_curve(wrong):
    reading = load(table("2024-01-01 09:00", wrong, "2024-01-01 11:00"))
    assert reading.rows.status.tolist() == [0, Status.UNREADABLE, 0]
    assert [problem.line for problem in reading.failures] == [12]


def test_a_blank_time_is_not_invented():
    assert clean(table("2024-01-01 09:00", "")).times == ["2024-01-01 09:00:00", "NaT"]


@pytest.mark.parametrize("start", ["2023-10-28 23:00", "2023-03-25 23:00"])
@pytest.mark.parametrize("step", ["20min", "1h", "-20min"])
@pytest.mark.parametrize("form", ["%Y-%m-%d %H:%M", "%d/%m/%Y %H:%M", "%Y-%m-%dT%H:%M%z"])
def test_through_a_change_of_daylight_saving(start, step, form):
    utc = pd.date_range(start, periods=12, freq=step.lstrip("-"))[:: -1 if "-" in step else 1]
    local = utc.tz_localize("UTC").tz_convert("Europe/Madrid").strftime(form)
    text = long_table(times=list(local)) + long_table(times=list(local), module="B")
    reading = in_blocks(text, 1500, timezone="Europe/Madrid")
    assert reading.rows.timestamp.tolist() == 2 * list(utc)
    assert not (reading.rows["flags"].to_numpy() & Flag.AMBIGUOUS_TIME).any()


@pytest.mark.parametrize(
    ("local", "utc"),
    [("2023-10-29 02:30", "2023-10-29 00:30"), ("2023-03-26 02:30", "2023-03-26 01:30")],
)
def test_a_time_that_order_cannot_place_is_flagged(local, utc):
    reading = clean(table(local), timezone="Europe/Madrid")
    assert (reading.times, reading.rows["flags"][0]) == ([f"{utc}:00"], Flag.AMBIGUOUS_TIME)
