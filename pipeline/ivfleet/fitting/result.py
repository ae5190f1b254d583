"""The fit of one curve."""

from dataclasses import dataclass, field

from numpy.typing import ArrayLike

from ivfleet.columns import PARAMETERS
from ivfleet_extractors.curves import Floats
from ivfleet_extractors.model import current_at, power_at, voltage_at


@dataclass(frozen=True, kw_only=True)
class FitResult:
    """The single-diode model fitted to one curve, in volts, amperes, ohms and watts.

    If `status` is not "ok" it names why there is no fit, and the fitted values are NaN.
    `flags` lists the repairs made and the reasons for caution. docs/curves.md has every field.
    """

    status: str
    flags: tuple[str, ...]

    photocurrent: float
    saturation_current: float
    resistance_series: float
    resistance_shunt: float
    nNsVth: float
    ideality_factor: float

    rmse: float
    mae: float
    initial_rmse: float = field(repr=False)
    initial_mae: float = field(repr=False)

    i_sc: float
    v_oc: float
    i_mp: float
    v_mp: float
    p_mp: float

    photocurrent_stderr: float = field(repr=False)
    saturation_current_stderr: float = field(repr=False)
    resistance_series_stderr: float = field(repr=False)
    resistance_shunt_stderr: float = field(repr=False)
    nNsVth_stderr: float = field(repr=False)

    points: int
    missing_points: int = field(repr=False)
    clipped_points: int = field(repr=False)
    doubled_back_points: int = field(repr=False)

    linear_points: int = field(repr=False)
    exponential_points: int = field(repr=False)
    v_linear_end: float = field(repr=False)
    i_linear_end: float = field(repr=False)
    v_exponential_start: float = field(repr=False)
    i_exponential_start: float = field(repr=False)
    refinement_steps: int = field(repr=False)

    @property
    def parameters(self) -> dict[str, float]:
        """The five parameters, as in `pvlib.pvsystem.singlediode(**result.parameters)`."""
        return {name: getattr(self, name) for name in PARAMETERS}

    def current(self, voltage: ArrayLike) -> Floats:
        """The model's current at each voltage."""
        return current_at(voltage, *self.parameters.values())[()]

    def voltage(self, current: ArrayLike) -> Floats:
        """The model's voltage at each current."""
        return voltage_at(current, *self.parameters.values())[()]

    def power(self, voltage: ArrayLike) -> Floats:
        """The model's power at each voltage."""
        return power_at(voltage, *self.parameters.values())
