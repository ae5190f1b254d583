"""What `ivfleet.model` returns."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ivfleet.errors import IvfleetError, UsageError
from ivfleet.modelling.datasheets import compare_datasheet
from ivfleet.modelling.equations import ARGUMENTS, CONDITIONS, predict
from ivfleet.modelling.records import OVERVIEW, UNITS
from ivfleet.notebook import record_html, table_html

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MATRIX_IRRADIANCES = (1100.0, 1000.0, 800.0, 600.0, 400.0, 200.0, 100.0)
_MATRIX_TEMPERATURES = (15.0, 25.0, 50.0, 75.0)


@dataclass(frozen=True, eq=False)
class ModuleModel:
    """The model of one module at one site, as an item of a `ModelResult`.

    Attributes
    ----------
    module, site : str
        Its names.
    model : str
        "pvsyst", "desoto" or "cec".
    status : str
        "ok", or what went wrong.
    note : str
        What was held or assumed, and where the model may mislead.
    parameters : dict
        The keywords of pvlib's ``calcparams_pvsyst``, ``calcparams_desoto`` or ``calcparams_cec``,
        which also serve as a ``PVSystem``'s `module_parameters`. NaN where there is no model.
    record : dict
        This module's row of `ModelResult.table`.
    comparison : pandas.DataFrame
        Up to 3,000 of the measurements used, with `effective_irradiance` in W/m², `temp_cell` in
        °C, `p_mp` in W, `i_sc` in A, `v_oc` in V, and `p_mp_predicted` and so on.

    Examples
    --------
    >>> import ivfleet, pvlib
    >>> sheet = {"Name": "M540", "Cells": 72, "Isc": 13.85, "Voc": 49.5, "Imp": 12.97, "Vmp": 41.65,
    ...          "Isc (%/K)": 0.048, "Voc (%/K)": -0.27, "Pmax (%/K)": -0.35}
    >>> module = ivfleet.model(sheet)["M540"]
    >>> round(module.predict(1000, 50)["p_mp"])
    493
    >>> five = pvlib.pvsystem.calcparams_pvsyst(1000, 50, **module.parameters)
    >>> round(pvlib.pvsystem.singlediode(*five)["p_mp"])
    493
    """

    module: str
    site: str
    model: str
    status: str
    note: str
    parameters: dict[str, float]
    record: dict[str, Any] = field(repr=False)
    comparison: pd.DataFrame = field(repr=False)

    def predict(
        self, irradiance: ArrayLike, temperature: ArrayLike
    ) -> dict[str, float] | pd.DataFrame:
        """Predict the key points.

        Parameters
        ----------
        irradiance : float or array-like
            Effective irradiance in W/m². At zero or below, every key point is zero.
        temperature : float or array-like
            Cell temperature in °C.

        Returns
        -------
        dict or pandas.DataFrame
            `i_sc` and `i_mp` in A, `v_oc` and `v_mp` in V, and `p_mp` in W. As with pvlib's
            ``singlediode``, two numbers give a dict, and a Series passes on its index.
        """
        self._require_model()
        try:
            light, warmth = np.broadcast_arrays(
                np.asarray(irradiance, np.float64), np.asarray(temperature, np.float64)
            )
        except (TypeError, ValueError) as error:
            raise UsageError(
                f"irradiance and temperature must be numbers that pair up: {error}"
            ) from None
        found = predict(self.model, self.parameters, np.where(light > 0, light, np.nan), warmth)
        points = {name: np.where(light <= 0, 0, values).ravel() for name, values in found.items()}
        if not light.ndim:
            return {name: float(values[0]) for name, values in points.items()}
        indexes = [
            given.index for given in (irradiance, temperature) if isinstance(given, pd.Series)
        ]
        if len(indexes) == 2 and not indexes[0].equals(indexes[1]):
            raise UsageError("irradiance and temperature must have the same index")
        return pd.DataFrame(points, indexes[0] if indexes and light.ndim == 1 else None)

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draw measured against predicted power, and the error against the conditions.

        Parameters
        ----------
        ax : matplotlib.axes.Axes, optional
            Draw only the error against irradiance, and there. By default, a new figure.

        Returns
        -------
        matplotlib.axes.Axes
            `ax`, or the first of the new figure, which is its `figure`.
        """
        self._require_model()
        return _plot([self], ax)

    def _require_model(self) -> None:
        if np.isnan(self.parameters["I_L_ref"]):
            raise IvfleetError(f"{self.module} has no model ({self.status}): {self.note}")

    def _repr_html_(self) -> str:
        return record_html(f"The {self.model} model of {self.module}", self.record, UNITS)


