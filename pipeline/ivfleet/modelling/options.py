"""What the user can choose about a model."""

from dataclasses import dataclass
from numbers import Integral, Real

from ivfleet.analysis.selection import Selection
from ivfleet.errors import UsageError
from ivfleet.fitting.options import check_choice
from ivfleet.modelling.equations import ARGUMENTS


@dataclass(frozen=True)
class ModelOptions:
    model: str = "pvsyst"
    start: str | None = None
    end: str | None = None
    cells_in_series: int | None = None
    delta_t: float | None = None
    min_irradiance: float = 90.0
    """Just under the lowest level of IEC 61853-1."""

    def __post_init__(self) -> None:
        check_choice("model", self.model, ARGUMENTS)
        cells, delta_t, dimmest = self.cells_in_series, self.delta_t, self.min_irradiance
        if cells is not None and not (isinstance(cells, Integral) and cells > 0):
            raise UsageError(f"the cells in series must be a whole number from 1, not {cells!r}")
        if delta_t is not None and not (isinstance(delta_t, Real) and 0 <= delta_t <= 20):
            raise UsageError(f"delta_t in kelvin must be 0 to 20, not {delta_t!r}")
        if not (isinstance(dimmest, Real) and dimmest >= 0):
            raise UsageError(f"the lowest irradiance in W/m² must be at least 0, not {dimmest!r}")
        if (period := self.period).start and period.end and period.start > period.end:
            raise UsageError(f"the start, {self.start}, lies after the end, {self.end}")

    @property
    def period(self) -> Selection:
        return Selection.from_words(start=self.start, end=self.end)
