"""Local paths, `s3://` and `https://` behind one interface, with secrets kept out of sight."""

import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import fsspec

from ivfleet._errors import UsageError

StorageOptions = Mapping[str, Any]
"""Arguments for `s3fs.S3FileSystem`. They can hold secrets: never store or print them."""

_URL = re.compile(r"([a-zA-Z][a-zA-Z0-9+.-]+)://")
_PASSWORD = re.compile(r"(?<=://)[^/\s]*@")
_QUERY = re.compile(r"(https?://[^\s?#]*)[?#][^\s'\"]*", re.IGNORECASE)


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
        # Other processes write while we list, so a cached listing would be wrong.
        s3 = fsspec.filesystem("s3", **{**options, "use_listings_cache": False})
        return s3, location[len("s3://") :].rstrip("/")
    if scheme in ("http", "https"):
        return fsspec.filesystem("http"), location
    raise UsageError(f"{redact(location)}: use a local path, s3:// or https://, not {scheme}://")
