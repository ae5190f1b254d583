import pandas as pd
import pytest

from ivfleet_extractors.codes import Flag, Status
from tests.pipeline.readers.samples import (
    clean,
    in_blocks,
    lines,
    load,
    long_table,
    notes,
    nrel,
    refusal,
)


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


def in_title(date, time, **options):
    text = f'Date,"{date}"\nTime,"{time}"\nV,I\n{lines()}'
    return clean(text, **options).times, notes(text, **options)


def in_columns(date, time, **options):
    text = "Date,Time,V,I\n" + lines(f'"{date}","{time}",{{v}},{{i}}')
    return clean(text, **options).times, notes(text, **options)


def date_in_title(date, time, **options):
    text = f'Date,"{date}"\nTime,V,I\n' + lines(f'"{time}",{{v}},{{i}}')
    return clean(text, **options).times, notes(text, **options)


@pytest.mark.parametrize("place", [in_title, in_columns, date_in_title])
@pytest.mark.parametrize(
    ("time", "read"),
    [
        ("12:30:00 PM (GMT-6)", "18:30:00"),
        ("12:30 (UTC+05:30)", "07:00:00"),
        ("12:30 [UTC]", "12:30:00"),
        ("12:30:00 (CEST)", "10:30:00"),
        ("12:30:00 GMT-0600 (Central Standard Time)", "18:30:00"),
        ("12:30 (UTC-06:00) Central Time (US & Canada)", "18:30:00"),
        ("12:30:00+02:00[Europe/Berlin]", "10:30:00"),
        ("12:30 America/Chicago", "17:30:00"),
        ("12:30 (local time)", "12:30:00"),
        ("12:30 hrs", "12:30:00"),
        ("12.30 Uhr", "12:30:00"),
        ("12h30m15s", "12:30:15"),
        ("1:30:00 p. m.", "13:30:00"),
        ("12:30:00:250", "12:30:00.250000"),
        ("9:5:3", "09:05:03"),
        ("9:5", "09:05:00"),
        ("9:5:3 PM", "21:05:03"),
        ("9-5-3", "09:05:03"),
    ],
)
def test_forms_of_the_time_of_day(place, time, read):
    assert place("05/17/2024", time) == ([f"2024-05-17 {read}"], "")


@pytest.mark.parametrize("place", [in_title, in_columns, date_in_title])
@pytest.mark.parametrize(
    "time", ["12:30 CST", "12:30 (ship)", "12:30 nachm.", "25:61", "noon", "0.52"]
)
def test_a_time_that_is_not_understood_never_becomes_midnight(place, time):
    times, said = place("2024-05-17", time)
    assert times == ["NaT"]
    assert time in said


def test_nor_does_a_blank_one():
    text = "Date,Time,V,I\n" + "".join(lines(f"2024-05-17,{t},{{v}},{{i}}") for t in ("9:00", ""))
    assert clean(text).times == ["2024-05-17 09:00:00", "NaT"]


@pytest.mark.parametrize(
    "text",
    [
        "Date,hh:mm,V,I\n" + lines("2024-05-17,11:32,{v},{i}"),
        "Date: 2024-05-17\nTime: 13:32\nTime zone: UTC+2\nV,I\n" + lines(),
        "Date: 2024-05-17\nTime (UTC-1): 10:32\nV,I\n" + lines(),
    ],
)
def test_a_time_from_several_places(text):
    assert clean(text).times == ["2024-05-17 11:32:00"]


@pytest.mark.parametrize(
    "months",
    [
        "Januar Februar März April Mai Juni Juli August September Oktober November Dezember",
        "Jän. Feb. Mrz. Apr. Mai Jun. Jul. Aug. Sept. Okt. Nov. Dez.",
        "enero febrero marzo abril mayo junio julio agosto septiembre octubre noviembre diciembre",
        "ene feb mar abr may jun jul ago sep oct nov dic",
        "janvier février mars avril mai juin juillet août septembre octobre novembre décembre",
        "janv. févr. mars avr. mai juin juil. août sept. oct. nov. déc.",
        "gennaio febbraio marzo aprile maggio giugno luglio agosto settembre ottobre novembre dic",
        "GEN FEB MAR APR MAG GIU LUG AGO SET OTT NOV DIC",
        "janeiro fevereiro março abril maio junho julho agosto setembro outubro novembro dezembro",
        "jan fev mar abr mai jun jul ago set out nov dez",
    ],
)
@pytest.mark.parametrize("form", ["17 {} 2024 11:32", "17-{}-2024 11:32", "{} 17, 2024 11:32"])
def test_month_names_in_five_languages(months, form):
    reading = clean(table(*map(form.format, months.split())).encode("cp1252"))
    assert reading.times == [f"2024-{month:02}-17 11:32:00" for month in range(1, 13)]


@pytest.mark.parametrize(
    "text",
    [
        "Dienstag, 1. Oktober 2024 um 11:32 Uhr",
        "Di., 01. Okt. 2024, 11:32",
        "martes, 1 de octubre de 2024 a las 11:32 h",
        "mar. 1 oct. 2024 11:32",
        "mardi 1er octobre 2024 à 11h32",
        "martedì 1 ottobre 2024 alle ore 11:32",
        "terça-feira, 1º de outubro de 2024 às 11:32",
        "October 1st, 2024 at 11:32",
        "2024-Okt-01 11:32",
        "2024-10-1 11:32:0",
    ],
)
def test_dates_in_words(text):
    assert clean(table(text)).times == ["2024-10-01 11:32:00"]


def test_a_month_that_may_be_two_is_not_guessed():
    assert "not a date" in refusal(table("17 jui 2024")).cause


@pytest.mark.parametrize(
    "text",
    [
        table("2024-07-01T12:00:00Z"),
        table("2024-07-01 12:00:00+09:00"),
        table("1 Jul 2024 12:00 CST"),
        table("2024-07-01 12:00"),
        table("1719835200"),
        table("2024-07-01 12:00").replace("timestamp", "Time (UTC)"),
        f"Date: 2024-07-01 12:00 UTC\nV,I\n{lines()}",
        nrel(1).replace("2024-03-14T10", "2024-07-01T12"),
    ],
)
def test_offsets_that_are_wrong_can_be_ignored(text):
    reading = clean(text, timezone="America/New_York", ignore_offsets=True)
    assert (reading.times, reading.metadata["clock"]) == (["2024-07-01 16:00:00"], "UTC")


def test_ignoring_offsets_needs_a_zone():
    with pytest.raises(ValueError, match="--timezone"):
        load(table("2024-07-01T12:00:00Z"), ignore_offsets=True)


def test_an_abbreviation_of_several_zones_says_what_settles_it():
    assert "--ignore-offsets" in refusal(table("2024-07-01 12:00 CST")).cause
