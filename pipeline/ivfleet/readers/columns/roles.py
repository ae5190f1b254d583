"""The words by which files name all that is not a point: devices, times, conditions, key points.

A name is matched without its case, accents, spaces and punctuation.
"""

import re
from typing import NamedTuple

# Of two columns, the earlier spelling wins.
_SPELLINGS = {
    "module": "module moduleid modulename pvmodule pvmoduleidentifier modul modulo модуль "
    "panel panelid device deviceid devicename dut sample sampleid samplename serialnumber serial",
    "site": "site siteid sitename location standort plant station",
    "timestamp": "timestamp timestamps datetime dateandtime tmst measuredat measurementtime "
    "zeitstempel time times uhrzeit zeit hora heure epoch unixtime unixtimestamp epochtime ts "
    "measuredon measured timeofmeasurement measurementdatetime measurementtimestamp timeofday "
    "timedate datumuhrzeit datumzeit messzeitpunkt gemessenam fechahora fechayhora dateheure "
    "dateetheure dataora dataeora datahora dataehora ora starttime",
    "date": "date measurementdate datum fecha day dateofmeasurement measdate datemeasured testdate "
    "dateoftest acquisitiondate messdatum datedemesure fechademedida fechademedicion",
    "zone": "timezone tz zeitzone utcoffset",
    "curve_id": "curveid curve curveno curvenumber curveindex curvename sweepid sweep sweepno "
    "sweepnumber scanid scan traceid trace measurementid measurement run id pixel string cell",
    "channel": "channel channelid channelno channelnr channelnum channelnumber channelname "
    "muxchannel chan ch kanal canal canale voie",
    "direction": "direction scandirection sweepdirection",
    "poa_global": "poaglobal poa",
    "temp_module": "tempmodule",
    "cells_in_series": "cellsinseries numberofcellsinseries noofcellsinseries seriescells cells "
    "ncells numcells numberofcells noofcells cellcount ns ncellsinseries cellsseries "
    "cellspermodule zellenzahl anzahlzellen",
}
_SPELLED = {
    spelling: (role, rank)
    for role, spellings in _SPELLINGS.items()
    for rank, spelling in enumerate(spellings.split())
}
LAST = len(_SPELLED)
"""A rank below that of any spelling."""

_TEMPERATURE = "temperature|temperatura|temperatur|temp"
_IRRADIANCE = (
    "irradiance|irradiancia|irradianza|irraggiamento|irradiation|irrad|irr|insolation|radiation"
    "|radiacion|einstrahlung|bestrahlungsstarke|eclairement|ensoleillement|illumination|intensity"
)
_AREA = "area|flache|superficie|surface"
_MODULE = "module|modulo|modul|mod|panel|panneau|pannello|painel|pv|dut|device|sample"
_CELL = "cellule|celula|celda|cella|cell|zellen|zelle|zell|junction"
_BACK = "backsheet|backside|back|rear|bom|surface"
_PLANE = "poa|planeofarray|inplane|tilted|tilt|incident|modulebene|module|mod"
_FILLERS = (
    r"of|the|della|del|de|du|do|da|di|la|avg|average|mean|measured|meas|mess|actual|test|opc|\d\d?"
)


class _Phrase(NamedTuple):
    """A noun among words that narrow it, in any order: `Temp. of module`, `Tmod`, `cell_temp`."""

    role: str
    pattern: re.Pattern[str]
    preferences: list[re.Pattern[str]]


def _phrase(role: str, noun: str, *narrowing: str, neutral: str = _FILLERS) -> _Phrase:
    others = f"((?:{'|'.join((*narrowing, neutral))}){{0,4}})"
    return _Phrase(role, re.compile(f"{others}({noun}){others}"), list(map(re.compile, narrowing)))


