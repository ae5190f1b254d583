"""The temperature coefficients of datasheets, in whatever unit they are printed."""

import re
import unicodedata
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
import pandas as pd

from ivfleet.errors import UsageError
from ivfleet.fitting.datasheets import find_columns
from ivfleet.readers import Table
from ivfleet.readers.faults import quoted
from ivfleet.readers.formats.text.numerals import parse_number
from ivfleet_extractors.curves import Floats


class Coefficient(NamedTuple):
    letter: str
    unit: str
    """Of the quantity that changes."""
    spellings: str
    typical: tuple[float, float]
    possible: tuple[float, float]
    """Both in %/K. Only the typical range is narrow enough to tell a unit by."""


COEFFICIENTS = {
    "alpha_sc": Coefficient(
        "alpha", "A", "[ij]?sc|i|shortcircuit|current|kurzschlussstrom", (0.015, 0.15), (-0.2, 0.6)
    ),
    "beta_voc": Coefficient(
        "beta",
        "V",
        "[uv]?oc|[uv]|opencircuit|voltage|leerlaufspannung",
        (-0.5, -0.18),
        (-0.9, -0.1),
    ),
    "gamma_pmp": Coefficient(
        "gamma",
        "W",
        "p(mpp?|max|m|dc|nom)?|(max|maximum|peak|rated|nominal)?(power|leistung)",
        (-0.6, -0.15),
        (-0.9, -0.05),
    ),
}

_GREEK = str.maketrans({"α": "alpha", "β": "beta", "\N{GREEK SMALL LETTER GAMMA}": "gamma"})
_MARK = re.compile(
    r"(temp(eratur)?e?|thermal)?([ck]oeff?(i[cz]ient)?s?)|tempco|^t[ck]|t[ck]$|^(mu|μ|k(?=.$))"
    r"|alpha|beta|gamma|delta|δ|^d(?=.+dt$)|dt$"
)
_FILLER = "of|for|the|at|stc|ref|spec|req|von|des|der"
_DEGREE = r"(?:°|o|deg(?:ree)?s?\.?)? ?(?P<degree>[ckf])"
_UNIT = re.compile(
    r"(?P<amount>%|(?<![a-z])(?:pct|percent|ppm|[mμuk]?[avw]|1))? ?"
    rf"(?:(?P<per>/|(?<![a-z])per )|[·⋅*]|(?<![a-z])) ?{_DEGREE}(?(per)|\^?[-−]1)(?![a-z])"
    r"|(?P<alone>%)"
)
_NUMBER = re.compile(r"([-+−–]?) ?([0-9.,]+(?:e[-+]?[0-9]+)?)(.*)")
_FACTORS = {"": 1.0, "1": 1.0, "%": 0.01, "pct": 0.01, "percent": 0.01, "ppm": 1e-6}
_FACTORS |= {"m": 1e-3, "μ": 1e-6, "u": 1e-6, "k": 1e3}
_SAM_UNITS = {"alpha_sc": "A/K", "beta_oc": "V/K", "gamma_r": "%/K", "Aisc": "1/K", "Bvoco": "V/K"}
"""The libraries that pvlib's `retrieve_sam` returns have lost their row of units."""
_SAM_TITLES = {"I_sc_ref", "beta_oc", "gamma_r"}, {"Isco", "Aisc", "Bvoco"}
_OWN_NAMES = {"aisc": "alpha_sc", "bvoco": "beta_voc"}
_OWN_NAMES |= {"gammar": "gamma_pmp", "gammamp": "gamma_pmp"}
_LOOKALIKES = re.compile(r"\bptc\b|^gamma ref$|^mu gamma$")
"""A rating of power, and PVsyst's ideality factor with its slope."""
_PVLIB_UNITS = {"alpha_sc": "A/K", "beta_voc": "V/K", "gamma_r": "%/K", "gamma_pmp": "%/K"}
_MOST_ROWS, _SAME = 0.8, 0.05


class Unit(NamedTuple):
    factor: float
    quantity: str
    """A, V or W, or "" for a share."""


class Source(NamedTuple):
    place: int
    unit: Unit | None


class Reading(NamedTuple):
    shares: pd.DataFrame
    """`alpha`, `beta` and `gamma` as shares per kelvin, NaN where there is none."""
    faults: dict[int, str]
    notes: list[str]


