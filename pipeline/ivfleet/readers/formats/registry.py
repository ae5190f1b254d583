"""Finding the format that reads a file."""

import importlib
import io
import pkgutil
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from functools import cache
from itertools import islice
from typing import IO, cast

import pyarrow as pa

from ivfleet.readers import formats, limits
from ivfleet.readers.faults import Unreadable
from ivfleet.readers.formats.base import Format, Table


@cache
def all_formats() -> list[Format]:
    """Those of instruments come first, since their files are also text, workbooks or JSON."""
    found = pkgutil.walk_packages(formats.__path__, f"{formats.__name__}.")
    names = sorted((module.name for module in found), key=lambda name: (-name.count("."), name))
    modules = map(importlib.import_module, names)
    return [cast(Format, module) for module in modules if hasattr(module, "recognises")]


def recognising(name: str, first_bytes: bytes) -> list[Format]:
    return [each for each in all_formats() if each.recognises(name, first_bytes)]


def decode(name: str, data: bytes, candidates: Sequence[Format]) -> tuple[str, list[Table]] | None:
    """Return the name of the first of some formats that finds tables in a file, and the tables."""
    for reader in candidates:
        file = io.BytesIO(data)
        file.name = name
        with _reporting_damage(reader):
            tables = list(islice(reader.read(file), limits.TABLES + 1))
        if len(tables) > limits.TABLES:
            raise Unreadable(f"it holds more than the limit of {limits.TABLES:,} tables")
        if tables:
            return reader.NAME, [_guarded(table, reader) for table in tables]
    return None


def streamed_table(reader: Format, file: IO[bytes]) -> Table:
    with _reporting_damage(reader):
        (table,) = reader.read(file)
    return _guarded(table, reader)


def _guarded(table: Table, reader: Format) -> Table:
    """Batches are decoded only as they are taken, and may prove damaged then."""

    def batches(content: Iterator[pa.RecordBatch]) -> Iterator[pa.RecordBatch]:
        with _reporting_damage(reader):
            yield from content

    lazy = isinstance(table.content, Iterator)
    return replace(table, content=batches(iter(table.content))) if lazy else table


@contextmanager
def _reporting_damage(reader: Format) -> Iterator[None]:
    try:
        yield
    except (Unreadable, ImportError):
        raise
    except RecursionError:
        raise Unreadable(f"it is nested past the limit of {limits.NESTING} levels") from None
    except MemoryError:
        raise Unreadable(
            f"decoding it is past the limit of {limits.DECODER_BYTES // limits.MIB} MiB of memory; "
            "split it, or save its curves as CSV or Parquet"
        ) from None
    except Exception as error:  # libraries let anything through from a damaged file
        detail = str(error)[:200] or type(error).__name__
        raise Unreadable(f"the {reader.NAME} file is truncated or damaged ({detail})") from None
