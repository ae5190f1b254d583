"""The ways in which functions are compiled."""

import logging
from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba

Function = TypeVar("Function", bound=Callable[..., Any])
_Compile = Callable[[Callable[..., Any], dict[str, Any]], Any]

_OPTIONS = {"error_model": "numpy"}


def _ordinary_kernel(function: Callable[..., Any], options: dict[str, Any]) -> Any:
    try:
        return numba.njit(cache=True, **options)(function)
    except RuntimeError:  # Numba has no folder to write to.
        return _ordinary_subroutine(function, options)


def _ordinary_subroutine(function: Callable[..., Any], options: dict[str, Any]) -> Any:
    return numba.njit(**options)(function)


def _choose_compilers() -> tuple[_Compile, _Compile]:
    try:
        from ivfleet_extractors.kernels.numba_internals import Kernel, Subroutine
    except (ImportError, AttributeError) as error:
        logging.getLogger("ivfleet").warning(
            "Numba %s lacks something that ivfleet uses to start quickly (%s). Falling back on "
            "Numba's ordinary caching: results are the same, but starting takes longer.",
            numba.__version__,
            error,
        )
        return _ordinary_kernel, _ordinary_subroutine
    return Kernel, Subroutine


_compile_kernel, _compile_subroutine = _choose_compilers()


def kernel(function: Function) -> Function:
    """Compile a function that runs without the GIL and is cached on disk."""
    return cast(Function, _compile_kernel(function, {**_OPTIONS, "nogil": True}))


def awaits_compiling(compiled: Any) -> bool:
    """Whether the shared cache lacks a kernel. Numba's ordinary cache is not asked."""
    return hasattr(compiled, "is_awaited") and bool(compiled.is_awaited())


def subroutine(function: Function) -> Function:
    """Compile a function that only compiled code calls, and that neither makes nor returns arrays.

    It is quicker to compile than a kernel, and to call, since it counts no references.
    """
    return cast(Function, _compile_subroutine(function, {**_OPTIONS}))


def inlined(function: Function) -> Function:
    """A subroutine of a hot loop, which must become part of that loop."""
    return cast(Function, _compile_subroutine(function, {**_OPTIONS, "forceinline": True}))
