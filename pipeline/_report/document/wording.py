"""The template's filters, and what statuses and flags mean."""

import math
from collections.abc import Callable, Mapping
from pathlib import PurePosixPath
from typing import Any

import pandas as pd

from ivfleet._report.quantities import counted, number, printable, unit_of, with_unit
from ivfleet.extractors._codes import Flag, Status

STATUSES = {
    Status.UNREADABLE: "The record could not be parsed",
    Status.TOO_FEW_POINTS: "Fewer than five distinct voltages",
    Status.NO_LIGHT: "Night or dusk: the current is lost in noise",
    Status.DARK_CURVE: "A diode that generates nothing",
    Status.FLAT_LINE: "The points have no knee",
    Status.NO_SOLUTION: "The method finds no model",
    Status.NO_CONDITIONS: "The method needs the cell count and temperature",
    Status.NO_KEY_POINTS: "The curve lacks a point that the method needs",
    Status.INCONSISTENT_POINTS: "No model passes through the key points",
    Status.IDEALITY_OUT_OF_RANGE: "The ideality factor is outside the method's range",
}
FLAGS = {
    Flag.NEGATIVE_SERIES_RESISTANCE: "The best fit is not physical",
    Flag.NEGATIVE_SHUNT_RESISTANCE: "The best fit is not physical",
    Flag.NONPHYSICAL_DIODE: "A current or nNsVth is not positive",
    Flag.NOT_CONVERGED: "The refinement stopped short of a minimum",
    Flag.AT_BOUND: "A parameter ended on its bound",
    Flag.POOR_FIT: "The RMSE exceeds 2 % of Isc",
    Flag.STEPS: "A bypass step, as under partial shade",
    Flag.SPARSE_KNEE: "Under three points in the knee",
    Flag.I_SC_EXTRAPOLATED: "The sweep starts well above short circuit",
    Flag.V_OC_EXTRAPOLATED: "The sweep ends well before open circuit",
    Flag.REPEATED_VOLTAGES: "Many points repeat a voltage",
    Flag.REORDERED: "The points were sorted",
    Flag.CURRENT_FLIPPED: "The current was negated",
    Flag.VOLTAGE_FLIPPED: "The voltage was negated",
    Flag.MISSING_POINTS: "Blank points were left out",
    Flag.CLIPPED: "Points at an instrument's limit were left out",
    Flag.DOUBLED_BACK: "A tail that doubles back was left out",
    Flag.SPLIT_SWEEP: "One of several sweeps in a column",
    Flag.PER_AREA: "Currents are per area",
    Flag.AMBIGUOUS_TIME: "Measured as the clocks changed",
}


def share(part: int, whole: int) -> str:
    """Never rounded to none or all."""
    percent = 100 * part / whole if whole else 0
    if 0 < percent < 0.1 or 99.9 < percent < 100:
        return "< 0.1\u00a0%" if percent < 1 else "> 99.9\u00a0%"
    return f"{percent:.1f}".removesuffix(".0") + "\u00a0%"


def _signed(value: float, digits: int = 2) -> str:
    return "–" if math.isnan(value) else f"{value:+z.{digits}f}".replace("-", "−")


def _interval(row: Mapping[str, float]) -> str:
    if math.isnan(row["rate"]):
        return "–"
    return f"{_signed(row['rate_low'])} to {_signed(row['rate_high'])}"


def _period(first: pd.Timestamp, last: pd.Timestamp) -> str:
    if pd.isna(first):
        return "undated"
    return " to ".join(dict.fromkeys(f"{time:%Y-%m-%d}" for time in (first, last)))


def _with_unit(value: float, variable: str, per_area: bool, digits: int = 3) -> str:
    return with_unit(value, unit_of(variable, per_area), digits)


def _sentence(text: str) -> str:
    return f"{text[:1].upper()}{text[1:]}." if text else ""


FILTERS: dict[str, Callable[..., Any]] = {
    "count": "{:,}".format,
    "counted": counted,
    "file_name": lambda name: PurePosixPath(name).name,
    "interval": _interval,
    "known": pd.notna,
    "milli": lambda value: "–" if value is None else number(1e3 * value),
    "number": number,
    "period": _period,
    "printable": lambda text: printable(text, 300),
    "sentence": _sentence,
    "share": share,
    "signed": _signed,
    "with_unit": _with_unit,
}
