"""One date and time, in any of the forms that files use."""

import re
import unicodedata
from datetime import datetime, timedelta
from decimal import Decimal
from typing import NamedTuple
from zoneinfo import ZoneInfo

from ivfleet.readers.formats.text.encoding import unaccented
from ivfleet.readers.options import DateOrder
from ivfleet.readers.times.languages import month_number, without_words

SECOND = 10**9
_EPOCH = datetime(1970, 1, 1)
_SERIAL_EPOCH = 25569
"""1970 in a spreadsheet's count of days."""
_YEARS = range(1900, 2200)
_LONGEST = 100

# Only marks between them let minutes and seconds go without a leading zero.
_TIME = (
    r"(?P<hour>\d\d?)(?!\.\d+$)(?P<gap>(?P<marked>[:._h-])|)(?P<minute>(?(marked)\d\d?|\d\d))"
    r"(?:(?P=gap)(?P<second>(?(marked)\d\d?|\d\d))(?:(?:[.,]|:(?=\d{3}))(?P<part>\d+))?)?"
    r" ?(?:(?P<half>[ap])\.?m\.?)?"
)
_ZONE = (
    r" ?(?:(?P<utc>z|utc|gmt)|(?P<abbreviation>[a-z]{1,4}t|msk))?"
    r" ?(?:(?P<sign>[+-]) ?(?P<hours>[01]?\d)(?::?(?P<minutes>[0-5]\d))?)?"
)
_MONTH = r"(?P<month>[a-z]{3,10})\.?"
_FORMS = [
    re.compile(rf"{date}(?:(?:t|_|,? | - |[-,:]){_TIME}{_ZONE})?")
    for date in (
        r"(?P<year>\d{4})[-/._年](?P<month>\d\d?)[-/._月](?P<day>\d\d?)日?",
        r"(?P<one>\d\d?)(?P<mark>[-/.])(?P<two>\d\d?)(?P=mark)(?P<year>\d{4}|\d\d)",
        rf"(?P<day>\d\d?)\.?[-/ ]?{_MONTH},?[-/ ]?(?P<year>\d{{4}}|\d\d)",
        rf"{_MONTH}[-/ ](?P<day>\d\d?),?[-/ ](?P<year>\d{{4}})",
        r"(?P<year>\d{4})(?P<month>\d\d)(?P<day>\d\d)",
        rf"(?P<year>\d{{4}})[-/ ]{_MONTH}[-/ ](?P<day>\d\d?)",
    )
]
_DAY_AND_MONTH = _FORMS[1]
_YEAR_LAST = re.compile(r"^([a-z]{3} [a-z]{3} \d\d?) ([\d:.]+(?: [a-z]{3,4})?) (\d{4})$")
"""As C's `ctime` writes it."""
_TIME_FIRST = re.compile(r"^(\d\d?:\d\d?(?::\d\d?)?(?: ?[ap]m)?),? (\d+[-/. ]+\w+[-/. ]+\d+)$")
TIME_OF_DAY = re.compile(r"(\d+ days?,? )?\d+:\d\d?(:\d\d?)?([.,]\d+)? ?([ap]m)?", re.IGNORECASE)
"""Or a time elapsed."""
LIKE_A_TIME = re.compile(r"\b\d\d?[:h]\d\d?")
LIKE_A_DATE = re.compile(
    r"(?<![\w.-])(?:(?:19|20)\d\d([-/.])\d\d?\1\d\d?|\d\d?([-/.])\d\d?\2(?:19|20)\d\d"
    r"|\d\d?/\d\d?/\d\d|\d\d?\.?[- ][^\W\d]{3,10}\.?[- ](?:19|20)\d\d"
    r"|[^\W\d]{3,10}\.? \d\d?, (?:19|20)\d\d)(?!\d)"
)
_WORD = re.compile(r"[a-z]{2}|[ \d][ao°] |h|\. m")
_NAMED_OFFSET = re.compile(
    r"[(\[]((?:utc|gmt) ?[+-] ?[\d:]+)[)\]].*|((?:z|utc|gmt|:\d\d ?)[+-][\d:]+|(?<=\d)z) ?[(\[].*"
)
"""As in `(UTC-06:00) Central Time` and `GMT-0600 (CST)`."""
_BRACKETS = re.compile(r" ?[(\[]([^()\[\]]*)[)\]]$")
_REGION = re.compile(r" ?[ (\[]([A-Z][a-z]+(?:/[A-Z][\w-]+){1,2})[)\]]?$")
_ZONE_HOURS = {
    "wet": 0,
    "west": 1,
    "cet": 1,
    "cest": 2,
    "mez": 1,
    "mesz": 2,
    "eet": 2,
    "eest": 3,
    "est": -5,
    "edt": -4,
    "mst": -7,
    "mdt": -6,
    "pst": -8,
    "pdt": -7,
    "jst": 9,
    "aest": 10,
}
"""Abbreviations with one usual meaning. CST, IST and BST have several."""


class Moment(NamedTuple):
    nanoseconds: int
    """Since 1970."""
    utc: bool
    """Otherwise it is the reading of a clock whose zone the text does not give."""


