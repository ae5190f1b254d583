"""One run a store, by a lock that outlives no run.

Locks are numbered objects, created exclusively. A run takes over from a dead one by creating
the next number, so of several that try at once only one succeeds.
"""

import json
import logging
import os
import socket
import threading
import time
import uuid
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from typing import Any

import psutil

from ivfleet.errors import IvfleetError
from ivfleet.storage.catalog import to_json
from ivfleet.storage.folder import WORK, Folder

HEARTBEAT_SECONDS = 2.0
LEASE_SECONDS = 30.0
"""A run on another machine is dead once its lock has not changed for this long."""

_LOCKS = f"{WORK}/locks"
logger = logging.getLogger("ivfleet")


@dataclass(frozen=True)
class Lease:
    folder: Folder
    number: int
    token: str

    def check(self) -> None:
        """Raise unless this run still holds the store. Call it before a write that matters."""
        numbers = _numbers(self.folder)
        holder = _holder(self.folder, self.number) if numbers else None
        if holder is None or holder.get("token") != self.token or numbers[-1] != self.number:
            raise IvfleetError(f"this run no longer holds the lock on {self.folder.location}")


@contextmanager
def locked(folder: Folder) -> Iterator[Lease]:
    holder = {
        "token": uuid.uuid4().hex,
        "host": socket.gethostname(),
        "pid": os.getpid(),
        "pid_space": _pid_space(),
    }
    lease = _acquire(folder, holder)
    done = threading.Event()
    heart = threading.Thread(target=_beat, args=(lease, holder, done), daemon=True)
    try:
        heart.start()
        yield lease
    finally:
        done.set()
        heart.join()
        # If the store is out of reach, the next run takes the lock over.
        with suppress(OSError, IvfleetError):
            lease.check()
            folder.delete([_key(lease.number)])


def current_holder(folder: Folder) -> str | None:
    """Name the run that holds the lock, unless it is known to be dead."""
    for number in _numbers(folder)[-1:]:
        holder = _holder(folder, number)
        if holder and _is_running(holder) is not False:
            return _name(holder)
    return None


def _acquire(folder: Folder, holder: dict[str, Any]) -> Lease:
    dead = _numbers(folder)
    for number in dead:
        _refuse_if_alive(folder, number)
    number = max(dead, default=0) + 1
    try:
        folder.create(_key(number), to_json(holder))
    except FileExistsError:
        raise _in_use(folder, _holder(folder, number)) from None
    # While we waited, one run may have cleared the numbers and another started afresh.
    for rival in set(_numbers(folder)) - {*dead, number}:
        folder.delete([_key(number)])
        raise _in_use(folder, _holder(folder, rival))
    folder.delete(map(_key, dead))
    return Lease(folder, number, holder["token"])


def _refuse_if_alive(folder: Folder, number: int) -> None:
    holder = _holder(folder, number)
    if holder is None or (running := _is_running(holder)) is False:
        return
    if running:
        raise _in_use(folder, holder)
    # Clocks of two machines cannot be compared, but a heartbeat can be watched.
    logger.warning("%s is locked; watching for signs of life of %s", folder.location, _name(holder))
    deadline = time.monotonic() + LEASE_SECONDS
    while time.monotonic() < deadline:
        time.sleep(HEARTBEAT_SECONDS / 4)
        latest = _holder(folder, number)
        if latest is None:
            return
        if latest != holder:
            raise _in_use(folder, latest)


def _beat(lease: Lease, holder: dict[str, Any], done: threading.Event) -> None:
    beats = 0
    while not done.wait(HEARTBEAT_SECONDS):
        beats += 1
        try:
            lease.check()
            lease.folder.write({_key(lease.number): to_json(holder | {"beats": beats})})
        except IvfleetError:
            return
        except OSError:
            continue  # the run's own writes will report a lasting fault


def _is_running(holder: dict[str, Any]) -> bool | None:
    """False if it is gone, True if it is suspended, None if only its heartbeat can tell."""
    if holder.get("pid_space") != _pid_space():
        return None
    try:
        process = psutil.Process(holder["pid"])
        if process.status() == psutil.STATUS_ZOMBIE:
            return False
        return True if process.status() == psutil.STATUS_STOPPED else None
    except psutil.NoSuchProcess:
        return False


def _pid_space() -> str:
    """Tell apart machines, and containers that share a host name but not their process ids."""
    try:
        namespace = os.readlink("/proc/self/ns/pid")  # noqa: PTH115 (not a path)
    except OSError:
        namespace = ""
    return f"{socket.gethostname()} {psutil.boot_time():.0f} {namespace}"


def _numbers(folder: Folder) -> list[int]:
    return sorted(int(name) for name in folder.names(_LOCKS) if name.isdecimal())


def _key(number: int) -> str:
    return f"{_LOCKS}/{number}"


def _holder(folder: Folder, number: int) -> dict[str, Any] | None:
    try:
        return dict(json.loads(folder.read(_key(number))))
    except FileNotFoundError:
        return None
    except ValueError:
        return {}  # created, and not yet filled


def _name(holder: dict[str, Any] | None) -> str:
    return f"process {holder['pid']} on {holder['host']}" if holder else "another process"


def _in_use(folder: Folder, holder: dict[str, Any] | None) -> IvfleetError:
    return IvfleetError(
        f"{folder.location} is in use by another run ({_name(holder)}). "
        "Wait for it to end, or use another store."
    )
