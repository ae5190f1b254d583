"""Fit the single-diode model to whole archives of photovoltaic I-V curves.

The names below are the public API. Every module inside the package is private.
"""

import importlib
from typing import TYPE_CHECKING, Any

from ivfleet._errors import IvfleetError
from ivfleet._version import VERSION as __version__

if TYPE_CHECKING:
    from ivfleet._analysis.comparison import CompareResult, compare
    from ivfleet._analysis.degradation.api import DegradationResult, degradation
    from ivfleet._fit import FitResult, fit, fit_many
    from ivfleet._fit.native import Solution, fit_datasheet, fit_key_points, fit_points
    from ivfleet._job.api import RunResult, run
    from ivfleet._store.reading import open_store

__all__ = [
    "CompareResult",
    "DegradationResult",
    "FitResult",
    "IvfleetError",
    "RunResult",
    "Solution",
    "__version__",
    "compare",
    "degradation",
    "fit",
    "fit_datasheet",
    "fit_key_points",
    "fit_many",
    "fit_points",
    "open_store",
    "run",
]

# Imported on first use: fitting one curve should not wait for Dask, nor `--help` for Numba.
_HOMES = {
    "DegradationResult": "_analysis.degradation.api",
    "degradation": "_analysis.degradation.api",
    "FitResult": "_fit",
    "fit": "_fit",
    "fit_many": "_fit",
    "Solution": "_fit.native",
    "fit_datasheet": "_fit.native",
    "fit_key_points": "_fit.native",
    "fit_points": "_fit.native",
    "CompareResult": "_analysis.comparison",
    "compare": "_analysis.comparison",
    "RunResult": "_job.api",
    "run": "_job.api",
    "open_store": "_store.reading",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    globals()[name] = getattr(importlib.import_module(f"{__name__}.{_HOMES[name]}"), name)
    return globals()[name]


def __dir__() -> list[str]:
    return __all__
