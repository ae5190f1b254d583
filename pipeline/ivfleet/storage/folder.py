"""The objects of a store, on a disk or on S3. Each is written whole or not at all."""

# A store can have 100,000 small files, and pathlib takes longer over each than the disk does.
# ruff: noqa: PTH103, PTH105, PTH120, PTH123

import ctypes
import errno
import os
import sys
import time
import uuid
from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import Any, TypeVar

from ivfleet.errors import UsageError
from ivfleet.filesystems import StorageOptions, absolute, filesystem, naming_failures, redact
from ivfleet.s3 import for_workers

WORK = ".ivfleet"
"""Holds the lock and unpublished work. A finished store has no such folder."""

_DELETIONS_A_REQUEST = 1000
_MANY_FILES = 32
"""From here on, flushing the file system once is quicker than flushing each file."""
_SHARING_PAUSES = (0.01, 0.03, 0.1, 0.3, 1.0)

Result = TypeVar("Result")


@dataclass(frozen=True)
class DiskFolder:
    location: str

    @property
    def ignores_case(self) -> bool:
        """Ask while the store is locked."""
        return Path(self.location, WORK.upper()).exists()

    def read(self, key: str) -> bytes:
        with naming_failures(f"{self.location}/{key}"):
            return _despite_sharing(Path(self.location, key).read_bytes)

    def read_many(self, keys: Iterable[str]) -> list[bytes]:
        return [self.read(key) for key in keys]

    def write(self, objects: Mapping[str, bytes]) -> None:
        """Each object is on the disk, as a draft, before it takes its name."""
        together = sys.platform == "linux" and len(objects) >= _MANY_FILES
        stem = f"{self.location}/{WORK}/draft-{uuid.uuid4().hex}"
        drafts = {f"{stem}-{number}": key for number, key in enumerate(objects)}
        with naming_failures(self.location):
            try:
                for draft, key in drafts.items():
                    with open(draft, "xb") as file:
                        file.write(objects[key])
                        if not together:
                            file.flush()
                            os.fsync(file.fileno())
                if together:
                    _flush_file_system(self.location)
                for draft, key in drafts.items():
                    _despite_sharing(partial(_move, draft, f"{self.location}/{key}"))
            except BaseException:
                for draft in drafts:
                    Path(draft).unlink(missing_ok=True)
                raise

    def create(self, key: str, content: bytes) -> None:
        """Write an object, or raise FileExistsError. A reader may briefly find it empty."""
        with naming_failures(f"{self.location}/{key}"):
            path = Path(self.location, key)
            path.parent.mkdir(parents=True, exist_ok=True)
            path.touch(exist_ok=False)
            try:
                self.write({key: content})
            except OSError:
                path.unlink()
                raise

    def names(self, prefix: str = "") -> list[str]:
        folder = Path(self.location, prefix)
        with naming_failures(self.location), suppress(FileNotFoundError):
            return _despite_sharing(lambda: sorted(path.name for path in folder.iterdir()))
        return []

    def keys(self, prefix: str) -> list[str]:
        """Every object under a folder."""
        root = Path(self.location)
        with naming_failures(self.location):
            paths = [path for path in (root / prefix).rglob("*") if path.is_file()]
        return sorted(path.relative_to(root).as_posix() for path in paths)

    def delete(self, keys: Iterable[str]) -> None:
        """Delete objects, and the folders that this leaves empty, as S3 does."""
        root = Path(self.location)
        paths = [root / key for key in keys]
        with naming_failures(self.location):
            for path in paths:
                _despite_sharing(partial(path.unlink, missing_ok=True))
        folders = {folder for path in paths for folder in path.parents if root in folder.parents}
        for folder in sorted(folders, reverse=True):
            with suppress(OSError):
                folder.rmdir()

    def delete_drafts(self) -> None:
        """Remove what writers that were killed have left."""
        self.delete(f"{WORK}/{name}" for name in self.names(WORK) if name.startswith("draft-"))


