"""How curves are fitted. A store holds results of one such choice only."""

import math
from contextlib import suppress
from dataclasses import dataclass
from numbers import Real
from typing import Any, Literal, NamedTuple

import numpy as np

Objective = Literal["current", "power", "voltage"]
Search = Literal["full", "coarse"]
"""Whether TSLLS starts the refinement from the best of all pairs (L, M), or of a few."""
VoltageRange = tuple[float | str, float | str]
"""The lowest and the highest voltage, each in volts or as a text such as "95%" of Voc."""


@dataclass(frozen=True)
class FitOptions:
    method: str = "tslls"
    refine: bool = True
    objective: Objective = "current"
    physical: bool = False
    voltage_range: VoltageRange | None = None
    drop_spikes: bool = False
    search: Search = "full"

    def __post_init__(self) -> None:
        # One spelling for each range, so that a store knows it again. Others are refused later.
        if self.voltage_range is None:
            return
        with suppress(ValueError):
            low, high = voltage_limits(self.voltage_range)
            object.__setattr__(self, "voltage_range", (low.spelling, high.spelling))


class VoltageLimit(NamedTuple):
    value: float
    in_percent: bool
    """Of the open-circuit voltage, and not in volts."""

    @property
    def spelling(self) -> float | str:
        """As JSON can hold it."""
        if self.in_percent:
            return f"{self.value:.12g}%"
        return self.value if math.isfinite(self.value) else str(self.value)


def voltage_limits(voltage_range: Any) -> tuple[VoltageLimit, VoltageLimit]:
    """The two ends of a range as it was given. Raises ValueError with a message for the user."""
    ends = [] if isinstance(voltage_range, str) or not np.iterable(voltage_range) else voltage_range
    if len(ends := list(ends)) != 2:
        raise ValueError(
            f"the voltage range must be a lowest and a highest voltage, not {voltage_range!r}"
        )
    low, high = map(_voltage_limit, ends)
    comparable = low.in_percent == high.in_percent or low.value * high.value <= 0
    if comparable and low.value >= high.value:
        raise ValueError(f"the voltage range must rise, but is {low.spelling} to {high.spelling}")
    return low, high


def _voltage_limit(given: Any) -> VoltageLimit:
    value, in_percent = math.nan, False
    if isinstance(given, str):
        text = given.strip().replace("−", "-")
        in_percent = text.endswith("%")
        with suppress(ValueError):
            value = float(text.removesuffix("%" if in_percent else "V"))
    elif isinstance(given, Real) and not isinstance(given, bool):
        value = float(given)
    if math.isnan(value):
        raise ValueError(
            f"an end of the voltage range is in volts, such as 0.5, or in per cent of Voc, "
            f"such as 95%, not {given!r}"
        )
    return VoltageLimit(value, in_percent)
