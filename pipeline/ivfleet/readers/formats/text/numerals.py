"""Numbers as people type them. The compiled parser leaves these few to Python."""

import math
import re
import unicodedata

from ivfleet.readers.columns.units import Unit, parse_unit
from ivfleet.readers.formats.text.scanner import reading

_MISSING = re.compile(
    r"|[+-]?(nan|inf|infinity|∞|1\.#\w+)|n\.?/?a\.?|<na>|nat|null|none|nil|missing|[-–—]+"
    r"|#(n/a|nv|div/0!|value!|num!|ref!|name\?|null!)",
    re.IGNORECASE,
)
_PLAIN = re.compile(r"[+-]?([0-9]+[.,]?[0-9]*|[.,][0-9]+)([eE][+-]?[0-9]+)?")
_GROUPED = {
    mark: re.compile(rf"[+-]?[1-9][0-9]{{0,2}}([{other} '][0-9]{{3}})+([{mark}][0-9]*)?")
    for mark, other in (".,", ",.")
}
GROUPED_OR_DECIMAL = re.compile(r"[+-]?[1-9][0-9]{0,2}[.,][0-9]{3}")
_WITH_UNIT = re.compile(r"([-+]?[.,]?[0-9](?:[0-9.,']| (?=[0-9]))*(?:[eE][-+]?[0-9]+)?) ?(\D.*)")
_NUMPY_SCALAR = re.compile(r"(?:np|numpy)\.(?:float|int)\d+\((.*)\)")
_LONGEST = 400


def parse_number(text: str, decimal: str, *, certain: bool, unit: str = "") -> float | None:
    """Read a cell: NaN if it says that the value is missing, None if it is no number.

    `1,234` among decimal points may be either, unless the decimal mark is `certain`. A number
    that has a unit of its own is converted to the column's `unit`.
    """
    if len(text) > _LONGEST:
        return None
    text = unicodedata.normalize("NFKC", text).strip()
    if scalar := _NUMPY_SCALAR.fullmatch(text):  # as Python prints a list of them
        text, decimal, certain = scalar[1], ".", True
    if _MISSING.fullmatch(text):
        return math.nan
    text = text.replace("−", "-").replace("–", "-")
    number, own = split_quantity(text) if unit else (text, None)
    if own and (wanted := parse_unit(unit)):
        value = parse_number(number, decimal, certain=certain)
        if value is None or (own.quantity, own.offset) != (wanted.quantity, wanted.offset):
            return None
        return reading(value) / (wanted.scale / own.scale)
    if GROUPED_OR_DECIMAL.fullmatch(text) and decimal not in text and not certain:
        return None
    if _GROUPED[decimal].fullmatch(text):
        text = re.sub(f"[^-0-9{decimal}]", "", text)
    text = text.lower().replace("d", "e")  # Fortran's exponent
    return float(text.replace(",", ".")) if _PLAIN.fullmatch(text) else None


def split_quantity(text: str) -> tuple[str, Unit | None]:
    """Split `8.5 mA`. Any other text comes back whole, with no unit."""
    match = _WITH_UNIT.fullmatch(text)
    return (match[1], unit) if match and (unit := parse_unit(match[2])) else (text, None)
