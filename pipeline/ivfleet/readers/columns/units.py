"""The units that files state, and their factors to V, A, A/cm², W/m², °C and cm²."""

import re
import unicodedata
from functools import lru_cache
from typing import NamedTuple

from ivfleet_extractors.curves import Floats


class Unit(NamedTuple):
    quantity: str
    scale: float = 1.0
    offset: float = 0.0
    symbol: str = ""

    def convert(self, values: Floats) -> Floats:
        if self.scale == 1:
            return values + self.offset if self.offset else values
        # Dividing by 1000 rounds once; multiplying by 0.001, which is inexact, rounds twice.
        return (values * self.scale if self.scale > 1 else values / (1 / self.scale)) + self.offset


KELVIN = Unit("temp_module", 1.0, -273.15)

_PREFIXES = {"": 1.0, "k": 1e3, "m": 1e-3, "u": 1e-6, "n": 1e-9, "p": 1e-12}
_AREAS = {"cm2": 1.0, "mm2": 1e-2, "m2": 1e4}
_UNITS = {
    **{f"{prefix}v": Unit("voltage", scale) for prefix, scale in _PREFIXES.items()},
    **{f"{prefix}a": Unit("current", scale) for prefix, scale in _PREFIXES.items()},
    **{
        f"{prefix}{symbol}/{area}": Unit(quantity, scale / size * per)
        for prefix, scale in _PREFIXES.items()
        for area, size in _AREAS.items()
        for symbol, quantity, per in (("a", "density", 1.0), ("w", "poa_global", 1e4))
    },
    **{area: Unit("area", size) for area, size in _AREAS.items()},
    **{f"{prefix}s": Unit("duration", _PREFIXES[prefix]) for prefix in ("", "m", "u")},
    "sun": Unit("poa_global", 1000.0),
    "c": Unit("temp_module"),
    "k": KELVIN,
    "f": Unit("temp_module", 5 / 9, -160 / 9),
}
_SPELLINGS = [
    (re.compile(pattern), replacement)
    for pattern, replacement in {
        r"[\^{}$]|\*\*|^in | dc$|°|^deg(ree)?s?[ _.]*|^o(?=[cf]$)": "",
        r"μ|micro|мк|微": "u",
        "milli|м|毫": "m",
        "kilo|к|千": "k",
        "nano|н": "n",
        "вт": "w",
        r"volts?|vdc|в|伏特?": "v",
        r"amp(ere)?s?|adc|\N{CYRILLIC SMALL LETTER A}|安培?": "a",
        r"\N{CYRILLIC SMALL LETTER ES}": "c",
        "celsius": "c",
        "kelvin": "k",
        "fahrenheit": "f",
        "suns": "sun",
        "watts?": "w",
        r"sq\.? ?([cm]?m)$": r"\g<1>2",
        r"(?<=[aw])(?:[ _.*·⋅/]|per)*([cm]?m)[-−]?2$": r"/\g<1>2",
    }.items()
]
_POWER = re.compile(r"(?<![a-zA-Z])([kmuµμ]?)W[pP]?(?![a-zA-Z/]| ?c?m)")
_LONGEST = 40


def parse_unit(text: str) -> Unit | None:
    """Letter case is ignored: `MA` is a header in capitals, and never a megaampere."""
    return _parse_unit(text) if len(text) <= _LONGEST and not text[:1].isdigit() else None


@lru_cache(maxsize=4096)
def _parse_unit(text: str) -> Unit | None:
    written = unicodedata.normalize("NFKC", text).strip("()[] ")
    plain = symbol = written.lower()
    for pattern, replacement in _SPELLINGS:
        plain = pattern.sub(replacement, plain)
    unit = _UNITS.get(plain.strip())
    # `PV` is photovoltaic, and `Pa` a pressure.
    if unit is None or symbol == "pv" or (symbol == "pa" and written != "pA"):
        return None
    return unit._replace(symbol=written if symbol == "pa" else symbol)


def parse_power_unit(text: str) -> Unit | None:
    """Find watts anywhere in a name or a value. Power only serves to check other units."""
    found = _POWER.search(text)
    return Unit("power", _PREFIXES.get(found[1], _PREFIXES["u"])) if found else None


def unit_name(unit: Unit) -> str:
    """The usual spelling of a unit."""
    alike = [symbol for symbol, known in _UNITS.items() if known[:3] == unit[:3]]
    plain = unit.symbol if unit.symbol in alike else alike[0]
    if unit.quantity == "temp_module":
        return "K" if plain == "k" else f"°{plain.upper()}"
    return re.sub("[vaw]", lambda letter: letter[0].upper(), plain)