@dataclass(frozen=True)
class S3Folder:
    location: str
    options: StorageOptions = field(repr=False)

    @property
    def ignores_case(self) -> bool:
        return False

    def read(self, key: str) -> bytes:
        with naming_failures(f"{self.location}/{key}"):
            return bytes(self._s3.cat_file(self._path(key)))

    def read_many(self, keys: Iterable[str]) -> list[bytes]:
        paths = [self._path(key) for key in keys]
        with naming_failures(self.location):
            whole = [None] * len(paths)
            contents: list[bytes | Exception] = self._s3.cat_ranges(paths, whole, whole)
            return [_raise_failure(content) for content in contents]

    def write(self, objects: Mapping[str, bytes]) -> None:
        with naming_failures(self.location):
            self._s3.pipe({self._path(key): content for key, content in objects.items()})

    def create(self, key: str, content: bytes) -> None:
        """Write an object, or raise FileExistsError."""
        try:
            with naming_failures(self.location):
                self._s3.pipe_file(self._path(key), content, mode="create")
        except OSError as error:
            # Servers word a refusal differently, and a retried request is refused by its own
            # first attempt, so only the object itself tells who won.
            try:
                found = self.read(key)
            except OSError:
                raise error from None
            if found != content:
                raise FileExistsError(key) from None

    def names(self, prefix: str = "") -> list[str]:
        folder = self._path(prefix).rstrip("/")
        with naming_failures(self.location), suppress(FileNotFoundError):
            paths = [path.rstrip("/") for path in self._s3.ls(folder, detail=False)]
            if paths == [folder] and self._s3.isfile(folder):
                raise NotADirectoryError("is an object, not a folder")
            return sorted(path.rpartition("/")[2] for path in paths if path != folder)
        return []

    def keys(self, prefix: str) -> list[str]:
        """Every object under a folder."""
        with naming_failures(self.location):
            return [path.removeprefix(self._path("")) for path in self._s3.find(self._path(prefix))]

    def delete(self, keys: Iterable[str]) -> None:
        paths = [self._path(key) for key in keys]
        with naming_failures(self.location):
            for start in range(0, len(paths), _DELETIONS_A_REQUEST):
                self._delete_together(paths[start : start + _DELETIONS_A_REQUEST])

    def delete_drafts(self) -> None:
        """S3 writes an object in one step, so there are none."""

    def _delete_together(self, paths: list[str]) -> None:
        """S3 lists the keys that it failed to delete in a successful answer, which s3fs ignores."""
        bucket = paths[0].partition("/")[0]
        request = {"Objects": [{"Key": path.partition("/")[2]} for path in paths], "Quiet": True}
        try:
            answer = self._s3.call_s3("delete_objects", Bucket=bucket, Delete=request)
        except OSError:  # some servers delete only one key a request
            answer = {"Errors": request["Objects"]}
        for failure in answer.get("Errors", ()):
            # A request of its own is retried if throttled, and raises if refused.
            self._s3.rm_file(f"{bucket}/{failure['Key']}")

    @property
    def _s3(self) -> Any:
        return filesystem(self.location, self.options)[0]

    def _path(self, key: str) -> str:
        return f"{self.location.removeprefix('s3://')}/{key}"


Folder = DiskFolder | S3Folder


def folder_at(location: str | os.PathLike[str], options: StorageOptions | None = None) -> Folder:
    location = absolute(os.fspath(location))
    if location.startswith("s3://"):
        if location != redact(location) or any(char in location for char in "*?["):
            raise UsageError(f"{redact(location)}: a store's address takes no password, *, ? or [")
        return S3Folder(location.rstrip("/"), for_workers(options or {}))
    if not Path(location).is_absolute():
        raise UsageError(f"{redact(location)}: a store is a local path or s3://")
    return DiskFolder(location)


def _despite_sharing(action: Callable[[], Result]) -> Result:
    """Try again while another process has the file open (Windows) or has just replaced it (NFS)."""
    for pause in _SHARING_PAUSES:
        try:
            return action()
        except OSError as error:
            if not isinstance(error, PermissionError) and error.errno != errno.ESTALE:
                raise
            time.sleep(pause)
    return action()


def _move(draft: str, path: str) -> None:
    try:
        os.replace(draft, path)
    except FileNotFoundError:
        os.makedirs(os.path.dirname(path), exist_ok=True)
        os.replace(draft, path)


def _flush_file_system(location: str) -> None:
    descriptor = os.open(location, os.O_RDONLY)
    try:
        if ctypes.CDLL(None, use_errno=True).syncfs(descriptor) != 0:
            raise OSError(ctypes.get_errno(), os.strerror(ctypes.get_errno()))
    finally:
        os.close(descriptor)


def _raise_failure(content: bytes | Exception) -> bytes:
    if isinstance(content, Exception):
        raise content
    return content
