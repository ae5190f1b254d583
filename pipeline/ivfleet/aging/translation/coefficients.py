"""The two temperature coefficients: whose word is taken, and what is plausible."""

from dataclasses import dataclass
from typing import NamedTuple

from ivfleet.errors import UsageError


class Coefficient(NamedTuple):
    value: float
    """In A/K or V/K, at 1000 W/m² and 25 °C."""
    source: str
    """given, file, estimated or typical."""


@dataclass(frozen=True)
class Kind:
    """Sizes are in per cent of the quantity, per kelvin."""

    name: str
    unit: str
    quantity: str
    typical: float
    lowest: float
    highest: float
    tolerance: float
    """By how much a stated value and the curves may differ without a remark."""

    def choose(
        self, size: float, given: float | None, in_file: float | None, estimated: float | None
    ) -> tuple[Coefficient, list[str]]:
        """Take the first that is known and plausible for a quantity of this `size`, with notes."""
        if given is not None and (fault := self._fault(given, size)):
            raise UsageError(fault)
        notes = []
        if given is None and in_file is not None and (fault := self._fault(in_file, size)):
            notes.append(f"the file's coefficient is not used: {fault}")
            in_file = None
        if estimated is not None and self._fault(estimated, size):
            estimated = None

        for stated, source in ((given, "given"), (in_file, "file")):
            if stated is not None:
                if estimated is not None and 100 * abs(stated - estimated) > self.tolerance * size:
                    notes.append(
                        f"{self.name} is taken as {stated:.3g} {self.unit}/K, "
                        f"but the curves suggest {estimated:.3g}"
                    )
                return Coefficient(stated, source), notes
        if estimated is not None:
            return Coefficient(estimated, "estimated"), notes
        notes.append(f"{self.name} cannot be estimated, so {self.typical:g} %/K is assumed")
        return Coefficient(self.typical / 100 * size, "typical"), notes

    def _fault(self, value: float, size: float) -> str | None:
        share = 100 * value / size
        if self.lowest <= share <= self.highest:
            return None
        return (
            f"{self.name} = {value:g} {self.unit}/K would be {share:.3g} %/K of {self.quantity} "
            f"({size:.3g} {self.unit}), and modules have {self.lowest:g} to {self.highest:g} %/K; "
            f"give it in {self.unit}/K, such as {self.typical / 100 * size:.2g}"
        )


ALPHA_SC = Kind("alpha_sc", "A", "Isc", typical=0.05, lowest=-0.1, highest=0.25, tolerance=0.08)
BETA_VOC = Kind("beta_voc", "V", "Voc", typical=-0.33, lowest=-0.7, highest=-0.08, tolerance=0.08)
