"""Local paths, `s3://` and `https://` behind one interface, with secrets kept out of sight."""

import os
import re
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import fsspec

from ivfleet.errors import UsageError
from ivfleet.s3 import ForwardedKeys, bucket_filesystem, for_workers

StorageOptions = Mapping[str, Any]
"""Arguments for `s3fs.S3FileSystem`. They can hold secrets: never store or print them."""

_URL = re.compile(r"([a-zA-Z][a-zA-Z0-9+.-]+)://")
_PASSWORD = re.compile(r"(?<=://)[^/\s]*@")
_QUERY = re.compile(r"(https?://[^\s?#]*)[?#][^\s'\"]*", re.IGNORECASE)
_REMOTE_LIBRARIES = {"aiobotocore", "aiohttp", "botocore", "fsspec"}
_TELLING_ERRORS = (FileExistsError, FileNotFoundError, NotADirectoryError, PermissionError)


@dataclass(frozen=True)
class S3Options:
    endpoint: str | None = None
    profile: str | None = None
    anonymous: bool = False
    forward_credentials: bool = False
    """Send this machine's keys to the workers, which otherwise find their own."""

    def storage_options(self) -> dict[str, Any]:
        # The environment does not reach workers that are already running, but these options do.
        endpoint = self.endpoint or os.getenv("AWS_ENDPOINT_URL_S3", os.getenv("AWS_ENDPOINT_URL"))
        options: dict[str, Any] = {
            "endpoint_url": endpoint,
            "profile": self.profile,
            "anon": self.anonymous,
        }
        if self.forward_credentials:
            with naming_failures("S3"):
                options |= {"profile": None, "forwarded": ForwardedKeys(self.profile)}
        return for_workers({name: value for name, value in options.items() if value})


def absolute(location: str) -> str:
    """Name a location so that a worker in another folder finds it too."""
    location = location.removeprefix("file://")
    return location if _URL.match(location) else str(Path(location).expanduser().resolve())


def redact(text: str) -> str:
    """Remove the user, password and query string from every URL in `text`."""
    return _QUERY.sub(r"\1", _PASSWORD.sub("", text))


def filesystem(location: str, options: StorageOptions) -> tuple[fsspec.AbstractFileSystem, str]:
    """Return the file system that holds an absolute location, and the path within it."""
    scheme = match[1].lower() if (match := _URL.match(location)) else "file"
    if scheme == "file":
        return fsspec.filesystem("file"), location
    if scheme == "s3":
        return bucket_filesystem(options), location[len("s3://") :].rstrip("/")
    if scheme in ("http", "https"):
        return fsspec.filesystem("http"), location
    raise UsageError(f"{redact(location)}: use a local path, s3:// or https://, not {scheme}://")


@contextmanager
def naming_failures(location: str) -> Iterator[None]:
    """Raise any failure of a file system as an OSError that names `location` and no secret."""
    try:
        yield
    except Exception as error:
        library = type(error).__module__.partition(".")[0]
        if not isinstance(error, OSError) and library not in _REMOTE_LIBRARIES:
            raise
        kind = next((kind for kind in _TELLING_ERRORS if isinstance(error, kind)), OSError)
        cause = getattr(error, "strerror", None) or str(error) or type(error).__name__
        if kind is FileNotFoundError and redact(location).endswith(redact(cause)):
            cause = "not found"
        message = redact(cause if redact(location) in cause else f"{location}: {cause}")
        failure = kind(message)
        failure.errno = getattr(error, "errno", None)
        raise failure from None
