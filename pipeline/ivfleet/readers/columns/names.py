"""What a column's name says: its role, its unit and which sweep it belongs to."""

import re
import unicodedata
from functools import lru_cache
from itertools import filterfalse
from typing import NamedTuple

from ivfleet.readers.columns import roles
from ivfleet.readers.columns.units import Unit, parse_unit
from ivfleet.readers.formats.text.encoding import unaccented
from ivfleet.readers.formats.text.numerals import split_quantity

LONGEST_NAME = 200

_QUANTITIES = {
    word: quantity
    for quantity, words in {
        "voltage": "v u voltage voltages volt volts bias potential vbias vdc vout vload spannung "
        "tension tensión tensione tensão voltaje napięcie напряжение 电压 電圧 전압",
        "current": "i current currents curr amp amps ampere amperes idc iout iload strom "
        "stromstärke courant corriente corrente intensidad prąd ток 电流 電流 전류",
        "density": "j currentdensity stromdichte",
    }.items()
    for word in words.split()
}
_SYMBOLS = {
    "t": "temp_module",
    "e": "poa_global",
    "ee": "poa_global",
    "pin": "poa_global",
    "light": "poa_global",
    "a": "area",
    "size": "area",
}
"""These count only with a unit."""
_DERIVED = (
    r"corrected|corrigee?|corregid[ao]|corr?|korrigiert|korr|stc|noct|translated|transl?|nominal"
    r"|nom|fitted|fit|model|calculated|calc|smoothed|smooth|filtered|filt|interpolated|interp|abs"
)
_QUALIFIERS = (
    r"measured|meas|mess|mes|raw|opc|actual|act|sense|set|forward|fwd|reverse|rev|light|dark|pv"
    r"|module|mod|cell|panel|string|total|tot|applied|app|ext|exp|sim|data|sweep"
)
_QUALIFIER = f"({_DERIVED}|{_QUALIFIERS})"
_NOUN = "(voltage|volts?|current|curr|spannung|strom|[vuij])"
_RUN_TOGETHER = re.compile(f"{_NOUN}{_QUALIFIER}|{_QUALIFIER}{_NOUN}")
IS_DERIVED = re.compile(rf"\b({_DERIVED})\b", re.IGNORECASE)
_RESCALED = re.compile(r"\b(x 10+|1 e \d+|milli|micro|nano|kilo|[munk][av]|cm|pu|norm\w*|log|ln)\b")
_NO_UNIT = re.compile(rf"{_QUALIFIER}|meas\w*|dc|poa|back|\d{{1,2}}")
"""What brackets may hold besides a unit."""
_NOT_A_SWEEP = re.compile(
    r"\b([ijuvp]?(sc|oc|mpp?|pm|max|min|ref|peak)|open|short|maximum|reference|std|stdev|sd|sigma"
    r"|err|error|unc|uncertainty|range|limit|compliance|step|start|stop|saturation|units?"
    r"|coefficient|gain|offset|diode|rec|gen|srh|radiative|auger)\b"
)
_BRACKETED = re.compile(r"[(\[{]([^()\[\]{}]*)[)\]}]")
_BEFORE_UNIT = re.compile(
    r"[\s_/,.:-]+|(?<=[a-z]{4})(?=[A-Z]|m[AV]$)|(?<=^[IUV])(?=[muμ][AV]$)|(?<=emp)(?=[CFK]$)|(?=°)"
)
_ZONE = re.compile(r"(?<![A-Z])(?:UTC|GMT) ?([+-][01]?\d(?::?[0-5]\d)?(?![\d.:]))?(?![A-Z]| ?[+-])")
_LETTER = re.compile(r"[^\W\d_]")


class Name(NamedTuple):
    role: str | None = None
    """Also `density`, for a current per area."""
    rank: int = 0
    unit: Unit | None = None
    unknown_unit: str = ""
    label: str = ""
    """The rest of the name of a voltage or current: `rev` in `J_rev (mA/cm²)`."""
    zone: str | None = None
    """Of a time: `UTC`, or an offset such as `UTC+01:00`."""
    figure: str | None = None
    """In place of a role: a key point such as `i_sc`, or another figure of a whole sweep."""
    likeness: str | None = None
    """In place of a role: the condition, or `date`, that it speaks of, as `Ambient temp` does."""


GIVEN, WEAK, DERIVED = -1, 1, 2
"""Ranks: named by the user; known only by its unit, as `b_rev [mA]`; not measured, as `I_stc`."""


def words_of(text: str) -> list[str]:
    text = re.sub(r"(?<=[a-z]{2})(?=[A-Z][a-z]|[IJ]$)", " ", unicodedata.normalize("NFKC", text))
    return re.findall(r"[^\W\d_]+|\d+", text.lower())


def parse_name(text: str) -> Name:
    return _parse_name(text) if len(text) <= LONGEST_NAME and _LETTER.search(text) else Name()


