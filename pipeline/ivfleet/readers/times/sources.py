"""Where the times of a table come from: one column, two, the title, or the title and a column."""

import re
from dataclasses import replace
from typing import NamedTuple

from ivfleet.errors import UsageError
from ivfleet.readers.columns.header import Column, Header
from ivfleet.readers.columns.names import words_of
from ivfleet.readers.columns.roles import OF_SOMETHING_ELSE
from ivfleet.readers.columns.titles import Title
from ivfleet.readers.faults import Unreadable, quoted
from ivfleet.readers.formats.text.cells import Cells
from ivfleet.readers.formats.text.numerals import parse_number
from ivfleet.readers.formats.text.scanner import TEXT
from ivfleet.readers.options import DateOrder, ReadOptions, time_zone
from ivfleet.readers.times.clock import Clock, is_missing, zone_advice
from ivfleet.readers.times.dates import (
    LIKE_A_TIME,
    TIME_OF_DAY,
    day_and_month,
    has_time_of_day,
    is_date,
    parse_moment,
)

_SAMPLE = 50
_SECONDS_A_DAY = 86_400
_EARLIEST_UNIX_TIME = 3e8
_MOST_SEARCHED = 100
_FULL_TIME = re.compile(r"\d{4}[-/]\d\d[-/]\d\d[T ]\d\d?:\d")


class Dating(NamedTuple):
    clock: Clock | None
    columns: dict[str, Column]
    """Those of `date` and `timestamp`. What the clock does not read is a label."""
    title_roles: tuple[str, ...]
    """What is taken from the title, or is explained by a note."""
    notes: list[str]


def find_times(header: Header, title: Title, options: ReadOptions) -> Dating:
    named, body, notes = header.descriptors(), header.body, []
    columns: dict[str, Column] = {
        role: named[role] for role in ("date", "timestamp") if role in named
    }
    if "timestamp" not in columns and (found := _by_content(header, columns.get("date"))):
        columns["timestamp"] = found
        notes.append(f"{_shown(found)} is taken for the time of its curves")
    zone = _stated_zone(title)
    used: tuple[str, ...] = ("zone",) if zone else ()
    if zone and not options.ignore_offsets:
        options = replace(options, timezone=zone)

    time = columns.get("timestamp")
    times = _times_of_day(time, body) if time else []
    # Times of day that no date goes with are labels, unless the title has their date.
    dateless = times and "date" not in columns and "date" in title.texts
    clock = None if dateless else column_clock([*columns.values()], body, options)
    if not clock:
        for column in columns.values():
            if not column.name.unit and (column.read(body[:1])[0] > _SECONDS_A_DAY).any():
                notes.append(f"the numbers in {quoted(column.title)} are no known form of date")
        clock, roles = _title_clock(title, options, notes)
        used += roles
    if clock and time and times and time.position not in clock.positions:
        if not any(map(has_time_of_day, _sample(clock, body))):
            joined = Clock((*clock.positions, time.position), clock.stated)
            clock = _clock_for(joined, _sample(joined, body), options, time.name.zone)
        if not clock:
            notes.append(_undated(f"{quoted(times[0])} in {_shown(time)}", times[0]))
    return Dating(clock, columns, used, notes)


def _undated(subject: str, time: str) -> str:
    return (
        f"{subject} is not understood as a time of day, so its curves are left undated"
        + zone_advice(time)
    )


def _shown(column: Column) -> str:
    return quoted(column.title) if column.title else f"column {column.position + 1}"


def _sample(clock: Clock, body: Cells) -> list[str]:
    return [text for text in clock.texts(body).distinct if not is_missing(text)][:_SAMPLE]


def _by_content(header: Header, date: Column | None) -> Column | None:
    """Find the one column of another name that holds whole times, or those that a date lacks."""
    if not len(first := header.body[:1]):
        return None
    if date and has_time_of_day(first.text(first.column(date.position)[0])):
        return None
    unnamed = [column for column in header.columns if not column.name.role][:_MOST_SEARCHED]
    found = []
    for column in unnamed:
        (cell,) = first.column(column.position)
        if first.kinds[cell] == TEXT and not OF_SOMETHING_ELSE.search(column.title.lower()):
            text = first.text(cell)
            whole = is_date(text) and (_FULL_TIME.match(text) or column.name.likeness == "date")
            if (whole and has_time_of_day(text)) or (date and LIKE_A_TIME.match(text)):
                found.append(column)
    return found[0] if len(found) == 1 else None


def _stated_zone(title: Title) -> str | None:
    """That of a line such as `Time zone: UTC-6`."""
    stated = re.sub(r"[ ()]", "", title.texts.get("zone", ""))
    try:
        return stated if stated and time_zone(stated) else None
    except UsageError:
        return None


