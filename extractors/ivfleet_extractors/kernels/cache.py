"""Compiled kernels on disk.

Numba's own cache needs a writable folder at import, misses edits to the files that a kernel
calls into, and lets every cold worker compile for itself.
"""

import hashlib
import logging
import os
import pickle
import re
import stat
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from functools import cache
from importlib.util import resolve_name
from pathlib import Path
from types import ModuleType
from typing import Any, ClassVar

import llvmlite
import numba
import numpy as np
import platformdirs

FOLDER_VARIABLE = "IVFLEET_CACHE_DIR"
# A process that holds a lock for longer has probably been suspended.
_LOCK_PATIENCE_SECONDS = 180
_NOTICE_FILE, _NOTICE_LASTS_SECONDS = "announced", 300
_IMPORT = re.compile(rb"^(?:from|import) ([.\w]+)", re.MULTILINE)

logger = logging.getLogger("ivfleet")


class KernelFiles:
    """One file for each signature of a kernel, named after all that its machine code depends on."""

    # The kernels being compiled, outermost first. Numba's compiler lock guards the list.
    _in_progress: ClassVar[list[ExitStack]] = []

    def __init__(self, function: Callable[..., Any]) -> None:
        self._name = f"{function.__module__}.{function.__name__}"
        # Taken at import, so that a later edit is not mistaken for the code that was loaded.
        self._sources = _source_digest(function.__module__)
        self._line = function.__code__.co_firstlineno
        self._closure = pickle.dumps([cell.cell_contents for cell in function.__closure__ or ()])

    @contextmanager
    def compiling(self) -> Iterator[None]:
        """Hold, until the kernel is saved or has failed, any lock that loading it takes."""
        with ExitStack() as locks:
            self._in_progress.append(locks)
            locks.callback(self._in_progress.pop)
            yield

    def load(self, signature: str, target: str) -> bytes | None:
        """What was saved, or None if the caller must compile."""
        path = self._path(signature, target)
        content = _read(path) if path else None
        # Only the outermost kernel takes a lock, so two processes never wait for each other.
        if content is None and path and len(self._in_progress) == 1:
            _lock(path, self._in_progress[0])
            content = _read(path)
        if content is None and not (path and _was_announced(path)):
            announce_compilation()
        return content

    def save(self, signature: str, target: str, content: bytes) -> None:
        path = self._path(signature, target)
        if path is None:
            return
        partial = path.with_suffix(f".{os.urandom(8).hex()}")
        # A full disk costs the next process a compilation, and this one nothing.
        with suppress(OSError):
            try:
                partial.write_bytes(hashlib.sha256(content).digest() + content)
                partial.replace(path)
            finally:
                partial.unlink(missing_ok=True)

    def is_awaited(self, target: str) -> bool:
        """Whether no signature has been saved yet, in a folder where one can be."""
        path = self._path("", target)
        if path is None:
            return False
        version = path.name.rpartition("-")[2]
        return not any(path.parent.glob(f"{self._name}-*-{version}")) and _is_writable(path.parent)

    def _path(self, signature: str, target: str) -> Path | None:
        folder = cache_folder()
        if folder is None or self._sources is None:
            return None
        tools = (sys.version, numba.__version__, llvmlite.__version__, np.__version__)
        variant = _digest((self._closure, signature))[:12]
        version = _digest((self._sources, self._line, tools, target))[:16]
        return folder / f"{self._name}-{variant}-{version}.kernel"


def _digest(value: object) -> str:
    return hashlib.sha256(repr(value).encode()).hexdigest()


@cache
def cache_folder() -> Path | None:
    """The first folder that can be used: the one asked for, the user's cache, a temporary one."""
    chosen = os.environ.get(FOLDER_VARIABLE)
    folder = (Path(chosen) if chosen else platformdirs.user_cache_path("ivfleet")) / "kernels"
    # A folder that was filled beforehand, as in a container image, serves even if read-only.
    if _is_writable(folder) or (os.access(folder, os.R_OK) and any(folder.glob("*.kernel"))):
        return folder
    return _private_temporary_folder()


def _is_writable(folder: Path) -> bool:
    try:
        folder.mkdir(mode=0o700, parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError:
        return False
    return True


def _private_temporary_folder() -> Path | None:
    """Kernels are code, so a folder that someone else could have filled will not do."""
    if not hasattr(os, "getuid"):
        return None
    try:
        folder = Path(tempfile.gettempdir(), f"ivfleet-kernels-{os.getuid()}")
        folder.mkdir(mode=0o700, exist_ok=True)
        info = folder.lstat()
    except OSError:
        return None
    private = info.st_uid == os.getuid() and not info.st_mode & 0o077
    return folder if private and stat.S_ISDIR(info.st_mode) else None


def _read(path: Path) -> bytes | None:
    try:
        stored = path.read_bytes()
    except OSError:
        return None
    checksum, content = stored[:32], stored[32:]
    return content if hashlib.sha256(content).digest() == checksum else None


def _lock(path: Path, locks: ExitStack) -> None:
    """Wait for whoever is compiling this kernel. Without a lock, the work is merely done twice."""
    from filelock import FileLock

    with suppress(OSError, NotImplementedError):
        locks.enter_context(FileLock(path.with_suffix(".lock"), timeout=_LOCK_PATIENCE_SECONDS))


def _was_announced(path: Path) -> bool:
    """Whether a recent notice, from any process, covers this kernel. It covers each one once."""
    versions = path.parent.glob(f"{path.name.rpartition('-')[0]}-*.kernel")
    try:
        announced = (path.parent / _NOTICE_FILE).stat().st_mtime
        saved_since = any(version.stat().st_mtime >= announced for version in versions)
    except OSError:
        return False
    return not saved_since and time.time() - announced < _NOTICE_LASTS_SECONDS


@cache
def announce_compilation() -> None:
    folder = cache_folder()
    if folder and _is_writable(folder):
        with suppress(OSError):
            (folder / _NOTICE_FILE).touch()
        logger.warning("Compiling kernels for this machine. They are kept for later runs.")
    else:
        logger.warning(
            "Compiling kernels. Set %s to a writable folder to keep them.", FOLDER_VARIABLE
        )


@cache
def _source_digest(module_name: str) -> str | None:
    """A digest of a module and all that it imports of the project; None without sources."""
    sources: dict[str, bytes] = {}
    packages = {name.partition(".")[0] for name in (module_name, __name__)}
    pending = {module_name}
    while pending:
        name = pending.pop()
        module = sys.modules.get(name)
        if name in sources or name.partition(".")[0] not in packages:
            continue
        if module is None or not getattr(module, "__file__", None):
            return None
        try:
            sources[name] = Path(str(module.__file__)).read_bytes()
        except OSError:
            return None
        # The packages around the module are half imported, and how far varies between processes.
        if not module_name.startswith(f"{name}."):
            pending |= _imports(module, sources[name])
    return _digest(sorted(sources.items()))


def _imports(module: ModuleType, source: bytes) -> set[str]:
    names = {resolve_name(name.decode(), module.__package__) for name in _IMPORT.findall(source)}
    # A package gains an attribute for every submodule that anyone imports.
    if not hasattr(module, "__path__"):
        names |= {item.__name__ for item in vars(module).values() if isinstance(item, ModuleType)}
    return names & sys.modules.keys()
