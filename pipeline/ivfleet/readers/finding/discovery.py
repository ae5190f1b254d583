"""From the inputs that a user names to the files and archive members behind them."""

import glob
import os
import re
import stat
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from functools import cache, partial
from pathlib import Path, PurePosixPath
from typing import Any

from ivfleet.filesystems import StorageOptions, absolute, filesystem, naming_failures, redact
from ivfleet.readers.faults import Unreadable
from ivfleet.readers.finding import archives, tars
from ivfleet.readers.finding.transport import is_remote, is_web, stored_bytes
from ivfleet.readers.types import Problem, Source

Found = Iterator[Source | Problem]
_Listing = tuple[list[Source], list[Problem]]

_STORE_MARKERS = {"zarr.json", ".zgroup", ".zarray"}
_HIDDEN = (".", "~$", "__MACOSX")
_NEVER_ARCHIVE = re.compile(
    r"(\.(csv|tsv|txt|dat|jsonl?|parquet|xls[xb]?|ods|mat|rd[as])|(?<!\.tar)\.(gz|bz2|xz))$", re.I
)
_WILDCARD = re.compile(r"[*?\[]")


def discover(inputs: Sequence[str], storage_options: StorageOptions) -> _Listing:
    """List each source once: in the order of the inputs, and in natural order within each."""
    files: dict[str, Source] = {}
    problems: list[Problem] = []
    for given in inputs:
        for found in _find(given, storage_options):
            if isinstance(found, Problem):
                problems.append(found)
            elif found.named or found.location not in files:
                files[found.location] = found
    sources: dict[str, Source] = {}
    repeats: Counter[str] = Counter()
    for file in files.values():
        unpacked, faults = unpack(file, storage_options)
        problems += faults
        for source in unpacked:
            # An archive may repeat a name, and two URLs may differ only in their query.
            name = source.name
            while name in sources:
                repeats[source.name] += 1
                name = f"{source.name} ({repeats[source.name] + 1})"
            sources[name] = replace(source, name=name)
    return list(sources.values()), list(dict.fromkeys(problems))


def unpack(file: Source, storage: StorageOptions) -> _Listing:
    """Replace an archive by its members."""
    # Looking into every object of a bucket would cost a request each.
    plain = is_remote(file.location) and _NEVER_ARCHIVE.search(file.name)
    if (plain and not file.named) or file.size < len(archives.SIGNATURE):
        return [file], []
    try:
        if not (list_members := _lister(file, storage)):
            return [file], []
        members, problems = list_members(file, storage)
    except Unreadable as fault:
        return [], [fault.problem(file)]
    except OSError as error:
        return [], [_failure(file.name, error)]
    if members == [file]:
        return members, problems
    wanted = set(_visible(member.member or "" for member in members))
    members = [member for member in members if member.member in wanted]
    if not members and not problems:
        problems = [Problem(file.name, "the archive holds no files", skipped=not file.named)]
    return sorted(members, key=lambda member: _natural(member.name)), problems


def _find(given: str, storage: StorageOptions) -> list[Source | Problem]:
    if not given.strip():
        return [Problem(repr(given), "the name of an input is empty")]
    location = absolute(given)
    try:
        with naming_failures(location):
            if is_web(location):
                return [_on_web(location, storage)]
            found = list(_in_bucket(location, storage) if is_remote(location) else _local(given))
    except OSError as error:
        return [_failure(_name(location), error)]
    cause = "no file matches" if _WILDCARD.search(given) else "the folder holds no files to read"
    return found or [Problem(_name(location), cause)]


def _name(location: str) -> str:
    # A file's name need not be valid Unicode, but the store's text must be.
    return os.fsencode(redact(location)).decode(errors="backslashreplace")


def _failure(name: str, error: OSError) -> Problem:
    if isinstance(error, FileNotFoundError):
        return Problem(name, "no such file or folder")
    return Problem(name, redact(error.strerror or str(error)).removeprefix(f"{name}: "))


def _natural(path: str) -> tuple[list[list[str | int]], str]:
    """Sort `day2` before `day10`."""
    parts = [re.split(r"([0-9]{1,30})", part.casefold()) for part in path.split("/")]
    return [[int(text) if k % 2 else text for k, text in enumerate(part)] for part in parts], path