def _times_of_day(column: Column, body: Cells) -> list[str]:
    """Some texts of a column, unless they are whole dates or count the seconds of a sweep."""
    times = _sample(Clock((column.position,)), body)
    if column.name.unit or any(is_date(text) or parse_moment(text, None) for text in times[:5]):
        return []
    first = column.read(body[:2])[0]
    return [] if len(first) == 2 and abs(first[1] - first[0]) > 0 else times


def column_clock(columns: list[Column], body: Cells, options: ReadOptions) -> Clock | None:
    """Use date and time together, or else whichever holds dates."""
    complaint = None
    for chosen in ([columns] if len(columns) > 1 else []) + [[column] for column in columns[::-1]]:
        clock = Clock(tuple(column.position for column in chosen))
        texts = _sample(clock, body)
        if _is_elapsed(chosen[-1], texts) or (chosen[1:] and chosen[1].name.unit):
            continue
        zone = next((column.name.zone for column in chosen if column.name.zone), None)
        if found := _clock_for(clock, texts, options, zone):
            return found
        if len(chosen) == 1 and texts and not any(map(_is_undated_time, texts)):
            codes, distinct = clock.texts(body)
            advice = zone_advice(texts[0]) or (
                f"; to use it only as a label, give --columns curve_id={chosen[0].position + 1}"
            )
            complaint = Unreadable(
                f"{quoted(texts[0])} in column {quoted(chosen[0].title)} is not a date and time"
                + advice,
                int(body.lines[(codes == distinct.index(texts[0])).argmax()]),
            )
    if complaint:
        raise complaint
    return None


def _is_elapsed(column: Column, texts: list[str]) -> bool:
    """Whether numbers count time from some start, although they could pass for dates."""
    numbers = [parse_number(text, ".", certain=False) or 0 for text in texts]
    if not all(numbers):
        return False
    if column.name.unit:
        return max(numbers, default=0) * column.name.unit.scale < _EARLIEST_UNIX_TIME
    is_time = words_of(column.title) == ["time"]
    return is_time and all(number % 1 == 0 and number <= _SECONDS_A_DAY for number in numbers)


def _is_undated_time(text: str) -> bool:
    return bool(TIME_OF_DAY.fullmatch(text)) or parse_number(text, ".", certain=True) is not None


def _clock_for(
    clock: Clock, texts: list[str], options: ReadOptions, stated_zone: str | None = None
) -> Clock | None:
    orders: tuple[DateOrder | None, ...] = ("day-first", "month-first", options.date_order)
    ignoring = options.ignore_offsets
    readings = (
        filter(None, (parse_moment(text, order, ignore_offsets=ignoring) for order in orders))
        for text in texts
    )
    found = [moment for each in readings if (moment := next(each, None))]
    if not found or 2 * len(found) < len(texts):
        return None
    zone = options.timezone if ignoring else stated_zone or options.timezone
    needs_order = options.date_order is None and any(map(day_and_month, texts))
    return replace(
        clock,
        has_offsets=found[0].utc,
        ignore_offsets=ignoring,
        zone=zone,
        order=options.date_order,
        settled=not needs_order and zone in (None, "UTC"),
    )


def _title_clock(
    title: Title, options: ReadOptions, notes: list[str]
) -> tuple[Clock | None, tuple[str, ...]]:
    """Return the clock, and the roles of the title that it or a note accounts for."""
    stated = {role: title.texts[role] for role in ("date", "timestamp") if role in title.texts}
    zone = next(filter(None, (title.origins[role].name.zone for role in stated)), None)
    # A time of 120 is rather a duration than twenty past one.
    together = () if re.fullmatch(r"\d{3}|\d{5}", stated.get("timestamp", "")) else tuple(stated)
    for roles in (together, ("timestamp",), ("date",)):
        text = " ".join(stated.get(role, "") for role in roles)
        spelled = is_date(text) or (text and not _is_undated_time(text))
        if not (clock := spelled and _clock_for(Clock(stated=text), [text], options, zone)):
            continue
        one, two, mark = day_and_month(text) or (0, 0, ".")
        if not options.date_order and mark != "." and one != two and max(one, two) <= 12:
            notes.append(f"its date {quoted(text)} is not used without --date-order")
            return None, roles
        times = [title.origins["timestamp"]] if "timestamp" in stated.keys() - roles else []
        times += [line for line in title.unused if LIKE_A_TIME.match("".join(line.values))]
        if times and not has_time_of_day(text):
            notes.append(_undated(quoted(times[0].text, 80), times[0].text))
            return None, tuple(stated)
        return clock, roles
    return None, ()
