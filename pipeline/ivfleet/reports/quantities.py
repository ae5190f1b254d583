"""How quantities are named and written for the eye."""

import math
from typing import NamedTuple

from ivfleet.columns import CONDITIONS, FIT_COLUMNS
from ivfleet.readers.batches import UNKNOWN_SITE
from ivfleet.text import escape_unprintable


class Quantity(NamedTuple):
    name: str
    symbol: str
    subscript: str = ""

    @property
    def mathtext(self) -> str:
        return rf"${self.symbol}_\mathrm{{{self.subscript}}}$" if self.subscript else self.symbol


QUANTITIES = {
    "photocurrent": Quantity("Photocurrent", "I", "ph"),
    "saturation_current": Quantity("Saturation current", "I", "0"),
    "resistance_series": Quantity("Series resistance", "R", "s"),
    "resistance_shunt": Quantity("Shunt resistance", "R", "sh"),
    "nNsVth": Quantity("nNsVth", r"nN_\mathrm{s}V", "th"),
    "ideality_factor": Quantity("Ideality factor", "$n$"),
    "i_sc": Quantity("Short-circuit current", "I", "sc"),
    "v_oc": Quantity("Open-circuit voltage", "V", "oc"),
    "p_mp": Quantity("Maximum power", "P", "mp"),
    "fill_factor": Quantity("Fill factor", "FF"),
    "i_sc_measured": Quantity("Measured short-circuit current", "I", "sc"),
    "v_oc_measured": Quantity("Measured open-circuit voltage", "V", "oc"),
    "p_mp_measured": Quantity("Measured maximum power", "P", "mp, measured"),
    "fill_factor_measured": Quantity("Measured fill factor", "FF"),
    "efficiency": Quantity("Efficiency, as a fraction", r"$\eta$"),
    "rmse": Quantity("RMSE", "RMSE"),
    "poa_global": Quantity("Irradiance", "$G$"),
    "temp_module": Quantity("Module temperature", "$T$"),
}

_SIGNS = {"ohm": "Ω", "W m-2": "W/m²", "degC": "°C", "1": ""}
_SIGNS |= {"A cm-2": "A/cm²", "W cm-2": "W/cm²", "ohm cm2": "Ω cm²"}
_PREFIXES = dict(zip(range(-15, 10, 3), [*"fpnµm", "", *"kMG"], strict=True))
_SUPERSCRIPTS = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")


def unit_of(variable: str, per_area: bool = False) -> str:
    units = (FIT_COLUMNS | CONDITIONS)[variable].units_if(per_area)
    return _SIGNS.get(units, units)


def prefix_for(size: float) -> tuple[float, str]:
    """The factor and SI prefix that bring a size between 1 and 1000, where there is one."""
    exponent = 3 * math.floor(math.log10(size) / 3) if 0 < size < math.inf else 0
    return (10.0**-exponent, _PREFIXES[exponent]) if exponent in _PREFIXES else (1.0, "")


def number(value: float, digits: int = 3, plain: range = range(-4, 6)) -> str:
    """With so many significant digits, and a power of ten unless that is among the `plain`."""
    if not math.isfinite(value):
        return "–" if math.isnan(value) else "∞" if value > 0 else "−∞"
    mantissa, _, power = f"{value:.{digits - 1}e}".partition("e")
    if int(power) in plain:
        text = f"{value:,.{max(digits - 1 - int(power), 0)}f}"
    else:
        text = f"{mantissa}×10{str(int(power)).translate(_SUPERSCRIPTS)}"
    return text.replace("-", "−")


def with_unit(value: float, unit: str, digits: int = 3) -> str:
    """Such as `36.5 mΩ`."""
    if not unit or math.isnan(value):
        return number(value, digits)
    factor, prefix = prefix_for(abs(float(f"{value:.{digits - 1}e}")))
    return f"{number(value * factor, digits)} {prefix}{unit}"


def printable(text: str, longest: int = 80) -> str:
    """A user's name for something, fit for one line of a figure."""
    text = escape_unprintable(text)
    kept = (longest - 1) // 2  # at both ends, since names often differ only in their last letters
    return text if len(text) <= longest else f"{text[:kept]}…{text[-kept:]}"


def pair_name(module: str, site: str | None, longest: int) -> str:
    """A module, with its site if that has a name."""
    return printable(module if site in (None, UNKNOWN_SITE) else f"{module}, {site}", longest)