def _visible(relative_paths: Iterable[str]) -> Iterator[str]:
    """Leave out hidden files and whatever lies in a hidden folder or a Zarr store."""
    paths = {text: PurePosixPath(text) for text in relative_paths}
    stores = {path.parent for path in paths.values() if path.name in _STORE_MARKERS}
    for text, path in paths.items():
        hidden = any(part.startswith(_HIDDEN) and part != ".." for part in path.parts)
        in_store = any(folder in stores or folder.suffix == ".zarr" for folder in path.parents)
        if not hidden and not in_store:
            yield text


def _local(given: str) -> Found:
    path = Path(absolute(given))
    if path.exists() or not _WILDCARD.search(given):
        yield from _walk(path, set(), named=True)
        return
    # Brackets in the name of a folder that exists are not a pattern.
    root = next(folder for folder in path.parents if folder.is_dir())
    matches = glob.glob(str(path.relative_to(root)), root_dir=root, recursive=True)  # noqa: PTH207
    seen: set[Path] = set()
    is_store = cache(lambda folder: any((root / folder / name).exists() for name in _STORE_MARKERS))
    for match in sorted(_visible(matches), key=_natural):
        if not any(map(is_store, Path(match).parents[:-1])):
            yield from _walk(root / match, seen, named=False)


def _walk(path: Path, seen: set[Path], *, named: bool) -> Found:
    try:
        status = path.stat()
        if (path := path.resolve()) in seen:
            return
        seen.add(path)
        location = str(path)
        if stat.S_ISREG(status.st_mode):
            version = f"{status.st_size}-{status.st_mtime_ns}"
            yield Source(_name(location), location, None, status.st_size, version, named)
        elif not stat.S_ISDIR(status.st_mode):
            cause = "it is a pipe or a device; save its content to a file"
            yield Problem(_name(location), cause, skipped=not named)
        elif named or path.suffix != ".zarr":
            for name in sorted(_visible(child.name for child in path.iterdir()), key=_natural):
                yield from _walk(path / name, seen, named=False)
    except OSError as error:
        yield _failure(_name(str(path)), error)


def _in_bucket(location: str, storage: StorageOptions) -> Found:
    bucket, path = filesystem(location, storage)
    if bucket.isfile(path):
        yield _remote(f"s3://{path}", bucket.info(path), named=True)
        return
    root = path
    listing: dict[str, Any] = {}
    if wildcard := _WILDCARD.search(path):
        root = path[: wildcard.start()].rpartition("/")[0]
        for key, info in bucket.glob(path, detail=True).items():
            listing |= {key: info} if info["type"] == "file" else bucket.find(key, detail=True)
    elif not (listing := bucket.find(path, detail=True)):
        bucket.info(path)  # says why, if the folder is missing or forbidden
    files = {key[len(root) :].lstrip("/"): key for key in listing if not key.endswith("/")}
    for name in sorted(_visible(files), key=_natural):
        yield _remote(f"s3://{files[name]}", listing[files[name]], named=False)


def _on_web(location: str, storage: StorageOptions) -> Source:
    web, url = filesystem(location, storage)
    try:
        source = _remote(location, web.info(url), named=True)
    except FileNotFoundError as error:  # which is what fsspec calls any failure
        raise OSError(f"cannot be fetched ({error.__cause__})") from None
    if not source.size and _lister(source, storage):  # an archive is read by ranges
        return replace(source, size=sum(map(len, stored_bytes(source, storage))))
    return source


def _lister(file: Source, storage: StorageOptions) -> Callable[..., _Listing] | None:
    """Return what lists a file's members, if it is an archive."""
    start = b"".join(stored_bytes(file, storage, 0, tars.HEADER_BYTES))
    if start.startswith(archives.SIGNATURE):
        return archives.members
    if (compressed := tars.is_compressed_tar(file, start, storage)) or tars.is_header(start):
        return partial(tars.members, compressed=compressed)
    return None


def _remote(location: str, info: dict[str, Any], *, named: bool) -> Source:
    size = info.get("size") or 0
    version = f"{size}-{info['ETag']}" if info.get("ETag") else None
    return Source(_name(location), location, None, size, version, named)
