"""The objects of a store, on a disk or on S3. Each is written whole or not at all."""

import errno
import os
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
_SHARING_PAUSES = (0.01, 0.03, 0.1, 0.3, 1.0)

Result = TypeVar("Result")


@dataclass(frozen=True)
class DiskFolder:
    location: str

    def read(self, key: str) -> bytes:
        with naming_failures(f"{self.location}/{key}"):
            return _despite_sharing(Path(self.location, key).read_bytes)

    def read_many(self, keys: Iterable[str]) -> list[bytes]:
        return [self.read(key) for key in keys]

    def write(self, objects: Mapping[str, bytes]) -> None:
        for key, content in objects.items():
            with naming_failures(f"{self.location}/{key}"):
                path = Path(self.location, key)
                path.parent.mkdir(parents=True, exist_ok=True)
                _despite_sharing(partial(self._draft(content).replace, path))

    def create(self, key: str, content: bytes) -> None:
        """Write an object, or raise FileExistsError. A reader may briefly find it empty."""
        with naming_failures(f"{self.location}/{key}"):
            path = Path(self.location, key)
            path.parent.mkdir(parents=True, exist_ok=True)
            path.touch(exist_ok=False)
            try:
                _despite_sharing(partial(self._draft(content).replace, path))
            except OSError:
                path.unlink()
                raise

    def names(self, prefix: str = "") -> list[str]:
        folder = Path(self.location, prefix)
        with naming_failures(self.location), suppress(FileNotFoundError):
            return _despite_sharing(lambda: sorted(path.name for path in folder.iterdir()))
        return []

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

    def _draft(self, content: bytes) -> Path:
        draft = Path(self.location, WORK, f"draft-{uuid.uuid4().hex}")
        try:
            with draft.open("xb") as file:
                file.write(content)
                file.flush()
                os.fsync(file.fileno())
        except BaseException:
            draft.unlink(missing_ok=True)
            raise
        return draft


@dataclass(frozen=True)
class S3Folder:
    location: str
    options: StorageOptions = field(repr=False)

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


def _raise_failure(content: bytes | Exception) -> bytes:
    if isinstance(content, Exception):
        raise content
    return content
