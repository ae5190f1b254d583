"""Irradiance and temperature from a file of their own, joined to curves by nearest time."""

import logging
import re
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np
import pandas as pd

from ivfleet.aging.options import StudyOptions
from ivfleet.aging.sensors.clock import MINUTE, Lookup, find_shifts, nanoseconds, shift_of_each
from ivfleet.aging.trends.robust import Mask
from ivfleet.errors import IvfleetError, UsageError
from ivfleet.readers.columns.header import Column
from ivfleet.readers.columns.names import parse_name
from ivfleet.readers.faults import quoted
from ivfleet.readers.options import ReadOptions, time_zone
from ivfleet.readers.tables import Table, read_tables
from ivfleet.storage.catalog import Group
from ivfleet.storage.folder import Folder, S3Folder
from ivfleet_extractors.curves import Floats, Integers

_MEASURED = ["poa_global", "temp_module"]
_NAMES_THE_MODULE = re.compile("mod|cell|back|panel", re.IGNORECASE)
_MISSING = -9999
_ZONELESS = "local"

logger = logging.getLogger("ivfleet")


@dataclass(frozen=True)
class Weather:
    readings: pd.DataFrame
    """`timestamp`, one or both of _MEASURED, and `site` and `module` if the file has them."""
    clock: str
    timezone: str | None
    """Of whichever times, the file's or a group's, state no zone."""
    tolerance: float
    metadata: dict[str, Any]

    def for_store(self, groups: list[Group]) -> Self:
        """A site or module column that names nothing in the store names the weather station."""
        readings = self.readings
        for label in readings.columns.intersection(["site", "module"]):
            names = sorted(set(readings[label]) - {""})
            if {getattr(group, label) for group in groups}.intersection(names):
                continue
            readings = readings.drop(columns=label)
            keys = readings.columns.difference(_MEASURED).to_list()
            if self.readings.drop_duplicates([*keys, label]).duplicated(keys).any():
                raise UsageError(
                    f"the weather has readings of {', '.join(map(quoted, names[:5]))} at the same "
                    f"times, and the store has no such {label}; name them as the store does"
                )
            if names:
                message = "the store has no %s %s, so that weather is used for all curves"
                logger.warning(message, label, quoted(names[0]))
        return replace(self, readings=readings)

    def check_sites(self, groups: list[Group]) -> None:
        sites = sorted({group.site for group in groups})
        if len(sites) > 1 and not {"site", "module"} & set(self.readings):
            raise UsageError(
                f"the weather has no site column, but the curves come from {', '.join(sites)}; "
                "add the column, or choose one with --site"
            )

    def of(self, group: Group) -> Self:
        """The readings that belong to a group, on its clock."""
        readings = self.readings
        for label, name in (("site", group.site), ("module", group.module)):
            if label in readings:
                readings = readings[readings[label].isin([name, ""])].drop(columns=label)
        clock = group.metadata.get("clock", self.clock)
        if clock != self.clock and (self.timezone or clock == "UTC" or self.clock != _ZONELESS):
            zone = self.timezone if clock == _ZONELESS else clock
            if self.clock == _ZONELESS or zone is None:
                raise UsageError(
                    f"the weather's clock is {self.clock} and that of {group.module} at "
                    f"{group.site} is {clock}; give --timezone for the local one"
                )
            times = readings["timestamp"].dt.tz_localize("UTC").dt.tz_convert(time_zone(zone))
            readings = readings.assign(timestamp=times.dt.tz_localize(None))
        return replace(self, readings=readings, clock=clock)

    def lookup(self, name: str) -> Lookup:
        """A function from times to the nearest reading within the tolerance."""
        known = self.readings.groupby("timestamp")[name].mean().dropna()
        times, values = nanoseconds(known.index.to_series()), known.to_numpy()
        midpoints = times[:-1] + np.diff(times) // 2

        def nearest(wanted: Integers) -> Floats:
            if not len(times):
                return np.full(wanted.shape, np.nan)
            found = np.searchsorted(midpoints, wanted, "right")
            close = np.abs(times[found] - wanted) <= self.tolerance * 1e9
            return np.where(close, values[found], np.nan)

        return nearest