def parse_moment(
    text: str, order: DateOrder | None, *, ignore_offsets: bool = False
) -> Moment | None:
    """Return None unless all of the text is understood."""
    plain = _plain(text)
    if match := _match(plain):
        fields = match.groupdict()
        if ignore_offsets:
            fields |= dict.fromkeys(("utc", "abbreviation", "sign", "hours", "minutes"))
        try:
            moment = _from_fields(fields, order)
            if moment and not (moment.utc or ignore_offsets) and (region := _REGION.search(text)):
                return _in_region(moment, region[1])
        except (ValueError, KeyError, OSError):
            return None
        return moment
    if re.fullmatch(r"[0-9]+([.,][0-9]*)?(e\+?[0-9]{1,2})?", plain):
        moment = _from_number(Decimal(plain.replace(",", ".")))
        return moment._replace(utc=False) if moment and ignore_offsets else moment
    return None


def _match(plain: str) -> re.Match[str] | None:
    if re.fullmatch(r"(19|20)\d{10}(\d\d)?", plain):
        plain = f"{plain[:8]}t{plain[8:]}"
    return next(filter(None, (form.fullmatch(plain) for form in _FORMS)), None)


def _in_region(moment: Moment, region: str) -> Moment:
    local = _EPOCH + timedelta(seconds=moment.nanoseconds // SECOND)
    offset = (ZoneInfo(region).utcoffset(local) or timedelta()) // timedelta(seconds=1)
    return Moment(moment.nanoseconds - offset * SECOND, utc=True)


def is_date(text: str) -> bool:
    """Whether a text spells a date, in any order or zone. A count of seconds does not."""
    orders: tuple[DateOrder, ...] = ("day-first", "month-first")
    spelled = _match(_plain(text)) is not None
    return spelled and any(parse_moment(text, order, ignore_offsets=True) for order in orders)


def has_time_of_day(text: str) -> bool:
    """Of a date. The midnight that a spreadsheet adds to each is none."""
    if match := _match(_plain(text)):
        return any(int(match[part] or 0) for part in ("hour", "minute", "second"))
    moment = parse_moment(text, None)
    return bool(moment and moment.nanoseconds % (86400 * SECOND))


def day_and_month(text: str) -> tuple[int, int, str] | None:
    """The first two numbers of a date that has them in either order, and the mark between."""
    match = _DAY_AND_MONTH.fullmatch(_plain(text))
    return (int(match["one"]), int(match["two"]), match["mark"]) if match else None


def possible_years(text: str) -> tuple[int, int] | None:
    """The first and the last number of a date such as 24-03-15, where either may be the year."""
    match = _DAY_AND_MONTH.fullmatch(_plain(text))
    if match and parse_moment(text, "year-first"):
        return int(match["one"]), int(match["year"])
    return None


def _plain(text: str) -> str:
    if len(text) > _LONGEST:
        return ""
    text = unaccented(unicodedata.normalize("NFKC", _REGION.sub("", text)))
    text = " ".join(text.lower().replace("−", "-").split())
    if "(" in text or "[" in text:
        text = _BRACKETS.sub(r" \1", _NAMED_OFFSET.sub(r"\1\2", text))
    if _WORD.search(text):
        text = without_words(_YEAR_LAST.sub(r"\1 \3 \2", text))
    text = _TIME_FIRST.sub(r"\2 \1", text)
    moment, _, zone = text.rpartition(" ")
    return f"{moment} {_ZONE_HOURS[zone]:+03}" if zone in _ZONE_HOURS else text


def _from_fields(fields: dict[str, str | None], order: DateOrder | None) -> Moment | None:
    def number(name: str) -> int:
        return int(fields.get(name) or 0)

    if fields.get("one") and order == "year-first":
        if len(fields["one"] or "") != 2 or len(fields["year"] or "") != 2:
            return None
        day, month = number("year"), number("two")
        fields = fields | {"year": fields["one"]}
    elif fields.get("one"):
        day, month = number("one"), number("two")
        if order is None and day != month:
            return None
        if order == "month-first":
            day, month = month, day
    elif (name := fields["month"] or "").isdigit():
        day, month = number("day"), number("month")
    else:
        day, month = number("day"), month_number(name)
    year, hour = number("year"), number("hour")
    if len(fields["year"] or "") == 2:
        year += 1900 if year >= 70 else 2000
    if fields["half"]:
        if hour > 12:
            return None
        hour = hour % 12 + (12 if fields["half"] == "p" else 0)
    if year not in _YEARS or (fields["abbreviation"] and not fields["sign"]):
        return None
    # Loggers write the midnight that ends a day as 24:00.
    midnight = (hour, number("minute"), number("second")) == (24, 0, 0)
    moment = datetime(year, month, day, 0 if midnight else hour, number("minute"), number("second"))
    offset = timedelta(hours=number("hours"), minutes=number("minutes"))
    moment += timedelta(days=midnight) + (offset if fields["sign"] == "-" else -offset)
    part = int((fields["part"] or "")[:9].ljust(9, "0"))
    seconds = (moment - _EPOCH) // timedelta(seconds=1)
    return Moment(seconds * SECOND + part, bool(fields["utc"] or fields["sign"]))


def _from_number(number: Decimal) -> Moment | None:
    """Spreadsheet days and Unix times from 1980 to 2079 lie in ranges that do not overlap."""
    first, last = 3652, 40177
    if first <= number - _SERIAL_EPOCH < last:
        return Moment(round((number - _SERIAL_EPOCH) * 86400) * SECOND, utc=False)
    for nanoseconds in (SECOND, 10**6, 10**3, 1):
        if first <= number * nanoseconds / (86400 * SECOND) < last:
            return Moment(round(number * nanoseconds), utc=True)
    return None
