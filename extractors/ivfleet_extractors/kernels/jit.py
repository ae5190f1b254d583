"""The ways in which functions are compiled."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

from numba.core.compiler_lock import global_compiler_lock
from numba.core.registry import CPUDispatcher
from numba.core.types.misc import unliteral

from ivfleet_extractors.kernels.cache import KernelCache

Function = TypeVar("Function", bound=Callable[..., Any])

_OPTIONS = {"nopython": True, "error_model": "numpy", "no_cfunc_wrapper": True}
_SUBROUTINE_OPTIONS = {**_OPTIONS, "no_cpython_wrapper": True, "_nrt": False}


class _Kernel(CPUDispatcher):
    """Numba's dispatcher with a cache that processes share."""

    def __init__(self, *arguments: Any, **keywords: Any) -> None:
        super().__init__(*arguments, **keywords)
        self._cache = KernelCache(self.py_func)

    def compile(self, sig: Any) -> Any:
        with global_compiler_lock, self._cache.compiling():
            return super().compile(sig)


class _Subroutine(CPUDispatcher):
    """Numba's dispatcher, except that a constant argument does not compile a copy of its own."""

    def get_call_template(self, args: Any, kws: Any) -> Any:
        return CPUDispatcher.get_call_template(self, tuple(map(unliteral, args)), kws)


def kernel(function: Function) -> Function:
    """Compile a function that runs without the GIL and is cached on disk."""
    return cast(Function, _Kernel(function, targetoptions={**_OPTIONS, "nogil": True}))


def subroutine(function: Function) -> Function:
    """Compile a function that only compiled code calls, and that neither makes nor returns arrays.

    It is quicker to compile than a kernel, and to call, since it counts no references.
    """
    return cast(Function, _Subroutine(function, targetoptions=dict(_SUBROUTINE_OPTIONS)))


def inlined(function: Function) -> Function:
    """A subroutine of a hot loop, which must become part of that loop."""
    options = {**_SUBROUTINE_OPTIONS, "forceinline": True}
    return cast(Function, _Subroutine(function, targetoptions=options))
