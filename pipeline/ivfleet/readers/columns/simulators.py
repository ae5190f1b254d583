"""The names that simulators give their columns, which only the whole header explains."""

import re

from ivfleet.readers.columns.names import WEAK, Name, parse_name
from ivfleet.readers.columns.units import parse_unit

_NOT_A_NODE = r"(?!(counts?|adc|au|arb|pu|norm\w*|rel|lsb|bits?|digits?|div|dark|rev\w*|raw)\))"
_NODE_VOLTAGE = re.compile(rf"v\({_NOT_A_NODE}(?![mukn]?v\)|\w*volt)([\w+:,-]+)\)", re.IGNORECASE)
_BRANCH_CURRENT = re.compile(
    rf"-?ix?\({_NOT_A_NODE}([rvd]\w+|[a-z]\d[\w:]*|[ib]\w+)\)|(v\w*)#branch", re.IGNORECASE
)
_SOURCE = re.compile(r"v[\w-]+", re.IGNORECASE)


def simulator_names(titles: list[str]) -> list[Name] | None:
    """Name the columns of a table from SIMsalabim or SPICE. Any other gives None."""
    if "Vext" in titles and "Jext" in titles:
        # Its other voltages and currents are those inside the device.
        known = {
            "Vext": Name("voltage", unit=parse_unit("V")),
            "Jext": Name("density", unit=parse_unit("A/m2")),
        }
        return [known.get(title, Name()) for title in titles]
    return _spice_names(titles)


def _spice_names(titles: list[str]) -> list[Name] | None:
    """First comes the source that is swept, then `V(node)` and `I(element)` in V and A."""
    currents = {k: found for k, t in enumerate(titles) if (found := _BRANCH_CURRENT.fullmatch(t))}
    if not currents:
        return None
    nodes = [k for k, title in enumerate(titles) if _NODE_VOLTAGE.fullmatch(title)]
    first = int(titles[0].lower() == "index")
    swept = [first] if _SOURCE.fullmatch(titles[first]) and first not in currents else []
    if not (voltages := nodes if len(nodes) == 1 else swept or nodes):
        return None
    names = [parse_name(title) for title in titles]
    for position in {*nodes, *swept}:
        names[position] = Name("voltage", WEAK * (position not in voltages), parse_unit("V"))
    for position, found in currents.items():
        names[position] = Name("current", 0, parse_unit("A"), label=found[2] or found[3])
    return names
