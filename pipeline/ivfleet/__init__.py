"""Fit the single-diode model to whole archives of photovoltaic I-V curves.

The names below are the public API. Every module inside the package is private.
"""

import importlib
from typing import TYPE_CHECKING, Any

from ivfleet.errors import IvfleetError
from ivfleet.version import VERSION as __version__

if TYPE_CHECKING:
    from ivfleet.aging.api import degradation
    from ivfleet.aging.result import DegradationResult
    from ivfleet.analysis.api import export, status, summary, tables
    from ivfleet.analysis.comparison import CompareResult, compare
    from ivfleet.examples import example
    from ivfleet.fitting import FitResult, fit, fit_many
    from ivfleet.fitting.native import Solution, fit_datasheet, fit_key_points, fit_points
    from ivfleet.jobs.api import RunResult, run
    from ivfleet.jobs.mending import remove, rename
    from ivfleet.modelling.api import model
    from ivfleet.modelling.results import ModelResult, ModuleModel
    from ivfleet.readers.api import inspect, read
    from ivfleet.reports.api import report
    from ivfleet.simulation import Simulation, simulate
    from ivfleet.storage.opening import open_store

__all__ = [
    "CompareResult",
    "DegradationResult",
    "FitResult",
    "IvfleetError",
    "ModelResult",
    "ModuleModel",
    "RunResult",
    "Simulation",
    "Solution",
    "__version__",
    "compare",
    "degradation",
    "example",
    "export",
    "fit",
    "fit_datasheet",
    "fit_key_points",
    "fit_many",
    "fit_points",
    "inspect",
    "model",
    "open_store",
    "read",
    "remove",
    "rename",
    "report",
    "run",
    "simulate",
    "status",
    "summary",
    "tables",
]

# Imported on first use: fitting one curve should not wait for Dask, nor `--help` for Numba.
_HOMES = {
    "DegradationResult": "aging.result",
    "degradation": "aging.api",
    "example": "examples",
    "FitResult": "fitting",
    "fit": "fitting",
    "fit_many": "fitting",
    "Solution": "fitting.native",
    "fit_datasheet": "fitting.native",
    "fit_key_points": "fitting.native",
    "fit_points": "fitting.native",
    "CompareResult": "analysis.comparison",
    "compare": "analysis.comparison",
    "model": "modelling.api",
    "ModelResult": "modelling.results",
    "ModuleModel": "modelling.results",
    "RunResult": "jobs.api",
    "run": "jobs.api",
    "remove": "jobs.mending",
    "rename": "jobs.mending",
    "open_store": "storage.opening",
    "inspect": "readers.api",
    "read": "readers.api",
    "summary": "analysis.api",
    "status": "analysis.api",
    "tables": "analysis.api",
    "export": "analysis.api",
    "report": "reports.api",
    "Simulation": "simulation",
    "simulate": "simulation",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    globals()[name] = getattr(importlib.import_module(f"{__name__}.{_HOMES[name]}"), name)
    return globals()[name]


def __dir__() -> list[str]:
    return __all__
