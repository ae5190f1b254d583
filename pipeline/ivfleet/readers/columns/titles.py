"""What the lines above a table say about all of its curves."""

import re
from dataclasses import dataclass, field

import numpy as np

from ivfleet.readers.columns.conditions import WORDS, are_kelvins, conditions_from
from ivfleet.readers.columns.names import Name, parse_name, words_of
from ivfleet.readers.columns.roles import temperature_kind
from ivfleet.readers.columns.statements import Statement, statements
from ivfleet.readers.columns.units import KELVIN, Unit, parse_power_unit, parse_unit
from ivfleet.readers.formats.text.cells import Cells, Dialect
from ivfleet.readers.formats.text.numerals import split_quantity
from ivfleet.readers.formats.text.scanner import reading
from ivfleet.readers.times.clock import is_missing
from ivfleet.readers.times.dates import LIKE_A_DATE, is_date
from ivfleet.readers.types import Metadata

_QUANTITY = re.compile(
    r"([-+−]?[\d.,]*\d\.?(?:[eE][-+]?\d+)?)\s*(?:(?:±|\+/-)\s*[\d.,]+\s*)?(.*?)(?:\s+\([^()]*\))?"
)
_LIKE_A_CONDITION = re.compile(
    r"(?<![\w.])\d+(?:[.,]\d+)? ?(?:(?:°|º|deg\.? ?)[CF]|℃|[CK]|[mk]?W ?/? ?c?m\^?-?[2²]"
    r"|[sS]uns?|[cm]?m\^?[2²])(?![\w/])"
)
_COEFFICIENT = re.compile(r"/ ?(?:°|º|deg ?)?[CK]\b|(?i:coef)")
_SIMULATED = re.compile(r"simulated: (yes|true|1)\b|data origin: simulated", re.IGNORECASE)


@dataclass(frozen=True)
class Figure:
    """A key point or a setting as the instrument states it, for one sweep or each of several."""

    values: list[float]
    unit: Unit | None
    text: str


@dataclass
class Title:
    texts: dict[str, str] = field(default_factory=dict)
    numbers: dict[str, list[float]] = field(default_factory=dict)
    """By role. Several values are for several devices."""
    raw_names: dict[bytes, int] = field(default_factory=dict)
    """The rows that hold names, with their lines, for their encoding to be checked."""
    figures: dict[str, Figure] = field(default_factory=dict)
    origins: dict[str, Statement] = field(default_factory=dict)
    """Where `texts` and `numbers` come from."""
    unitless: set[str] = field(default_factory=set)
    """The roles among `numbers` whose unit is assumed."""
    unused: list[Statement] = field(default_factory=list)
    """What looks like a condition or a date, and is in neither."""
    metadata: Metadata = field(default_factory=dict)


def read_title(above: Cells) -> Title:
    """Read lines such as `Area [cm2]: 0.16`, `# Module = A` and `Temperature,25 °C`."""
    title = Title()
    named = [(statement, _name(statement)) for statement in statements(above)]
    for statement, name in sorted(named, key=lambda pair: pair[1].rank):
        if not _take(title, statement, name, above) and _is_of_interest(statement, name):
            title.unused.append(statement)
    origin = title.origins.get("temp_module")
    if origin and (kind := temperature_kind(words_of(origin.key))):
        title.metadata["temperature"] = kind
    return title


def raw_row(cells: Cells, row: int) -> dict[bytes, int]:
    return {cells.rows.raw(row): int(cells.lines[row])}


def _name(statement: Statement) -> Name:
    name = statement.name
    if name.role or not statement.values:
        return name
    if statement.key.lower() == "data" and is_date(" ".join(statement.values)):  # Italian
        return Name("date")
    # `T` and `A` say what they are by the unit of their value.
    unit = _quantities(statement.values, Dialect(""))[1]
    if unit and unit.quantity in WORDS:
        with_unit = parse_name(f"{statement.key} [{unit.symbol}]")
        return with_unit if with_unit.role else name
    return name


def _take(title: Title, statement: Statement, name: Name, above: Cells) -> bool:
    """Whether the title now holds what a statement says."""
    role, values = name.role, statement.values
    if not values:
        return False
    if name.figure:
        numbers, unit = _quantities(values, above.dialect)
        if name.figure == "p_mp":
            unit = parse_power_unit(statement.text) or unit
        if numbers and np.isfinite(numbers).all():
            title.figures.setdefault(
                name.figure, Figure(numbers, unit or name.unit, statement.text)
            )
        return True
    if role in WORDS:
        return _take_condition(title, statement, name, above.dialect)
    if _SIMULATED.match(statement.text):
        title.metadata["simulated"] = True
    text = " ".join(values)
    if role in ("timestamp", "date", "zone"):
        # `Measurement time: 20 ms` is a duration.
        duration = name.unit or split_quantity(text)[1]
        in_words = statement.key.lower() != "time" and not re.search(r"\d", text)
        if role != "zone" and (duration or in_words or is_missing(text)):
            return False
        title.origins.setdefault(role, statement)
        return title.texts.setdefault(role, text) == text
    # In a title, `Device` and `Sample` often name the instrument and the file.
    if role == "site" or (role == "module" and "modul" in "".join(words_of(statement.key))):
        title.texts.setdefault(role, values[0])
        title.origins.setdefault(role, statement)
        title.raw_names |= raw_row(above, statement.row)
        return True
    return False


def _take_condition(title: Title, statement: Statement, name: Name, dialect: Dialect) -> bool:
    role = str(name.role)
    numbers, unit = _quantities(statement.values, dialect)
    readings, stated = np.array(numbers), unit or name.unit
    if not numbers or name.unknown_unit or (stated.quantity != role if stated else role == "area"):
        return False
    unit = KELVIN if not stated and role == "temp_module" and are_kelvins(readings) else stated
    values = conditions_from(readings, role, unit)[0].tolist()
    if not np.isfinite(values).all():
        return False
    if role not in title.numbers:
        title.numbers[role], title.origins[role] = values, statement
        title.unitless |= set() if unit else {role}
    return bool(title.numbers[role] == values)


def _quantities(texts: list[str], dialect: Dialect) -> tuple[list[float], Unit | None]:
    """Read numbers and their one unit, which may have a cell of its own. A stray text gives NaN."""
    numbers, units = [], []
    for text in texts:
        if unit := parse_unit(text):
            units.append(unit)
        elif match := _QUANTITY.fullmatch(text):
            value, tail = dialect.parse(match[1]), match[2]
            if unit := parse_unit(tail):
                units.append(unit)
            understood = value is not None and (unit or not tail or parse_power_unit(text))
            numbers.append(reading(value or 0.0) if understood else np.nan)
        elif text not in ("-", "[-]") and not parse_power_unit(text):
            numbers.append(np.nan)
    if len({unit[:3] for unit in units}) > 1:
        return [np.nan], None
    return numbers, next(iter(units), None)


def _is_of_interest(statement: Statement, name: Name) -> bool:
    """Whether a statement looks like a temperature, irradiance, area, cell count or date."""
    value, subject = " ".join(statement.values), name.role or name.likeness
    if _COEFFICIENT.search(statement.text):
        return False
    if subject in WORDS and re.search(r"\d", value):
        return True
    if subject in ("timestamp", "date") and not name.unit and statement.is_dated:
        return True
    # A date within a longer value is part of a file's name or a firmware's version.
    dated = LIKE_A_DATE.search(statement.text) and (is_date(value) or not statement.labelled)
    return bool(dated or _LIKE_A_CONDITION.search(statement.text))