def split_unit(text: str) -> tuple[str, Unit | None]:
    """Take a unit such as `%/°C` or `mV K-1` out of a text."""
    text = unicodedata.normalize("NFKC", text.replace("˚", "°")).lower().replace("_", " ")
    if not (found := _UNIT.search(text)):
        return text, None
    amount = found["amount"] or found["alone"] or ""
    quantity = amount[-1:] if amount not in _FACTORS else ""
    factor = _FACTORS[amount.removesuffix(quantity)] * (1.8 if found["degree"] == "f" else 1)
    return text[: found.start()] + text[found.end() :], Unit(factor, quantity.upper())


def find_coefficients(table: Table, columns: Mapping[str, str]) -> dict[str, Source]:
    """The column of each coefficient, and the unit that the user or its title gives."""
    titles = [column.title for column in table.columns]
    bare = {title.partition(" [")[0] for title in titles}
    is_library = any(names <= bare for names in _SAM_TITLES)
    roles = [_role(table, place) for place in range(len(titles))]
    sources = {}
    for role in COEFFICIENTS:
        places = [place for place, own in enumerate(roles) if own == role]
        given = None
        if role in columns:
            title, given = _given(columns[role], titles)
            plain = [_given(own, [])[0] if title not in titles else own for own in titles]
            places = [find_columns(table.name, plain, {role: title}, [role], [role])[role]]
        units = [given or split_unit(titles[place])[1] for place in places]
        # The same coefficient may be printed in two units.
        if len(places) > 1 and not (all(units) and len(set(units)) == len(units)):
            listed = ", ".join(quoted(titles[place]) for place in places)
            advice = f"name it with --columns {role}=TITLE"
            raise UsageError(f"{table.name}: {role} could be any of {listed}; {advice}")
        if places:
            implied = _SAM_UNITS.get(titles[places[0]], "") if is_library else ""
            sources[role] = Source(places[0], units[0] or split_unit(implied)[1])
    return sources


def _given(text: str, titles: list[str]) -> tuple[str, Unit | None]:
    """Split `TITLE [UNIT]`, unless a column has just that title."""
    bracketed = re.fullmatch(r"(.+?) *[(\[]([^()\[\]]*)[)\]]", text)
    unit = split_unit(bracketed[2])[1] if bracketed and text not in titles else None
    return (bracketed[1], unit) if bracketed and unit else (text, None)


def _role(table: Table, place: int) -> str | None:
    stem, unit = split_unit(table.columns[place].title)
    word = re.sub(r"[\W_]", "", stem.translate(_GREEK))
    if word in _OWN_NAMES or _LOOKALIKES.search(stem):
        return _OWN_NAMES.get(word)
    rest = _MARK.sub("", word)
    for role, coefficient in COEFFICIENTS.items():
        # Makers disagree about the Greek letters, so the quantity's name comes first.
        if re.fullmatch(
            f"({_FILLER}){{0,2}}({coefficient.spellings})({coefficient.spellings}|{_FILLER}){{0,4}}",
            rest,
        ):
            marked = rest != word or (unit and "%" not in table.columns[place].title)
            return role if marked or _per_degree(table, place) else None
        if coefficient.letter in word and re.fullmatch(f"({_FILLER})?", rest):
            return role
    return None


def _per_degree(table: Table, place: int) -> bool:
    """`Pmax (%)` may be a tolerance, but `Pmax` over `-0.35 %/K` is a coefficient."""
    texts = [table.columns[place].title, *table.texts(place)[:20]]
    return any(split_unit(text.replace("%", "1"))[1] for text in texts)


