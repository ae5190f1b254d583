"""Reading with no compiled code, so that a look at a file never waits for the compiler.

The results are the same, and large files take several times as long.
"""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from types import FunctionType
from typing import Any

_active = ContextVar("uncompiled", default=False)


@contextmanager
def without_compiling() -> Iterator[None]:
    token = _active.set(True)
    try:
        yield
    finally:
        _active.reset(token)


def is_active() -> bool:
    return _active.get()


def interpreted(kernel: Any) -> Callable[..., Any]:
    """The Python function behind a kernel, calling those behind its subroutines."""
    function = getattr(kernel, "py_func", kernel)
    scope = {
        name: interpreted(value) if hasattr(value, "py_func") else value
        for name, value in function.__globals__.items()
        if name in function.__code__.co_names
    }
    return FunctionType(function.__code__, scope)
