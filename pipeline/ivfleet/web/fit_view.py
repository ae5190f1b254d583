"""One fit as the page shows it: a figure, values to read, and values to copy."""

import base64
import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import pandas as pd
from matplotlib.figure import Figure

from ivfleet.analysis.measured_curves import MeasuredCurve
from ivfleet.columns import PARAMETERS
from ivfleet.reports.curve_figure import Fit, curve_figure
from ivfleet.reports.meanings import FLAGS, STATUSES
from ivfleet.reports.quantities import QUANTITIES, number, unit_of, with_unit
from ivfleet.reports.style import render
from ivfleet_extractors.codes import CAUTION, Flag

_OF_THE_MODEL = (*PARAMETERS, "ideality_factor", "i_sc", "v_oc", "p_mp", "fill_factor")
_RESULTS = (*_OF_THE_MODEL, "p_mp_measured", "fill_factor_measured", "efficiency", "rmse")
_PIXELS_AN_INCH = 96


class Value(NamedTuple):
    name: str
    text: str
    error: str


class Remark(NamedTuple):
    flag: str
    meaning: str
    is_caution: bool


def as_image(draw: Callable[[], Figure]) -> str:
    return f"data:image/svg+xml;base64,{base64.b64encode(render(draw, 'svg')).decode()}"


@dataclass(frozen=True)
class FitView:
    fit: Fit
    curve: MeasuredCurve | None
    simulated: bool
    width: int
    """Pixels that the figure may take. It is drawn to suit, so that its text stays legible."""

    @property
    def failure(self) -> str | None:
        return None if self.fit["status"] == "ok" else STATUSES[self.fit["status"]]

    @property
    def per_area(self) -> bool:
        return "per_area" in self.fit["flags"].split()

    @property
    def remarks(self) -> list[Remark]:
        words = self.fit["flags"].split()
        return [Remark(word, FLAGS[word], bool(Flag[word.upper()] & CAUTION)) for word in words]

    @property
    def conditions(self) -> list[str]:
        fit = self.fit
        known: list[str] = [str(fit["timestamp"])] if pd.notna(fit["timestamp"]) else []
        known += [fit["curve_id"]] if fit["curve_id"] else []
        for name, digits in (("poa_global", 0), ("temp_module", 1)):
            if math.isfinite(fit[name]):
                known.append(f"{fit[name]:.{digits}f} {unit_of(name)}".replace("-", "−"))
        return known + [f"{fit['points']:,} points"] * bool(fit["points"])

    def image(self) -> str | None:
        inches = min(max(self.width / _PIXELS_AN_INCH, 3.8), 6.4)
        curve, size = self.curve, (inches, 4.2 + inches / 6.4)
        if curve is None or not len(curve.voltage):
            return None
        return as_image(lambda: curve_figure(curve, self.fit, simulated=self.simulated, size=size))

    @property
    def values(self) -> list[Value]:
        return [self._value(name) for name in _RESULTS if not math.isnan(self.fit[name])]

    def unit(self, name: str) -> str:
        return unit_of(name, self.per_area)

    @property
    def as_python(self) -> str:
        """Keywords for `pvlib.pvsystem.singlediode`, with every digit."""
        values = {name: float(self.fit[name]) for name in PARAMETERS}
        lines = [
            f'    "{name}": {value if math.isfinite(value) else f"float({str(value)!r})"},\n'
            for name, value in values.items()
        ]
        return f"{{\n{''.join(lines)}}}"

    @property
    def as_cells(self) -> str:
        """A row a result, to paste into a spreadsheet."""
        known = [name for name in _RESULTS if not math.isnan(self.fit[name])]
        return "\n".join(f"{name}\t{float(self.fit[name])}\t{self.unit(name)}" for name in known)

    def _value(self, name: str) -> Value:
        value, error = self.fit[name], self.fit.get(f"{name}_stderr", math.nan)
        share = 100 * error / abs(value) if value else math.nan
        spread = f"± {number(share, 2)} %" if math.isfinite(share) else ""
        return Value(QUANTITIES[name].name, with_unit(value, self.unit(name), 5), spread)
