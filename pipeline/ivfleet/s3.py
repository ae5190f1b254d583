"""S3 as real servers behave: credentials that travel and expire, outages, and older dialects."""

import base64
import hashlib
import logging
import os
import threading
import time
import uuid
from collections.abc import Mapping
from functools import cache
from typing import Any
from urllib.parse import urlsplit

import fsspec

from ivfleet.errors import UsageError

OUTAGE_SECONDS = 180.0
"""How long a server that has answered before is waited for."""

_OUTAGE_PAUSE_SECONDS = 3.0
_GATEWAY_ERRORS = (502, 503, 504)
_CONFLICT_ATTEMPTS = 8
_KEY_CHECK_SECONDS = 10.0
# The answer to a HEAD request has no body, so its code is only the status.
_EXPIRY_CODES = ("400", "ExpiredToken", "InvalidToken", "TokenRefreshRequired")

logger = logging.getLogger("ivfleet")


class _Profile(str):
    """A profile that the user's machine has. A worker without it finds credentials of its own."""


class ForwardedKeys:
    """The keys of the user's machine, renewed there. Each pickled copy carries the latest ones."""

    def __init__(self, profile: str | None) -> None:
        self._name = uuid.uuid4().hex
        self._profile = profile
        self._lock = threading.Lock()
        self._credentials: Any = None
        self._keys: dict[str, Any] = {}
        self._checked = 0.0
        self.current()

    def current(self) -> dict[str, Any]:
        """Arguments for s3fs."""
        from botocore.credentials import RefreshableCredentials
        from botocore.session import Session

        with self._lock:
            if not self._keys or time.time() - self._checked > _KEY_CHECK_SECONDS:
                # Keys in a file are renewed by whatever wrote them, so the file is read again.
                if not isinstance(self._credentials, RefreshableCredentials):
                    found = Session(profile=self._profile).get_credentials()
                    self._credentials = found or self._credentials
                if self._credentials is None:
                    raise UsageError(
                        "forward_credentials is set, but this machine has no S3 credentials"
                    )
                key, secret, token, *_ = self._credentials.get_frozen_credentials()
                self._keys = {"key": key, "secret": secret, "token": token}
                self._checked = time.time()
            return self._keys

    def __reduce__(self) -> tuple[Any, ...]:
        keys = self.current()
        return _ReceivedKeys, (self._name, self._checked, keys)


class _ReceivedKeys:
    """Forwarded keys on a worker, where a task that began long ago uses the latest to arrive."""

    def __init__(self, name: str, checked: float, keys: dict[str, Any]) -> None:
        self._name = name
        if name not in _received or checked > _received[name][0]:
            _received[name] = checked, keys

    def current(self) -> dict[str, Any]:
        return _received[self._name][1]

    def __reduce__(self) -> tuple[Any, ...]:
        return _ReceivedKeys, (self._name, *_received[self._name])


_received: dict[str, tuple[float, dict[str, Any]]] = {}


def for_workers(options: Mapping[str, Any]) -> dict[str, Any]:
    """Check on the user's machine the profile of options that will travel to others."""
    profile = options.get("profile")
    if not profile or isinstance(profile, _Profile) or not _has_profile(profile):
        return dict(options)
    return {**options, "profile": _Profile(profile)}


def bucket_filesystem(options: Mapping[str, Any]) -> fsspec.AbstractFileSystem:
    """s3fs with these arguments, which may also hold `ForwardedKeys` under `forwarded`."""
    arguments = dict(options)
    if forwarded := arguments.pop("forwarded", None):
        arguments |= forwarded.current()
    if "session" not in arguments:
        profile = arguments.pop("profile", None)
        arguments["session"] = _session(profile, isinstance(profile, _Profile))
    # Other processes write while we list, so a cached listing would be wrong.
    return fsspec.filesystem("s3", **{**arguments, "use_listings_cache": False})


def _has_profile(name: str) -> bool:
    from botocore.session import Session

    return name in Session().available_profiles


@cache
def _session(profile: str | None, is_optional: bool) -> Any:
    from aiobotocore.session import AioSession

    is_absent = profile is not None and is_optional and not _has_profile(profile)
    session = AioSession(profile=None if is_absent else profile)
    session.register("before-call.s3.DeleteObjects", _add_content_md5)
    session.register("needs-retry.s3", _name_expired_keys)
    session.register("needs-retry.s3", _retry_conflict)
    session.register("needs-retry.s3", _Outages().pause)
    return session


def _add_content_md5(params: dict[str, Any], **_: Any) -> None:
    """botocore now sends a CRC in its place, which older servers do not accept alone."""
    digest = hashlib.md5(params["body"], usedforsecurity=False).digest()
    params["headers"]["Content-MD5"] = base64.b64encode(digest).decode()


def _error_of(response: Any) -> dict[str, Any]:
    error: dict[str, Any] = response[1].get("Error", {}) if response else {}
    return error


def _name_expired_keys(response: Any, request_dict: dict[str, Any], **_: Any) -> None:
    error = _error_of(response)
    is_bare = error.get("Code") == "400"
    if error.get("Code") in _EXPIRY_CODES and (not is_bare or request_dict["method"] == "HEAD"):
        # Under this code s3fs raises a plain OSError, so a task tries again with renewed keys.
        error["Code"] = "400"
        _session.cache_clear()
        error["Message"] = (
            f"{error.get('Message')}. Temporary S3 credentials "
            f"{'that have expired give this answer' if is_bare else 'have expired or are invalid'}"
            ": renew them, and run the same command again"
        )


def _retry_conflict(response: Any, attempts: int, **_: Any) -> float | None:
    """S3 asks for a conditional write to be repeated if it met another request on its key."""
    is_conflict = _error_of(response).get("Code") == "ConditionalRequestConflict"
    return 0.05 * 2**attempts if is_conflict and attempts < _CONFLICT_ATTEMPTS else None


class _Outages:
    """Waits for servers that have gone silent. One that never answered is more likely a typo."""

    def __init__(self) -> None:
        self._silent_since: dict[str, float | None] = {}
        self._announced: set[str] = set()

    def pause(
        self, response: Any, caught_exception: Any, request_dict: dict[str, Any], **_: Any
    ) -> float | None:
        from botocore.exceptions import ConnectionError, HTTPClientError

        server = urlsplit(request_dict["url"]).netloc.rpartition("@")[2]
        if response and response[0].status_code not in _GATEWAY_ERRORS:
            self._silent_since[server] = None
            self._announced.discard(server)
            return None
        is_silent = response or isinstance(caught_exception, ConnectionError | HTTPClientError)
        # Whoever sets the number of attempts has chosen how long to wait.
        if not is_silent or server not in self._silent_since or "AWS_MAX_ATTEMPTS" in os.environ:
            return None
        since = self._silent_since[server] = self._silent_since[server] or time.monotonic()
        seconds = time.monotonic() - since
        if seconds > OUTAGE_SECONDS:
            del self._silent_since[server]
            return None
        if seconds > 2 * _OUTAGE_PAUSE_SECONDS and server not in self._announced:
            self._announced.add(server)
            logger.warning("S3 at %s does not answer; waiting up to %g s", server, OUTAGE_SECONDS)
        return min(max(seconds, 0.1), _OUTAGE_PAUSE_SECONDS)
