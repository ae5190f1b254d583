"""All that the project needs of Numba beyond its public API.

If a release of Numba lacks one of these names, importing this module fails, and `jit` falls back
on Numba's ordinary compiling and caching.
"""

import gc
import os
import pickle
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from operator import attrgetter
from typing import Any

from numba.core.caching import NullCache
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler, CompileResult
from numba.core.compiler_lock import global_compiler_lock
from numba.core.registry import CPUDispatcher
from numba.core.runtime.nrt import rtsys
from numba.core.serialize import dumps
from numba.core.types.misc import unliteral

from ivfleet_extractors.kernels.cache import KernelFiles

# What is called or overridden below must be missed now, and not in the middle of a run.
attrgetter("load_overload", "save_overload")(NullCache)
attrgetter("_optimize_functions", "_optimize_final_module", "_finalize_final_module")(
    JITCodeLibrary
)
attrgetter("_reduce", "_rebuild")(CompileResult)
attrgetter("compile", "add_overload", "get_call_template")(CPUDispatcher)
attrgetter("compile_extra")(Compiler)
attrgetter("initialize")(rtsys)

_OPTIONS = {"nopython": True, "no_cfunc_wrapper": True}
_SUBROUTINE_OPTIONS = {**_OPTIONS, "no_cpython_wrapper": True, "_nrt": False}


class Kernel(CPUDispatcher):
    """Numba's dispatcher with a cache that processes share."""

    def __init__(self, function: Callable[..., Any], options: dict[str, Any]) -> None:
        super().__init__(function, targetoptions=_OPTIONS | options)
        self._cache = _Cache(function)

    def is_awaited(self) -> bool:
        return bool(self._cache.is_awaited(_target(self.targetctx)))

    def compile(self, sig: Any) -> Any:
        with global_compiler_lock, self._cache.compiling(), _without_garbage_collection():
            return super().compile(sig)


class Subroutine(CPUDispatcher):
    """Numba's dispatcher for a function that gets machine code only as part of a kernel."""

    def __init__(self, function: Callable[..., Any], options: dict[str, Any]) -> None:
        options = _SUBROUTINE_OPTIONS | options
        super().__init__(function, targetoptions=options, pipeline_class=_SubroutineCompiler)

    def __call__(self, *arguments: Any, **keywords: Any) -> None:
        raise TypeError(f"only compiled code can call {self.py_func.__name__}")

    def get_call_template(self, args: Any, kws: Any) -> Any:
        # A constant argument would compile a copy of its own.
        return CPUDispatcher.get_call_template(self, tuple(map(unliteral, args)), kws)

    def add_overload(self, cres: Any) -> None:
        self.overloads[tuple(cres.signature.args)] = cres


class _SubroutineCompiler(Compiler):
    def compile_extra(self, func: Any) -> Any:
        context = self.state.targetctx
        self.state.library = _UnoptimisedLibrary(context.codegen(), func.__qualname__)  # type: ignore[no-untyped-call]
        self.state.flags.no_compile = True
        compiled = super().compile_extra(func)  # type: ignore[no-untyped-call]
        # Callers look a function up by its entry point, for which any unique object will do.
        entry_point = object()
        context.insert_user_function(entry_point, compiled.fndesc, [compiled.library])
        return compiled._replace(entry_point=entry_point)


class _UnoptimisedLibrary(JITCodeLibrary):
    """Numba would optimise and assemble a function once for itself and again for every caller."""

    def _optimize_functions(self, ll_module: Any) -> None:
        ll_module.data_layout = str(self.codegen.target_data)

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalized = True


class _Cache(KernelFiles, NullCache):
    """The files of a kernel, behind the interface that Numba's dispatcher calls."""

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        content = self.load(str(sig), _target(target_context))
        if content is None:
            return None
        # Machine code needs only the runtime. Readying the whole compiler would take half a second.
        rtsys.initialize(target_context)
        if b"_numba_hashsecret" in content:
            target_context.refresh()  # Code that hashes text links against the compiler's symbols.
        return CompileResult._rebuild(target_context, *pickle.loads(content))

    def save_overload(self, sig: Any, cres: Any) -> None:
        if not cres.library.has_dynamic_globals:
            self.save(str(sig), _target(cres.target_context), dumps(cres._reduce()))


def _target(context: Any) -> str:
    return repr((context.codegen().magic_tuple(), os.environ.get("NUMBA_BOUNDSCHECK")))


@contextmanager
def _without_garbage_collection() -> Iterator[None]:
    """The compiler makes millions of objects, and nearly all of them stay in use."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()