_PHRASES = [
    _phrase("temp_module", f"{_TEMPERATURE}|t", _MODULE, _BACK, _CELL),
    _phrase("poa_global", f"{_IRRADIANCE}|poa|g|e", _PLANE, "effective|eff|solar|light|global"),
    _phrase("area", _AREA, "active|aktive|aperture|designated|illuminated|mask|pixel", _MODULE),
    _phrase("area", _AREA, f"{_CELL}|solar|total"),
    _phrase(
        "curve_id",
        "ivcurve|curve|sweep|scan|trace|iv|jv|kennlinie|curva|courbe",
        "identifier|id|number|num|no|nr|index|idx|name|key|label",
        neutral="iv|jv",
    ),
]
_ABBREVIATIONS = {
    "tm": "tmodule",
    "tc": "tcell",
    "g": "irradiance",
    "gi": "poairradiance",
    "gti": "poairradiance",
    "suns": "irradiance",
}
_LIKENESSES = {
    "temp_module": re.compile(r"\b(\w*temperatur\w*|temp|t ?(amb|air|ref|mod|cell)\w*|t\d?$)\b"),
    "poa_global": re.compile(rf"\b({_IRRADIANCE}|irradi\w+|\w*strahlung|pyrano\w*|suns|ghi|poa)\b"),
    "area": re.compile(r"\b(area|\w*flache|superficie)\b"),
    "date": re.compile(r"\b(date|\w*datum|fecha|data|time|timestamp|\w*zeit|hora|heure|ora)\b"),
}
OF_SOMETHING_ELSE = re.compile(
    r"amb|\b(t ?)?air|room|umgebung|luft|ref|stc|noct|nom(?!eter)|rated|coef|calib|horizontal"
    r"|ghi|dni|dhi|diffuse|direct|uncertain|std|err|\bset|target|min\b|max\b|logger|internal|dew"
)
"""Words by which a condition is plainly not that of the device as it was measured."""

_VOLTS = "voltage|volts?|spannung|tension|tensione|tensao|voltaje|v|u"
_AMPERES = "current|amps?|strom|courant|corriente|corrente|i"
_DENSITY = "currentdensity|j"
_AT = "at|of|im|bei|de|di|en|a|meas|measured|opc"
_OPEN = "opencircuit|oc|leerlauf|circuitouvert|circuitoabierto|circuitoaperto|circuitoaberto"
_SHORT = "shortcircuit|sc|kurzschluss|courtcircuit|cortocircuito|curtocircuito"
_BEST = "max(?:imum)?power(?:point)?|peakpower|pmax|pmpp?|maxp|mpp?|peak|ppk|pm"
_LIMIT = "compliance|compl|cmpl|limit|lim|protection"
_FIGURES = {
    figure: re.compile(
        f"(?:{_AT})?(?:(?:{noun})(?:{_AT})?(?:{where})|(?:{where})(?:{noun}))(?:{_AT})?{alone}"
    )
    for figure, noun, where, alone in (
        ("v_oc", _VOLTS, _OPEN, "|opencircuit"),
        ("i_sc", _AMPERES, _SHORT, "|icc|ik|shortcircuit"),
        ("j_sc", _DENSITY, _SHORT, ""),
        ("v_mp", _VOLTS, _BEST, ""),
        ("i_mp", _AMPERES, _BEST, ""),
        ("j_mp", _DENSITY, _BEST, ""),
        ("p_mp", "power|p", "max|maximum|mpp?|peak|m", f"|{_BEST}"),
        ("fill_factor", "factor", "fill", "|ff|pce|eta|eff|efficiency"),
        ("current_limit", f"{_DENSITY}|{_AMPERES}|level|value", _LIMIT, "|compliance|icomp"),
    )
}


def role_of(words: list[str]) -> tuple[str, int] | None:
    """The role that some words name, and their rank among the names of that role."""
    plain = "".join(word for word in words if word not in ("utc", "gmt", "local"))
    if plain in _SPELLED:
        return _SPELLED[plain]
    plain = _ABBREVIATIONS.get(plain, plain)
    for order, (role, pattern, preferences) in enumerate(_PHRASES):
        if match := pattern.fullmatch(plain):
            before, noun, after = match.groups()
            found = [bool(words.search(f"{before} {after}")) for words in preferences]
            if any(found) or (len(noun) > 2 and role != "curve_id"):
                return role, LAST + order * len(_PHRASES) + [*found, True].index(True)
    return None


def likeness_of(words: list[str]) -> str | None:
    """The condition, or `date`, that a name speaks of although it is not known to state it."""
    text = " ".join(words)
    return next((role for role, pattern in _LIKENESSES.items() if pattern.search(text)), None)


def figure_of(words: list[str]) -> str | None:
    """The key point, other result or setting of a whole sweep that some words name."""
    plain = "".join(words)
    return next((figure for figure, pattern in _FIGURES.items() if pattern.fullmatch(plain)), None)


def temperature_kind(words: list[str]) -> str | None:
    plain = "".join(words)
    if re.search(f"{_CELL}|^tc", plain):
        return "cell"
    return "back surface" if re.search("back|rear|bom", plain) else None
