"""Reading a header and its title block for all that is not a point."""

from dataclasses import replace

from ivfleet.readers.columns.header import CONDITIONS, Column, Header, check_given
from ivfleet.readers.columns.names import words_of
from ivfleet.readers.columns.titles import Title, read_title
from ivfleet.readers.columns.units import KELVIN, are_kelvins
from ivfleet.readers.faults import Unreadable, quoted
from ivfleet.readers.formats.text.cells import Cells
from ivfleet.readers.formats.text.numerals import parse_number
from ivfleet.readers.layouts.base import Description
from ivfleet.readers.options import DateOrder, ReadOptions
from ivfleet.readers.times.clock import Clock, is_missing
from ivfleet.readers.times.dates import TIME_OF_DAY, day_and_month, parse_moment
from ivfleet.readers.types import Metadata

_SAMPLE = 50
_SECONDS_A_DAY = 86_400
_EARLIEST_UNIX_TIME = 3e8


def describe(header: Header, options: ReadOptions) -> Description:
    columns, title = header.descriptors(), read_title(header.above)
    notes = [*check_given(header, options.columns), *title.notes]
    for role in (*CONDITIONS, "area"):
        if role in columns and (name := columns[role].name).unknown_unit:
            notes.append(f"{quoted(columns.pop(role).title)} is not used: unknown unit")
        elif role == "area" and role in columns and name.unit is None and name.rank >= 0:
            notes.append(f"{quoted(columns.pop(role).title)} is not used: it has no unit")
    column = columns.get("temp_module")
    if column and not column.name.unit and are_kelvins(column.read(header.body)[0]):
        columns["temp_module"] = replace(column, name=column.name._replace(unit=KELVIN))
        notes.append(f"{quoted(column.title)} has no unit, and by its values is taken as kelvin")

    times = [columns[role] for role in ("date", "timestamp") if role in columns]
    clock = column_clock(times, header.body, options) or _title_clock(title, options, notes)
    labels = [columns[role] for role in ("curve_id", "direction") if role in columns]
    labels += [column for column in times if not clock or column.position not in clock.positions]
    for column in () if clock else times:
        if not column.name.unit and (column.read(header.body[:1])[0] > _SECONDS_A_DAY).any():
            notes.append(f"the numbers in {quoted(column.title)} are no known form of date")
    return replace(
        Description.below(header),
        columns=columns,
        label_positions=tuple(column.position for column in labels),
        title=title,
        clock=clock,
        metadata=_temperature_kind(columns.get("temp_module")),
        notes=tuple(notes),
        given=options.columns,
    )


def _temperature_kind(column: Column | None) -> Metadata:
    words = "".join(words_of(column.title)) if column else ""
    if "cell" in words:
        return {"temperature": "cell"}
    return {"temperature": "back surface"} if "back" in words else {}


def column_clock(columns: list[Column], body: Cells, options: ReadOptions) -> Clock | None:
    """Use date and time together, or else whichever holds dates."""
    complaint = None
    for chosen in ([columns] if len(columns) > 1 else []) + [[column] for column in columns[::-1]]:
        clock = Clock(tuple(column.position for column in chosen))
        codes, distinct = clock.texts(body)
        texts = [text for text in distinct if not is_missing(text)][:_SAMPLE]
        if _is_elapsed(chosen[-1], texts):
            continue
        zone = next((column.name.zone for column in chosen if column.name.zone), None)
        if found := _clock_for(clock, texts, options, zone):
            return found
        if len(chosen) == 1 and texts and not any(map(_is_undated_time, texts)):
            line = body.lines[(codes == distinct.index(texts[0])).argmax()]
            complaint = Unreadable(
                f"{quoted(texts[0])} in column {quoted(chosen[0].title)} is not a date and time; "
                f"to use it only as a label, give --columns curve_id={chosen[0].position + 1}",
                int(line),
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
    readings = (filter(None, (parse_moment(text, order) for order in orders)) for text in texts)
    found = [moment for each in readings if (moment := next(each, None))]
    if not found or 2 * len(found) < len(texts):
        return None
    zone = stated_zone or options.timezone
    needs_order = options.date_order is None and any(map(day_and_month, texts))
    return replace(
        clock,
        has_offsets=found[0].utc,
        zone=zone,
        order=options.date_order,
        settled=not needs_order and zone in (None, "UTC"),
    )


def _title_clock(title: Title, options: ReadOptions, notes: list[str]) -> Clock | None:
    date, time = (title.texts.get(role, "") for role in ("date", "timestamp"))
    for text in (f"{date} {time}".strip(), time, date):
        numbers = day_and_month(text)
        if numbers and not options.date_order and numbers[2] != ".":
            one, two, _ = numbers
            if one != two and max(one, two) <= 12:
                notes.append(f"its date {quoted(text)} is not used without --date-order")
                return None
        is_date = not _is_undated_time(text)
        if is_date and (clock := _clock_for(Clock(stated=text), [text], options)):
            return clock
    return None
