"""Finding the format that reads a file."""

import importlib
import io
import pkgutil
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import cache
from typing import cast

from ivfleet.readers import formats
from ivfleet.readers.faults import Unreadable
from ivfleet.readers.formats.base import Format, Table


@cache
def all_formats() -> dict[str, Format]:
    """By module. Instruments come first, since their files are also text, workbooks or JSON."""
    found = pkgutil.walk_packages(formats.__path__, f"{formats.__name__}.")
    names = sorted((module.name for module in found), key=lambda name: (-name.count("."), name))
    modules = {name: importlib.import_module(name) for name in names}
    return {
        name: cast(Format, each) for name, each in modules.items() if hasattr(each, "recognises")
    }


def recognising(name: str, first_bytes: bytes) -> list[str]:
    return [key for key, each in all_formats().items() if each.recognises(name, first_bytes)]


def decode(data: bytes, candidates: Sequence[str]) -> tuple[str, list[Table]] | None:
    """Return the first of some formats that finds tables in a file, and those tables."""
    for key in candidates:
        with reporting_damage(reader := all_formats()[key]):
            if tables := list(reader.read(io.BytesIO(data))):
                return key, tables
    return None


@contextmanager
def reporting_damage(reader: Format) -> Iterator[None]:
    try:
        yield
    except (Unreadable, ImportError):
        raise
    except Exception as error:  # libraries let anything through from a damaged file
        detail = str(error)[:200] or type(error).__name__
        raise Unreadable(f"the {reader.NAME} file is truncated or damaged ({detail})") from None
