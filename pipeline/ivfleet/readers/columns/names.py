"""What a column's name says: its role, its unit and which sweep it belongs to."""

import re
import unicodedata
from functools import lru_cache
from itertools import filterfalse
from typing import NamedTuple

from ivfleet.readers.columns.units import Unit, parse_unit
from ivfleet.readers.formats.text.numerals import split_quantity

# Each role's spellings, without spaces or punctuation. Of two columns, the earlier spelling wins.
_SPELLINGS = {
    "module": "module moduleid modulename pvmodule pvmoduleidentifier modul modulo модуль "
    "panel panelid device deviceid devicename dut sample sampleid samplename serialnumber serial",
    "site": "site siteid sitename location standort plant station",
    "timestamp": "timestamp timestamps datetime dateandtime tmst measuredat measurementtime "
    "zeitstempel time times uhrzeit zeit hora heure epoch unixtime unixtimestamp epochtime ts",
    "date": "date measurementdate datum fecha day",
    "curve_id": "curveid curve curveno curvenumber curveindex curvename sweepid sweep sweepno "
    "sweepnumber scanid scan traceid trace measurementid measurement run id pixel channel "
    "string cell",
    "direction": "direction scandirection sweepdirection",
    "poa_global": "poaglobal poa poairradiance gpoa irradiance irrad irr effectiveirradiance "
    "einstrahlung irradiancia intensity lightintensity g",
    "temp_module": "tempmodule moduletemperature moduletemp temperaturemodule tmodule tmod modt "
    "modtemp modultemperatur paneltemperature backtemperature tback tempcell celltemperature "
    "celltemp tcell temperature temperatur temperatura temp",
    "cells_in_series": "cellsinseries numberofcellsinseries noofcellsinseries seriescells cells "
    "ncells numcells numberofcells noofcells cellcount ns",
    "area": "area activearea cellarea devicearea aperturearea samplearea pixelarea maskarea",
}
_ROLES = {
    spelling: (role, rank)
    for role, spellings in _SPELLINGS.items()
    for rank, spelling in enumerate(spellings.split())
}
_QUANTITIES = {
    word: quantity
    for quantity, words in {
        "voltage": "v u voltage voltages volt volts bias potential vmeas vbias vpv upv vdc vout "
        "vload spannung tension tensión tensione tensão voltaje napięcie напряжение 电压 電圧 전압",
        "current": "i current currents curr amp amps ampere amperes imeas ipv idc iout iload strom "
        "stromstärke courant corriente corrente intensidad prąd ток 电流 電流 전류",
        "density": "j currentdensity stromdichte",
    }.items()
    for word in words.split()
}
_SYMBOLS = {"t": "temp_module", "tc": "temp_module", "e": "poa_global", "ee": "poa_global"}
"""These count only with a unit."""
_DERIVED = re.compile(r"\b(corr|corrected|stc|translated|fit|fitted|model|smoothed)\b")
_RESCALED = re.compile(r"\b(x 10+|1 e \d+|milli|micro|nano|kilo|[munk][av]|cm|pu|norm\w*|log|ln)\b")
_NO_UNIT = re.compile(r"fwd|forward|rev|reverse|light|dark|meas\w*|raw|dc|poa|back|cell|\d{1,2}")
"""What brackets may hold besides a unit."""
_NOT_A_SWEEP = re.compile(
    r"\b([ijuv]?(sc|oc|mpp?|pm|max|min|ref)|open|short|maximum|reference|std|stdev|sd|sigma"
    r"|err|error|unc|uncertainty|range|limit|compliance|step|start|stop|saturation|units?"
    r"|coefficient|gain|offset|diode)\b"
)
_BRACKETED = re.compile(r"[(\[{]([^()\[\]{}]*)[)\]}]")
_ZONE = re.compile(r"(?<![A-Z])(?:UTC|GMT) ?([+-][01]?\d(?::?[0-5]\d)?(?![\d.:]))?(?![A-Z]| ?[+-])")
_LONGEST = 200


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


WEAK = 1
"""The rank of a column that counts only if there is no better: `b_rev [mA]`, `I_stc`."""


def words_of(text: str) -> list[str]:
    text = re.sub(r"(?<=[a-z]{2})(?=[A-Z][a-z]|[IJ]$)", " ", unicodedata.normalize("NFKC", text))
    return re.findall(r"[^\W\d_]+|\d+", text.lower())


@lru_cache(maxsize=4096)
def parse_name(text: str) -> Name:
    if len(text) > _LONGEST or split_quantity(text)[1]:
        return Name()
    stem, unit, asides = split_unit(unicodedata.normalize("NFKC", text))
    unknown = "" if unit else " ".join(filterfalse(_NO_UNIT.fullmatch, map(str.lower, asides)))
    words = words_of(stem)
    zone = f"UTC{found[1] or ''}" if (found := _ZONE.search(text.upper())) else None
    plain = "".join(word for word in words if word not in ("utc", "gmt", "local"))
    if plain in _ROLES:
        role, rank = _ROLES[plain]
        # `G (S)` is a conductance and `Intensity (A)` a current.
        if unit is None or unit.quantity in (role, "duration"):
            return Name(role, rank, unit, unknown, zone=zone)
    if unit and _SYMBOLS.get(plain) == unit.quantity:
        return Name(unit.quantity, len(_ROLES), unit)
    if plain == "photocurrent":  # also a parameter of the model
        return Name(unit.quantity if unit else "current", WEAK, unit)
    if _NOT_A_SWEEP.search(" ".join(words)):
        return Name(unit=unit)

    words = " ".join(words).replace("current density", "currentdensity").split()
    named = [word for word in words if word in _QUANTITIES]
    electrical = unit is not None and unit.quantity in _QUANTITIES.values()
    if not named or (unit and not electrical):
        unit = unit or (parse_unit(stem) if len(stem) > 1 else None)
        if unit and unit.quantity in _QUANTITIES.values():
            return Name(unit.quantity, WEAK, unit, label=stem.strip())
        return Name(unit=unit)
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
    rank = WEAK if _DERIVED.search(label.lower()) else 0
    return Name(unit.quantity if unit else quantity, rank, unit, unknown, label)


def split_unit(text: str) -> tuple[str, Unit | None, list[str]]:
    """Split `I [mA]`, `I/mA`, `current_mA` or `I in mA`. Other bracketed text comes third."""
    asides = [aside.strip() for aside in _BRACKETED.findall(text) if aside.strip()]
    stem = _BRACKETED.sub(" ", text).strip().rstrip("._")  # R saves `I (mA)` as `I..mA.`
    for aside in reversed(asides):
        if unit := parse_unit(aside):
            asides.remove(aside)
            return stem, unit, asides
    for gap in re.finditer(
        r"[\s_/,.:-]+|(?<=[a-z]{4})(?=[A-Z]|m[AV]$)|(?<=^[IUV])(?=[muμ][AV]$)", stem
    ):
        if gap.start() and (unit := parse_unit(stem[gap.end() :])):
            return stem[: gap.start()], unit, asides
    # A unit in the middle, as in `current_mA_2` and pandas' `current_mA.1`.
    for part in re.finditer(r"(?<=[\s_])[munμk][AVav]([/_]?cm-?2)?(?=[\s_.])", stem):
        if unit := parse_unit(part[0]):
            return stem[: part.start()] + stem[part.end() :], unit, asides
    return stem, None, asides