@lru_cache(maxsize=4096)
def _parse_name(text: str) -> Name:
    if split_quantity(text)[1]:
        return Name()
    # The cell's temperature, not one in °C.
    plain = re.sub(r"^T_c\b", "Tc", unicodedata.normalize("NFKC", text))
    stem, unit, asides = split_unit(plain)
    unknown = "" if unit else " ".join(filterfalse(_NO_UNIT.fullmatch, map(str.lower, asides)))
    words, remarks = words_of(unaccented(stem)), words_of(unaccented(" ".join(asides)))
    if figure := roles.figure_of(words + remarks) or roles.figure_of(words):
        return Name(unit=unit, figure=figure)
    if name := _descriptor(words, remarks, unit, unknown):
        zone = _ZONE.search(text.upper())
        return name._replace(zone=f"UTC{zone[1] or ''}") if zone else name
    if name := _sweep(text, stem, asides, unit, unknown):
        return name
    # A last letter, as in `pixel_c`, need not be a unit.
    if unit and unit.quantity in _SYMBOLS.values() and (unit.symbol[1:] or _BRACKETED.search(text)):
        return Name(unit=unit, likeness=unit.quantity)
    return Name(unit=unit, likeness=None if stem == "t" else roles.likeness_of(words))


def _descriptor(
    words: list[str], remarks: list[str], unit: Unit | None, unknown: str
) -> Name | None:
    """Recognise what names, dates or describes a curve."""
    if unit and _SYMBOLS.get("".join(words + remarks)) == unit.quantity:
        return Name(unit.quantity, 2 * roles.LAST, unit)
    if remarks and (found := roles.role_of(words + remarks)):
        unknown = ""
    elif not (found := roles.role_of(words)):
        return None
    role, rank = found
    if role in _SYMBOLS.values() and roles.OF_SOMETHING_ELSE.search(" ".join(remarks)):
        return None
    if words == ["suns"]:
        unit = unit or parse_unit("sun")
    # `G (S)` is a conductance and `Intensity (A)` a current.
    elapsed = unit and unit.quantity == "duration" and role in ("timestamp", "date")
    return Name(role, rank, unit, unknown) if not unit or unit.quantity == role or elapsed else None


def _sweep(text: str, stem: str, asides: list[str], unit: Unit | None, unknown: str) -> Name | None:
    """Recognise a voltage, a current or a density."""
    plain = " ".join(words_of(stem))
    if plain == "photocurrent":  # also a parameter of the model
        return Name(unit.quantity if unit else "current", WEAK, unit)
    if _NOT_A_SWEEP.search(plain):
        return None
    words = plain.replace("current density", "currentdensity").split()
    words = [part for word in words for part in _apart(word)]
    named = [word for word in words if word in _QUANTITIES]
    derived = IS_DERIVED.search(unaccented(" ".join(words + asides)))
    electrical = unit is not None and unit.quantity in _QUANTITIES.values()
    if not named or (unit and not electrical):
        unit = unit or (parse_unit(stem) if len(stem) > 1 else None)
        if unit and unit.quantity in _QUANTITIES.values():
            return Name(unit.quantity, DERIVED if derived else WEAK, unit, label=stem.strip())
        return None
    word = max(named, key=len)
    quantity = _QUANTITIES[word]
    if unit and (unit.quantity == "voltage") != (quantity == "voltage"):
        # In `I_V` and `V_a` the last part tells sweeps apart; brackets do hold a unit.
        if _BRACKETED.search(text):
            return Name(unit.quantity, WEAK, unit, label=stem.strip())
        words, unit = [*words, unit.symbol], None
    words.remove(word)
    label = " ".join(words + asides)
    if not unit and "/" in stem and words:
        unknown = stem.partition("/")[2].strip()
    elif not unit and not (after_comma := stem.partition(",")[2]).isascii():
        unknown = after_comma.strip()
    if _RESCALED.search(" ".join(words)):
        unit, unknown = None, label
    return Name(
        unit.quantity if unit else quantity, DERIVED if derived else 0, unit, unknown, label
    )


def _apart(word: str) -> list[str]:
    """Split `Umeas`, `IStc` and `rawcurrent`."""
    match = _RUN_TOGETHER.fullmatch(word)
    return list(filter(None, match.groups())) if match else [word]


def split_unit(text: str) -> tuple[str, Unit | None, list[str]]:
    """Split `I [mA]`, `I/mA`, `current_mA` or `I in mA`. Other bracketed text comes third."""
    asides = [aside.strip() for aside in _BRACKETED.findall(text) if aside.strip()]
    stem = _BRACKETED.sub(" ", text).strip().rstrip("._")  # R saves `I (mA)` as `I..mA.`
    for aside in reversed(asides):
        if unit := parse_unit(aside):
            asides.remove(aside)
            return stem, unit, asides
    for gap in _BEFORE_UNIT.finditer(stem):
        if gap.start() and (unit := parse_unit(stem[gap.end() :])):
            return stem[: gap.start()], unit, asides
    # A unit in the middle, as in `current_mA_2` and pandas' `current_mA.1`.
    for part in re.finditer(r"(?<=[\s_])[munμk][AVav]([/_]?cm-?2)?(?=[\s_.])", stem):
        if unit := parse_unit(part[0]):
            return stem[: part.start()] + stem[part.end() :], unit, asides
    return stem, None, asides
