"""A file's times: which clock they are in, and what only the whole column can settle."""

import math
import re
from collections import defaultdict
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from ivfleet.readers.faults import Unreadable, quoted
from ivfleet.readers.formats.text.cells import Cells, Texts
from ivfleet.readers.formats.text.numerals import parse_number
from ivfleet.readers.formats.text.rows import Mask
from ivfleet.readers.formats.text.scanner import reading
from ivfleet.readers.options import DateOrder, time_zone
from ivfleet.readers.times.dates import SECOND, day_and_month, parse_moment, possible_years
from ivfleet_extractors.curves import Integers

NAT = np.iinfo(np.int64).min
_HOUR = 3600 * SECOND
_ISO = r"^(19|20|21)\d\d-\d\d-\d\d[T ]\d\d:\d\d"
_OFFSET = r"(Z|[+-]\d\d:?\d\d)$"
_MIDNIGHT = re.compile(r"[ T](00:00:00(\.0+)?|0?0:00|12:00:00 AM)$")
_ORDERS: tuple[DateOrder, ...] = ("day-first", "month-first")


class Times(NamedTuple):
    nanoseconds: Integers
    ambiguous: Mask
    faults: dict[int, str]


@dataclass(frozen=True)
class Clock:
    positions: tuple[int, ...] = ()
    """The columns that together hold date and time."""
    stated: str = ""
    """The title's time of every curve, or its date for a column of times of day."""
    has_offsets: bool = False
    ignore_offsets: bool = False
    zone: str | None = None
    """From which times without an offset are converted to UTC."""
    local_name: str = "local"
    order: DateOrder | None = None
    settled: bool = False
    """Nothing is to be learnt from the rest of the file."""
    first_pass: frozenset[int] = frozenset()
    second_pass: frozenset[int] = frozenset()
    """The lines known to lie in each pass through an hour that daylight saving repeats."""

    @property
    def name(self) -> str:
        return "UTC" if self.has_offsets or self.zone else self.local_name

    def texts(self, cells: Cells) -> Texts:
        if not self.positions:
            return Texts(np.zeros(len(cells), np.int64), [self.stated])
        parts = [cells.texts(cells.column(position)) for position in self.positions]
        if self.stated:
            parts.insert(0, Texts(np.zeros(len(cells), np.int64), [self.stated]))
        if len(parts) == 1:
            return parts[0]
        days, times = parts
        codes, pairs = pd.factorize(days.codes * len(times.distinct) + times.codes)
        places = (divmod(pair, len(times.distinct)) for pair in pairs.tolist())
        return Texts(codes, [_joined(days.distinct[day], times.distinct[k]) for day, k in places])

    def read(self, cells: Cells) -> Times:
        """The time of each row, on the clock called `name`."""
        times, utc, faults = self.as_written(cells)
        ambiguous = np.zeros(len(cells), bool)
        if self.zone:
            local = ~utc & (times != NAT)
            times[local], ambiguous[local] = self._to_utc(times[local], cells.lines[local])
        else:
            for row in np.flatnonzero((utc != self.has_offsets) & (times != NAT)):
                faults[int(row)] = "some times have an offset and some do not; give --timezone"
                times[row] = NAT
        return Times(times, ambiguous, faults)

    def as_written(self, cells: Cells) -> tuple[Integers, Mask, dict[int, str]]:
        if len(self.positions) == 1 and not self.stated:
            with suppress(pa.ArrowInvalid):
                texts = cells.binary(cells.column(self.positions[0])).cast(pa.large_string())
                if self.ignore_offsets:
                    texts = pc.replace_substring_regex(texts, _OFFSET, "")
                if pc.all(pc.match_substring_regex(texts, _ISO)).as_py():
                    times = texts.cast(pa.timestamp("ns", "UTC" if self.has_offsets else None))
                    utc = np.full(len(cells), self.has_offsets)
                    return times.cast(pa.int64()).to_numpy().copy(), utc, {}
        codes, distinct = self.texts(cells)
        moments = [
            parse_moment(text, self.order, ignore_offsets=self.ignore_offsets) for text in distinct
        ]
        wrong = [
            not moment and not is_missing(text)
            for moment, text in zip(moments, distinct, strict=True)
        ]
        return (
            np.array([moment.nanoseconds if moment else NAT for moment in moments], np.int64)[
                codes
            ],
            np.array([bool(moment and moment.utc) for moment in moments], bool)[codes],
            {
                int(row): self._not_a_time(distinct[codes[row]])
                for row in np.flatnonzero(np.array(wrong, bool)[codes])
            },
        )

    def _not_a_time(self, text: str) -> str:
        if advice := zone_advice(text):
            return f"{quoted(text)} is not a date and time{advice}"
        if self.order is None and day_and_month(text):
            return f"{quoted(text)} may have the day or the month first; give --date-order"
        kind = f"{self.order} date" if day_and_month(text) else "date and time"
        return f"{quoted(text)} is not a {kind}"

    def both_passes(self, local: Integers) -> tuple[Integers, Integers]:
        """Convert to UTC. The two differ in a repeated hour, and are NAT in a skipped one."""
        index = pd.DatetimeIndex(local.view("datetime64[ns]"))
        zone = time_zone(self.zone or "UTC")
        summer, winter = (
            index.tz_localize(zone, np.full(len(local), dst), "NaT").to_numpy("datetime64[ns]")
            for dst in (True, False)
        )
        return np.minimum(summer, winter).view(np.int64), np.maximum(summer, winter).view(np.int64)

    def _to_utc(self, local: Integers, lines: Integers) -> tuple[Integers, Mask]:
        earlier, later = self.both_passes(local)
        is_second = np.isin(lines, list(self.second_pass))
        unknown = (earlier != later) & ~is_second & ~np.isin(lines, list(self.first_pass))
        times = np.where(is_second, later, earlier)
        # A time that never was comes from a clock that has not been put forward yet.
        skipped = times == NAT
        times[skipped] = self.both_passes(local[skipped] - 24 * _HOUR)[0] + 24 * _HOUR
        return times, unknown | skipped


