"""The words in dates, in English, German, Spanish, French, Italian and Portuguese, unaccented."""

import re
from functools import lru_cache

_MONTHS = (
    "january januar janner enero janvier gennaio janeiro",
    "february februar febrero fevrier febbraio fevereiro",
    "march marz maerz mrz marzo mars marco",
    "april abril avril aprile",
    "may mai mayo maggio maio",
    "june juni junio juin giugno junho",
    "july juli julio juillet luglio julho",
    "august agosto aout",
    "september septiembre setiembre septembre settembre setembro",
    "october oktober octubre octobre ottobre outubro",
    "november noviembre novembre novembro",
    "december dezember diciembre decembre dicembre dezembro",
)
# `mar` is Tuesday only before a day and a month.
_WEEKDAY = re.compile(
    r"^(?:(?:mon|tue|wed|thu|fri|sat|sun|dien|mit|don|fre|sam|son|lun|mart|mard|mie|jue|vie|sab|dom"
    r"|mer|jeu|ven|dim|gio|seg|ter|qua|qui|sex)[a-z]*(?:-feira)?|mo|di|mi|do|fr|sa|so"
    r"|mar(?=\.?,? \d\d?[ /.-]+(?:[a-z]|\d\d?[/.-])))\.?,? "
)
_REWORDINGS = [
    (re.compile(pattern), replacement)
    for pattern, replacement in {
        r"(?<=\d)(?:st|nd|rd|th|er|\.?[o°])(?=[ ,])": "",
        r" (?:a las?|at|um|alle(?: ore)?|ore|as|a|del?|of)(?= (?:\d|[a-z]{3}))": "",
        r"^(?:den|le|el|il) ": "",
        r"(?<= )(\d\d?)\.(\d\d) uhr": r"\1:\2",
        r"(\d\d?) ?h ?(\d\d?) ?m(?:in)?(?: ?(\d\d?) ?s?)?\b": lambda found: ":".join(
            filter(None, found.groups())
        ),
        r" ?(?:uhr|hrs?|hs?|\(?local(?: time)?\)?)(?= |$)(?<![a-z]{2}h)(?! \d)": "",
        r"\b([ap])\. m\.": r"\1m",
    }.items()
]


def without_words(text: str) -> str:
    """Leave out all words but the month: `viernes, 17 de mayo de 2024 a las 11:32 h`."""
    text = _WEEKDAY.sub("", text)
    for pattern, replacement in _REWORDINGS:
        text = pattern.sub(replacement, text)  # type: ignore[call-overload]
    return text


@lru_cache(maxsize=256)
def month_number(name: str) -> int:
    """A name may be cut short as long as it means one month. Otherwise the number is 0."""
    months = [k for k, names in enumerate(_MONTHS, 1) if re.search(rf"\b{name}", names)]
    return months[0] if len(months) == 1 else 0
