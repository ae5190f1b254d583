"""Files that commands write for the user."""

import os
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

from ivfleet.errors import UsageError
from ivfleet.filesystems import naming_failures

_HEAD_OF_A_ROOT = 4096


def check_output(path: Path, *suffixes: str) -> None:
    """Refuse a name before any work is done for it."""
    if path.suffix.lower() not in suffixes:
        *others, last = suffixes
        endings = f"{', '.join(others)} or {last}" if others else last
        raise UsageError(f"{path}: the name must end in {endings}")
    if not path.parent.is_dir():
        raise UsageError(f"{path}: there is no folder {path.parent}")
    if path.is_dir() and path.suffix.lower() != ".zarr":
        raise UsageError(f"{path} is a folder; name a file")
    refuse_inside_a_store(path)


def refuse_input(path: Path, inputs: Iterable[str], what: str = "one of the inputs") -> None:
    """Refuse to write to an input, by whatever link it is reached. Its archive counts too."""
    files = {file for name in inputs for file in (name, name.partition("::")[0])}
    if path.exists() and any(_is_same_file(path, file) for file in files):
        raise UsageError(f"{path} is {what}; choose another name")


def refuse_inside_a_store(path: str | Path) -> None:
    """Nothing but its own updates may write into a store."""
    if "://" in str(path):
        return
    # Both where a link lies, and where it leads.
    for folder in (*(Path(path).parent.resolve() / "_").parents, *Path(path).resolve().parents):
        with suppress(OSError), (folder / "zarr.json").open("rb") as root:
            if b'"ivfleet_format"' in root.read(_HEAD_OF_A_ROOT):
                raise UsageError(f"{path} lies inside the store {folder}; choose another place")


@contextmanager
def written_whole(path: Path) -> Iterator[BinaryIO]:
    """Open a file that takes the place of `path` only once it is whole."""
    refuse_inside_a_store(path)
    draft = path.with_name(f".{path.name}.{os.getpid()}.partial")
    try:
        with naming_failures(str(path)):
            with draft.open("wb") as file:
                yield file
                file.flush()
                os.fsync(file.fileno())
            draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)


def _is_same_file(path: Path, other: str) -> bool:
    try:
        return path.samefile(other)
    except (OSError, ValueError):
        return False
