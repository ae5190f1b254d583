"""Starting the decoding process, and holding it to the limits of memory and time."""

import atexit
import os
import pickle
import subprocess
import sys
import threading
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any, TypeVar

import psutil

from ivfleet.readers import limits
from ivfleet.readers.faults import Unreadable

Result = TypeVar("Result")

_POLL_SECONDS = 0.02
_KEPT_BYTES = 256 * limits.MIB
"""A process that has grown past this is not kept for the next file."""
_ERRORS = {"RecursionError": RecursionError, "MemoryError": MemoryError}


class _Decoder:
    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._process: subprocess.Popen[bytes] | None = None
        atexit.register(self.stop)

    def call(self, request: tuple[str, str, tuple[Any, ...]], seconds: float) -> Any:
        with self._lock:
            if self._process is None or self._process.poll() is not None:
                self._start()
            assert self._process
            assert self._process.stdout
            watch = _Watch(psutil.Process(self._process.pid), seconds)
            keep = False
            try:
                self._send(request)
                answer = pickle.load(self._process.stdout)
                keep = watch.peak < _KEPT_BYTES
                return answer
            except (EOFError, OSError, pickle.UnpicklingError):
                raise watch.excess or ValueError("its decoder crashed") from None
            finally:
                watch.stop()
                if not keep:
                    self.stop()

    def _start(self) -> None:
        self.stop()
        self._process = subprocess.Popen(
            [sys.executable, Path(__file__).with_name("serve.py")],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            env=os.environ | {"OPENBLAS_NUM_THREADS": "1", "PYTHONSAFEPATH": ""},
        )
        self._send(sys.path)

    def _send(self, value: object) -> None:
        assert self._process
        assert self._process.stdin
        pickle.dump(value, self._process.stdin, pickle.HIGHEST_PROTOCOL)
        self._process.stdin.flush()

    def stop(self) -> None:
        if self._process:
            with suppress(OSError), self._process:
                self._process.kill()
        self._process = None


class _Watch:
    """Ends a process that takes too much."""

    def __init__(self, process: psutil.Process, seconds: float) -> None:
        self.peak = 0
        self.excess: Exception | None = None
        self._done = threading.Event()
        self._thread = threading.Thread(target=self._watch, args=(process, seconds), daemon=True)
        self._thread.start()

    def stop(self) -> None:
        self._done.set()
        self._thread.join()

    def _watch(self, process: psutil.Process, seconds: float) -> None:
        deadline = None
        with suppress(psutil.Error):
            while not self.excess and not self._done.wait(_POLL_SECONDS):
                # On Windows, the interpreter of a virtual environment is a launcher's child.
                family = [process, *(process.children() if psutil.WINDOWS else ())]
                self.peak = max(self.peak, sum(each.memory_info().rss for each in family))
                used = sum(sum(each.cpu_times()[:2]) for each in family)
                deadline = deadline or used + seconds
                if self.peak > limits.DECODER_BYTES:
                    self.excess = MemoryError()
                elif used > deadline:
                    self.excess = Unreadable(f"decoding it is past the limit of {seconds:.0f} s")
                for each in reversed(family) if self.excess else ():
                    each.kill()


_by_process: dict[int, _Decoder] = {}


def call(function: Callable[..., Result], data: bytes, *arguments: object) -> Result:
    """Call a function of this folder on a file's bytes. `OverflowError` there is a refusal here."""
    # A forked worker must not share its parent's pipes.
    decoder = _by_process.get(os.getpid()) or _by_process.setdefault(os.getpid(), _Decoder())
    request = function.__module__.rpartition(".")[2], function.__name__, (data, *arguments)
    seconds = limits.DECODER_SECONDS * (1 + len(data) / limits.MIB)
    error, outcome = decoder.call(request, seconds)
    if error is None:
        return outcome  # type: ignore[no-any-return]
    if error in ("OverflowError", "ModuleNotFoundError"):
        raise Unreadable(outcome)
    raise _ERRORS.get(error, ValueError)(outcome or error)