@dataclass(frozen=True, eq=False, repr=False)
class ModelResult:
    """The models of an input: a sequence of `ModuleModel`.

    Take one by position, by name, or as ``result[module, site]``. A result with only one module
    also has that module's `parameters` and `predict`.

    Attributes
    ----------
    table : pandas.DataFrame
        One row for each module and site, with the fields that ``ivfleet model --json`` prints.
    problems : tuple of str
        Input that could not be read.

    Examples
    --------
    >>> import ivfleet, pvlib
    >>> result = ivfleet.model(pvlib.pvsystem.retrieve_sam("CECMod").iloc[:, :3], "cec")
    >>> result.table["p_mp_ref"].round().tolist()
    [175.0, 180.0, 185.0]
    >>> result[0].module, result[0].status
    ('A10Green_Technology_A10J_S72_175', 'ok')
    """

    table: pd.DataFrame
    problems: tuple[str, ...]
    _comparisons: Sequence[pd.DataFrame]
    _datasheets: pd.DataFrame
    """Those of the last rows. The rows before them have comparisons."""

    def __len__(self) -> int:
        return len(self.table)

    def __iter__(self) -> Iterator[ModuleModel]:
        return (self[position] for position in range(len(self)))

    def __contains__(self, name: object) -> bool:
        return name in self.table["module"].tolist()

    def __getitem__(self, key: int | str | tuple[str, str]) -> ModuleModel:
        position = self._find(key) if isinstance(key, str | tuple) else range(len(self))[key]
        record: dict[str, Any] = self.table.iloc[[position]].to_dict("records")[0]  # type: ignore[assignment]
        parameters = {name: record[name] for name in ARGUMENTS[record["model"]]}
        if (sheet := position - len(self._comparisons)) < 0:
            comparison = self._comparisons[position]
        elif record["status"] == "ok":
            comparison = compare_datasheet(
                self._datasheets.iloc[sheet], record["model"], parameters
            )
        else:
            comparison = pd.DataFrame()
        names = (record[name] for name in ("module", "site", "model", "status", "note"))
        return ModuleModel(*names, parameters, record, comparison)  # type: ignore[call-arg]

    @property
    def parameters(self) -> dict[str, float]:
        """`ModuleModel.parameters` of the only module."""
        return self._only().parameters

    def predict(
        self, irradiance: ArrayLike, temperature: ArrayLike
    ) -> dict[str, float] | pd.DataFrame:
        """`ModuleModel.predict` of the only module."""
        return self._only().predict(irradiance, temperature)

    def matrix(self) -> pd.DataFrame:
        """Predict each model's key points at the conditions of IEC 61853-1.

        Returns
        -------
        pandas.DataFrame
            28 rows a model, with `module`, `site`, `effective_irradiance` in W/m², `temp_cell` in
            °C, the key points in A, V and W, `simulated`, and `extrapolated`, which is true outside
            the range of the data.
        """
        grid = pd.MultiIndex.from_product(
            [_MATRIX_IRRADIANCES, _MATRIX_TEMPERATURES], names=CONDITIONS
        )
        rows = self.table.dropna(subset="I_L_ref").merge(grid.to_frame(), how="cross")
        model = self.table["model"].iloc[0]
        arguments = {name: rows[name].to_numpy(np.float64) for name in ARGUMENTS[model]}
        irradiance, temperature = (rows[name] for name in CONDITIONS)
        inside = irradiance.between(0.95 * rows["irradiance_min"], 1.05 * rows["irradiance_max"])
        inside &= temperature.between(rows["temp_cell_min"] - 2, rows["temp_cell_max"] + 2)
        points = predict(model, arguments, irradiance, temperature)
        return rows[["module", "site", *CONDITIONS]].assign(
            **points, extrapolated=~inside, simulated=rows["simulated"]
        )

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draw `ModuleModel.plot` for each of the first six models, one under the other.

        Parameters
        ----------
        ax : matplotlib.axes.Axes, optional
            Where to draw, if there is only one module.

        Returns
        -------
        matplotlib.axes.Axes
            `ax`, or the first of the new figure, which is its `figure`.
        """
        return _plot(drawn_models(self), None) if ax is None else self._only().plot(ax)

    def _find(self, key: str | tuple[str, str]) -> int:
        module, site = (key, None) if isinstance(key, str) else key
        named = (self.table["module"] == module) & ((self.table["site"] == site) | (site is None))
        if named.sum() > 1:
            raise KeyError(f"{key!r} names {named.sum()} models; add the site, or give a position")
        if not named.any():
            raise KeyError(key)
        return int(named.argmax())

    def _only(self) -> ModuleModel:
        if len(self) != 1:
            raise UsageError(f"there are {len(self):,} models; take one, as in result[name]")
        return self[0]

    def __repr__(self) -> str:
        return repr(self.table[list(OVERVIEW)])

    def _repr_html_(self) -> str:
        shown = self.table[[*OVERVIEW, "simulated", "note"]]
        return table_html("Models for pvlib", shown, self.problems)


_MOST_DRAWN = 6


def drawn_models(result: ModelResult) -> list[ModuleModel]:
    """The first few modules that have a model."""
    positions = np.flatnonzero(result.table["I_L_ref"].notna())[:_MOST_DRAWN]
    if not len(positions):
        raise IvfleetError("no module has a model to draw")
    return [result[position] for position in positions.tolist()]


def _plot(models: Sequence[ModuleModel], ax: "Axes | None") -> "Axes":
    from ivfleet.reports.model_figure import plot_models

    return plot_models(ax, models)