def join_weather(
    rows: pd.DataFrame, weather: Weather | None, lit: Mask
) -> "tuple[pd.DataFrame, pd.Series[int], list[str]]":
    """Give the curves their readings. Also return each day's clock shift in minutes, and notes.

    The weather replaces the curves' own values, so that two sensors never mix. Without it, their
    own may have been joined from another logger, so their clock is checked all the same.
    """
    times, dated = rows["timestamp"], rows["timestamp"].notna().to_numpy()
    own = Weather(
        rows[["timestamp", *_MEASURED]], _ZONELESS, None, StudyOptions.weather_tolerance, {}
    )
    timed = weather if weather and "poa_global" in weather.readings else own
    shifts = find_shifts(times[lit], rows["i_sc"], timed.lookup("poa_global"))
    late = MINUTE * shift_of_each(times, shifts)

    rows, unmatched = rows.copy(), np.zeros(len(rows), bool)
    for name in _MEASURED:
        source = weather if weather and name in weather.readings else own
        wanted = nanoseconds(times) + (late if source is timed else 0)
        if source is not own:
            rows[name] = np.where(dated, source.lookup(name)(wanted), np.nan)
            unmatched |= rows[name].isna().to_numpy()
        elif source is timed and late.any():
            rows[name] = np.where(dated & (late != 0), own.lookup(name)(wanted), rows[name])
    if not (weather and unmatched.any()):
        return rows, shifts, []
    count = f"{unmatched.sum():,} of {len(rows):,} curves"
    return rows, shifts, [f"{count} have no weather within {weather.tolerance:g} s"]


def read_weather(options: StudyOptions, folder: Folder) -> Weather | None:
    """Read the weather, if any. A file on S3 is reached as the store's `folder` is."""
    if options.weather is None:
        return None
    storage = folder.options if isinstance(folder, S3Folder) else {}
    reading = ReadOptions(timezone=options.timezone, date_order=options.date_order)
    tables = read_tables(options.weather, _is_header, reading, storage)
    frames, clocks, kinds = zip(*map(_read, tables), strict=True)
    if len(set(clocks)) > 1:
        raise UsageError("some weather files state their zone and some do not; give --timezone")
    readings = pd.concat(frames).fillna({"site": "", "module": ""})
    if readings.columns.intersection(_MEASURED).empty:
        raise IvfleetError(f"{tables[0].name}: no column is named poa_global or temp_module")
    metadata = {name: value for kind in kinds for name, value in kind.items()}
    return Weather(readings, clocks[0], options.timezone, options.weather_tolerance, metadata)


def _is_header(titles: list[str]) -> bool:
    roles = {parse_name(title).role for title in titles}
    return bool(roles & {"timestamp", "date"} and roles & set(_MEASURED))


def _read(table: Table) -> tuple[pd.DataFrame, str, dict[str, str]]:
    worst_first = sorted(table.columns, key=lambda column: -column.name.rank)
    columns = {column.name.role: column for column in worst_first}
    temperature = columns.get("temp_module")
    if temperature and not _NAMES_THE_MODULE.search(temperature.title):
        logger.warning(
            "%s: %s is not used, as it may be the air's; name the module's temp_module",
            table.name,
            quoted(columns.pop("temp_module").title),
        )
    times, clock = table.times(
        *(columns[r].position for r in ("date", "timestamp") if r in columns)
    )
    frame = pd.DataFrame({"timestamp": times})
    for role, column in columns.items():
        if role in ("site", "module"):
            frame[role] = table.texts(column.position)
        elif role in _MEASURED:
            frame[role] = _values(table, column)
    if temperature is None or "temp_module" not in frame:
        return frame, clock, {}
    kind = "cell" if "cell" in temperature.title.lower() else "back surface"
    return frame, clock, {"temperature": kind}


def _values(table: Table, column: Column) -> Floats:
    if column.name.unknown_unit:
        raise IvfleetError(f"{table.name}: the unit of {quoted(column.title)} is unknown")
    values, problems = table.numbers(column.position)
    if problems:
        logger.warning("%s (%d such readings are left out)", problems[min(problems)], len(problems))
    values = np.where(np.isfinite(values) & (values != _MISSING), values, np.nan)
    return column.name.unit.convert(values) if column.name.unit else values
