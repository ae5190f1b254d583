"""The settings of a run: a TOML file, with flags or keywords laid over it."""

import difflib
import os
import tomllib
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, fields
from pathlib import Path
from typing import Any

from pydantic import TypeAdapter, ValidationError

from ivfleet.errors import UsageError
from ivfleet.filesystems import S3Options, StorageOptions
from ivfleet.jobs.workers.options import ClusterOptions
from ivfleet.readers.options import ReadOptions
from ivfleet.storage.catalog import Layout
from ivfleet.storage.reading import Snapshot, snapshot
from ivfleet_extractors.options import FitOptions

Location = str | os.PathLike[str]
Store = Location | Snapshot
"""A command passes the snapshot that it has already taken."""


@dataclass(frozen=True)
class Settings:
    inputs: list[str] = field(default_factory=list, repr=False)
    store: str | None = None
    block_size: int = 4 * 2**20
    """Bytes of input that are fitted and saved as one piece."""
    layout: Layout | None = None
    """Of a new store, which otherwise has groups. One that exists keeps its own."""
    replace: bool = False
    read: ReadOptions = field(default_factory=ReadOptions)
    fit: FitOptions = field(default_factory=FitOptions)
    cluster: ClusterOptions = field(default_factory=ClusterOptions)
    s3: S3Options = field(default_factory=S3Options)

    def __post_init__(self) -> None:
        if self.block_size < 1:
            raise UsageError(f"block_size must be at least 1, not {self.block_size}")


_SECTIONS = {"read": ReadOptions, "fit": FitOptions, "cluster": ClusterOptions, "s3": S3Options}

_HOMES: dict[str, str | None] = {
    **{item.name: None for item in fields(Settings) if item.name not in _SECTIONS},
    **{item.name: name for name, section in _SECTIONS.items() for item in fields(section)},
}
"""The section of every key. No two sections share a key, so flags and keywords can be flat."""


def load_settings(config: Location | None, overrides: Mapping[str, Any]) -> Settings:
    """Validate a file, if any, and lay those flat `overrides` over it that are not None."""
    document = _read(Path(config)) if config is not None else {}
    for key, value in overrides.items():
        if key not in _HOMES:
            raise UsageError(f"unknown setting {key!r}{_suggestion(key, _HOMES)}")
        if value is not None:
            section = _HOMES[key]
            (document.setdefault(section, {}) if section else document)[key] = value
    try:
        return TypeAdapter(Settings).validate_python(document)
    except ValidationError as error:
        raise UsageError(_explain(error, config, overrides)) from None


def s3_storage_options(
    config: Location | None,
    endpoint: str | None,
    profile: str | None,
    given: StorageOptions | None = None,
) -> dict[str, Any]:
    """How to reach a store, from the options that every command on one takes."""
    s3 = load_settings(config, {"endpoint": endpoint, "profile": profile}).s3
    return s3.storage_options() | dict(given or {})


def published(
    store: Store,
    config: Location | None,
    endpoint: str | None,
    profile: str | None,
    given: StorageOptions | None = None,
) -> Snapshot:
    """What a store has published, reached by those options."""
    if isinstance(store, Snapshot):
        return store
    return snapshot(store, s3_storage_options(config, endpoint, profile, given))


def _read(path: Path) -> dict[str, Any]:
    try:
        document = tomllib.loads(path.read_text(encoding="utf-8-sig"))
    except OSError as error:
        raise UsageError(f"{path}: {error.strerror}") from None
    except ValueError as error:
        raise UsageError(f"{path} is not valid TOML: {error}") from None
    for key, value in document.items():
        if key not in _SECTIONS:
            _check_key(path, None, key)
        elif not isinstance(value, dict):
            raise UsageError(f"{path}: {key} is a section; write it as [{key}]")
        else:
            for inner in value:
                _check_key(path, key, inner)
    return document


def _check_key(path: Path, section: str | None, key: str) -> None:
    if key not in _HOMES:
        hint = _suggestion(key, _HOMES if section else [*_HOMES, *_SECTIONS], section)
        raise UsageError(f"{path}: unknown key {key!r} {_place(section)}{hint}")
    if _HOMES[key] != section:
        raise UsageError(f"{path}: {key!r} belongs {_place(_HOMES[key])}, not {_place(section)}")


def _suggestion(key: str, known: Iterable[str], section: str | None = None) -> str:
    known = list(known)
    matches = difflib.get_close_matches(key.lower(), known, n=1) or [
        name for name in known if key.lower() in name.split("_")
    ]
    if not matches:
        local = [name for name in known if _HOMES.get(name) == section]
        return f"; known there are {', '.join(local)}"
    home = _HOMES.get(matches[0], section)
    return f"; did you mean {matches[0]!r}{'' if home == section else ' ' + _place(home)}?"


def _place(section: str | None) -> str:
    return f"in [{section}]" if section else "at the top level"


def _explain(error: ValidationError, config: object, overrides: Mapping[str, Any]) -> str:
    first = error.errors()[0]
    keys = [str(key) for key in first["loc"]]
    from_file = config is not None and all(overrides.get(key) is None for key in keys)
    origin = f"{config}: " if from_file else ""
    if first["type"] == "value_error":
        return f"{origin}{first['ctx']['error']}"
    return f"{origin}{'.'.join(keys)}: {first['msg'].lower()}"
