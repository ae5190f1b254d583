"""How curves are fitted. A store holds results of one such choice only."""

from dataclasses import dataclass
from typing import Literal

Objective = Literal["current", "power", "voltage"]


@dataclass(frozen=True)
class FitOptions:
    method: str = "tslls"
    refine: bool = True
    objective: Objective = "current"
    physical: bool = False
