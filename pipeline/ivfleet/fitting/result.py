"""The fit of one curve."""

from dataclasses import asdict, dataclass, field, fields
from math import nan
from typing import TYPE_CHECKING, ClassVar, Self

from numpy.typing import ArrayLike

from ivfleet.columns import FIT_COLUMNS, PARAMETERS
from ivfleet.errors import IvfleetError
from ivfleet.notebook import record_html
from ivfleet_extractors.curves import Curves, Floats
from ivfleet_extractors.model import current_at, power_at, voltage_at
from ivfleet_extractors.options import FitOptions

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@dataclass(frozen=True, kw_only=True)
class FitResult:
    """The single-diode model fitted to one curve, and the key points of the curve itself.

    A value that does not exist is NaN, and such a count is 0. docs/reference/curves.md explains
    each status and flag.

    Attributes
    ----------
    status : str
        "ok", or why there is no fit.
    flags : tuple of str
        The repairs made and the reasons for caution.
    photocurrent, saturation_current : float
        The light-generated current and the diode's saturation current. [A]
    resistance_series, resistance_shunt : float
        Either can be negative unless the fit was `physical`. [Ω]
    nNsVth : float
        The ideality factor times the cells in series times the thermal voltage. [V]
    ideality_factor : float
        Of one cell, where the cell count and the temperature are known.
    rmse, mae : float
        The root mean square and the mean absolute error of the current. [A]
    initial_rmse, initial_mae : float
        The same before refinement. [A]
    i_sc, v_oc, i_mp, v_mp, p_mp, fill_factor : float
        The key points of the fitted model. [A, V, A, V, W, 1]
    i_sc_measured, v_oc_measured, i_mp_measured, v_mp_measured, p_mp_measured : float
        The key points from the measured points alone, in the manner of ASTM E1036. They do not
        need a fit, and are NaN where the sweep does not come near. [A, V, A, V, W]
    fill_factor_measured : float
        The fill factor that follows from them.
    efficiency : float
        `p_mp_measured` over the power of the light, as a fraction. It needs area and irradiance.
    photocurrent_stderr, saturation_current_stderr, nNsVth_stderr : float
        Standard errors, after refinement. [A, A, V]
    resistance_series_stderr, resistance_shunt_stderr : float
        The same for the resistances. [Ω]
    sweep_direction : str
        "forward" from short circuit to open circuit, "reverse", or "" if the points do not say.
    points : int
        The points fitted.
    missing_points, clipped_points, doubled_back_points, out_of_range_points, spike_points : int
        The points left out, by cause.
    linear_points, exponential_points : int
        L and M of TSLLS: the points of its linear and of its exponential range.
    v_linear_end, i_linear_end, v_exponential_start, i_exponential_start : float
        The points at which the one range ends and the other starts. [V, A]
    refinement_steps : int
        The steps that the refinement took.

    Examples
    --------
    >>> import ivfleet, pandas, pvlib
    >>> result = ivfleet.fit(*pandas.read_csv(ivfleet.example("rtc_france")).to_numpy().T)
    >>> print(f"{result.p_mp:.3f} W fitted, {result.p_mp_measured:.3f} W measured")
    0.311 W fitted, 0.311 W measured
    >>> print(f"{pvlib.pvsystem.singlediode(**result.parameters)['v_oc']:.3f} V")
    0.573 V
    >>> result.current([0.0, 0.5]).round(3)
    array([0.76 , 0.556])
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

    i_sc_measured: float = field(default=nan, repr=False)
    v_oc_measured: float = field(default=nan, repr=False)
    i_mp_measured: float = field(default=nan, repr=False)
    v_mp_measured: float = field(default=nan, repr=False)
    p_mp_measured: float = nan
    fill_factor_measured: float = field(default=nan, repr=False)
    fill_factor: float = nan
    efficiency: float = nan
    sweep_direction: str = field(default="", repr=False)
    out_of_range_points: int = field(default=0, repr=False)
    spike_points: int = field(default=0, repr=False)

    _measured: ClassVar[tuple[Curves, FitOptions] | None] = None
    """What `plot` draws. It is no field, so that the fields stay one row of a table."""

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

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draw the points, the fitted curve, its power and the residuals.

        Parameters
        ----------
        ax : matplotlib.axes.Axes, optional
            Draw only the points and the fitted curve, and there. By default, a new figure.

        Returns
        -------
        matplotlib.axes.Axes
            `ax`, or the first of the new figure, which is its `figure`.
        """
        from ivfleet.reports.curve_figure import plot_fit

        if self._measured is None:
            raise IvfleetError("only a result of `fit` itself has its points to draw")
        return plot_fit(ax, *self._measured, asdict(self) | {"flags": " ".join(self.flags)})

    def _with_points(self, curve: Curves, options: FitOptions) -> Self:
        object.__setattr__(self, "_measured", (curve, options))
        return self

    def _repr_html_(self) -> str:
        shown = {item.name: getattr(self, item.name) for item in fields(self) if item.repr}
        units = {name: own.units for name, own in FIT_COLUMNS.items() if own.units != "1"}
        return record_html("Single-diode fit", shown | {"flags": ", ".join(self.flags)}, units)