def read_coefficients(
    table: Table, sources: Mapping[str, Source], sizes: Mapping[str, Floats]
) -> Reading:
    """`sizes` has each row's Isc, Voc and power, under the names A, V and W."""
    shares = pd.DataFrame(np.nan, range(len(table)), [c.letter for c in COEFFICIENTS.values()])
    reading = Reading(shares, {}, [])
    in_per_cent = any(source.unit == Unit(0.01, "") for source in sources.values())
    # That of power comes last: it is the hardest to tell, and the others may show the style.
    for role, source in sources.items():
        coefficient, title = COEFFICIENTS[role], table.columns[source.place].title
        values, units = _cells(table, source, reading.faults)
        size = sizes[coefficient.unit]
        if coefficient.possible[1] < 0 and (values > 0).any():
            values = -np.abs(values)
            reading.notes.append(f"{quoted(title)} is taken as negative")
        found = np.full(len(values), np.nan)
        for unit in set(units) - {None}:
            rows = np.array([own == unit for own in units])
            if unit and unit.quantity in ("", coefficient.unit):
                found[rows] = _as_share(values, unit, size)[rows]
            else:
                cause = f"the unit of {quoted(title)} does not suit {role}"
                reading.faults.update(dict.fromkeys(np.flatnonzero(rows).tolist(), cause))
        bare = np.array([unit is None for unit in units]) & np.isfinite(values * size)
        if bare.any():
            hint = _PVLIB_UNITS.get(title, "%/K" if in_per_cent else "")
            name, found[bare] = _by_magnitude(coefficient, values[bare], size[bare], hint)
            in_per_cent |= name == "%/K"
            if name:
                reading.notes.append(f"{quoted(title)} has no unit, and by its size is in {name}")
            advice = f"state it in the title, or with --columns '{role}={title} [UNIT]'"
            cause = f"the unit of {quoted(title)} cannot be told from its size: {advice}"
            unknown = np.flatnonzero(bare & np.isnan(found)).tolist()
            reading.faults.update(dict.fromkeys(unknown, cause))
        for row in np.flatnonzero(
            ~np.isnan(found) & ~_within(found, coefficient.possible)
        ).tolist():
            cause = f"{quoted(title)}: no module has {100 * found[row]:.3g} %/K; check the unit"
            reading.faults[row] = cause
        shares[coefficient.letter] = found
    return reading


def _cells(
    table: Table, source: Source, faults: dict[int, str]
) -> tuple[Floats, list[Unit | None]]:
    """Each row's number and unit. A cell's own unit comes before the column's."""
    texts = table.texts(source.place)
    parsed = {text: _parse(text) for text in set(texts)}
    for row, text in enumerate(texts):
        if parsed[text][0] is None:
            title = table.columns[source.place].title
            faults[row] = f"{quoted(title)}: {quoted(text)} is not a temperature coefficient"
    values = np.array([parsed[text][0] for text in texts], np.float64)
    return values, [parsed[text][1] or source.unit for text in texts]


def _parse(text: str) -> tuple[float | None, Unit | None]:
    # No coefficient is in the thousands, so a comma is a decimal mark.
    plain = unicodedata.normalize("NFKC", text).lower().strip().replace(",", ".")
    if not (found := _NUMBER.fullmatch(plain)):
        return parse_number(plain, ".", certain=True), None
    rest, unit = split_unit(found[3])
    if rest.strip(" ()[]"):
        return None, None
    return parse_number(found[1] + found[2], ".", certain=True), unit


def _by_magnitude(
    coefficient: Coefficient, values: Floats, size: Floats, hint: str
) -> tuple[str, Floats]:
    """The one unit in which the values are typical, and their shares per kelvin or NaN."""
    units = {"%/K": Unit(0.01, ""), "1/K": Unit(1, "")}
    units[f"{coefficient.unit}/K"] = Unit(1, coefficient.unit)
    units[f"m{coefficient.unit}/K"] = Unit(1e-3, coefficient.unit)
    shares = {name: _as_share(values, unit, size) for name, unit in units.items()}
    typical = {name: _within(share, coefficient.typical) for name, share in shares.items()}
    fitting = [name for name in units if typical[name].mean() >= _MOST_ROWS]
    fitting = [hint] if hint in fitting else fitting
    if not fitting or not all(
        np.allclose(shares[name], shares[fitting[0]], _SAME, 0) for name in fitting
    ):
        return "", np.full(len(values), np.nan)
    # A row that is typical only in another unit may have come from another maker.
    strays = ~typical[fitting[0]] & np.any(list(typical.values()), axis=0)
    return fitting[0], np.where(strays, np.nan, shares[fitting[0]])


def _as_share(values: Floats, unit: Unit, size: Floats) -> Floats:
    return values * unit.factor / (size if unit.quantity else 1)


def _within(shares: Floats, per_cent: tuple[float, float]) -> "np.typing.NDArray[np.bool_]":
    return (100 * shares >= per_cent[0]) & (100 * shares <= per_cent[1])