def _joined(day: str, time: str) -> str:
    """A spreadsheet's date comes with a time of midnight. A date without its time is no time."""
    return "" if is_missing(time) else f"{_MIDNIGHT.sub('', day)} {time}".strip()


def zone_advice(text: str) -> str:
    """What to add to a message on a time whose zone is an abbreviation of several."""
    found = re.search(r"\d.*[ (]([A-Z]{1,4}T|MSK)\)?$", text)
    if not found or parse_moment(f"2000-01-01 00:00 {found[1]}", None):
        return ""
    return f"; say what {found[1]} is with --timezone ZONE --ignore-offsets"


def is_missing(text: str) -> bool:
    number = parse_number(text, ".", certain=True)
    return number is not None and math.isnan(reading(number))


class ClockIndexer:
    """Settles the order of day and month, and the passes through a repeated hour."""

    def __init__(self, clock: Clock) -> None:
        self._clock = clock
        self._proofs: dict[DateOrder, tuple[str, int]] = {}
        self._doubtful: tuple[str, int] | None = None
        self._dotted = True
        self._years: dict[tuple[int, int] | None, tuple[str, int]] = {}
        orders = (clock.order,) if clock.order else _ORDERS
        self._repeated: dict[DateOrder, dict[tuple[str, int], dict[int, int]]] = {
            order: defaultdict(dict) for order in orders
        }
        self._latest: dict[DateOrder, Integers] = dict.fromkeys(orders, np.empty(0, np.int64))
        self._trend = dict.fromkeys(orders, 0)

    def add(self, cells: Cells, devices: NDArray[np.object_]) -> None:
        """Take the first row of each curve, and a label for the device that it belongs to."""
        if self._clock.order is None:
            self._look_for_order(cells)
        if self._clock.zone:
            for order in [self._clock.order] if self._clock.order else self._proofs or _ORDERS:
                self._look_for_repeats(cells, devices, order)

    def _look_for_order(self, cells: Cells) -> None:
        codes, distinct = self._clock.texts(cells)
        for code, row in zip(*np.unique(codes, return_index=True), strict=True):
            if numbers := day_and_month(distinct[code]):
                one, two, mark = numbers
                example = distinct[code], int(cells.lines[row])
                self._dotted &= mark == "."
                if None not in self._years:
                    self._years.setdefault(possible_years(distinct[code]), example)
                if min(one, two) <= 12 < max(one, two) <= 31:
                    self._proofs.setdefault(_ORDERS[one < two], example)
                elif one != two:
                    self._doubtful = self._doubtful or example

    def _look_for_repeats(
        self, cells: Cells, devices: NDArray[np.object_], order: DateOrder
    ) -> None:
        times, utc, _ = replace(self._clock, order=order).as_written(cells)
        rows = np.flatnonzero(~utc & (times != NAT))
        series = np.concatenate([self._latest[order], times[rows]])
        self._trend[order] += int(np.sign(np.diff(series)).sum())
        self._latest[order] = series[-1:]
        for row in rows[np.not_equal(*self._clock.both_passes(times[rows]))]:
            night = devices[row], int(times[row]) // (24 * _HOUR)
            self._repeated[order][night][int(cells.lines[row])] = int(times[row])

    def settle(self, *, in_order: bool) -> tuple[Clock, list[str]]:
        """Return the clock and what is assumed. Unless rows are `in_order`, order tells nothing."""
        order, notes = self._settle_order()
        notes += self._check_year_is_last()
        first: list[int] = []
        second: list[int] = []
        key = order or _ORDERS[0]
        for times in self._repeated[key].values() if in_order else ():
            lines = sorted(times, reverse=self._trend[key] < 0)
            steps = np.diff([times[line] for line in lines])
            if len(back := np.flatnonzero(steps <= 0 if len(steps) == 1 else steps < 0)) == 1:
                first += lines[: back[0] + 1]
                second += lines[back[0] + 1 :]
        clock = replace(
            self._clock, order=order, first_pass=frozenset(first), second_pass=frozenset(second)
        )
        return clock, notes

    def _check_year_is_last(self) -> list[str]:
        """A year changes less often than a day. One date that rules it out settles the matter."""
        years = [pair for pair in self._years if pair]
        if not years or None in self._years:
            return []
        text, line = self._years[years[0]]
        firsts, lasts = map(set, zip(*years, strict=True))
        if len(firsts) < len(lasts):
            raise Unreadable(
                f"{quoted(text)} may have the year first; give --date-order year-first, "
                "day-first or month-first",
                line,
            )
        note = f"dates like {quoted(text)} are taken to end in the year; if not, give --date-order"
        return [] if self._dotted else [note]

    def _settle_order(self) -> tuple[DateOrder | None, list[str]]:
        if len(self._proofs) > 1:
            (day, line), (month, other_line) = (self._proofs[order] for order in _ORDERS)
            raise Unreadable(
                f"{quoted(day)} has the day first, but {quoted(month)} on line {other_line} "
                "has the month first",
                line,
            )
        if self._proofs or not self._doubtful:
            return next(iter(self._proofs), self._clock.order), []
        text, line = self._doubtful
        if self._dotted:
            note = f"dates like {quoted(text)} are taken as day-first; if not so, give --date-order"
            return "day-first", [note]
        raise Unreadable(
            f"no date shows whether {quoted(text)} has the day or the month first; "
            "give --date-order day-first or month-first",
            line,
        )
