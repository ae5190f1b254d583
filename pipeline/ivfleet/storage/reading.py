"""Open what a store has published."""

import logging
import os
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

import pandas as pd

from ivfleet.errors import IvfleetError
from ivfleet.filesystems import StorageOptions, naming_failures
from ivfleet.storage.catalog import ROOT, Catalog, Group
from ivfleet.storage.folder import WORK, Folder, S3Folder, folder_at
from ivfleet.storage.groups import read_rows
from ivfleet.storage.pending import Pending, read_pending
from ivfleet.storage.schema import VARIABLES

if TYPE_CHECKING:
    import xarray

logger = logging.getLogger("ivfleet")


@dataclass(frozen=True)
class Snapshot:
    """A store as it was published at one moment. It stays readable through the next update."""

    folder: Folder
    catalog: Catalog
    pending: Pending
    storage_options: StorageOptions = field(default_factory=dict, repr=False)
    """They also reach sources on S3 when the store itself is on disk."""

    @property
    def is_complete(self) -> bool:
        """False while a run is at work, and after one that did not finish."""
        return self.catalog.generation > 0 and not self.pending

    @property
    def groups(self) -> list[Group]:
        return [group for group in self.catalog.groups.values() if group.rows]

    def rows(self, group: Group, variables: Iterable[str] = VARIABLES) -> pd.DataFrame:
        return read_rows(self.folder, group, variables)


def snapshot(
    location: str | os.PathLike[str], options: StorageOptions | None = None, *, warn: bool = True
) -> Snapshot:
    """Read the catalog of a store, and warn if the store is incomplete."""
    folder = folder_at(location, options)
    # In this order, an update that lands in between is not missed by both.
    try:
        pending = read_pending(folder)
    except NotADirectoryError:
        pending = None
    catalog = read_catalog(folder)
    if catalog is None:
        raise IvfleetError(f"{folder.location}: there is no store here")
    store = Snapshot(folder, catalog, pending or {}, options or {})
    if warn and not store.is_complete:
        logger.warning(
            "%s is incomplete: a run has not finished, and only what was published before it "
            "is shown. See `ivfleet status`.",
            folder.location,
        )
    return store


def read_catalog(folder: Folder) -> Catalog | None:
    """Return the catalog, or None where a store could be started. Refuse anything else."""
    try:
        with suppress(FileNotFoundError):
            return Catalog.from_json(folder.read(ROOT), folder.location)
        names = folder.names()
    except NotADirectoryError:
        raise IvfleetError(f"{folder.location} is a file, not an ivfleet store") from None
    if ROOT in names:
        return read_catalog(folder)  # a run has just made it
    if strangers := [name for name in names if name not in (WORK, "lost+found", ".DS_Store")]:
        raise IvfleetError(
            f"{folder.location} is not an ivfleet store, and not empty: it holds {strangers[0]!r}"
        )
    return None


def open_store(
    store: str | os.PathLike[str], *, storage_options: StorageOptions | None = None
) -> "xarray.DataTree":
    """Open a store lazily, as a tree with one group `/<module>/<site>` for each pair.

    Parameters
    ----------
    store
        A path or an `s3://` address.
    storage_options
        Arguments for `s3fs.S3FileSystem`, such as `endpoint_url` and `profile`.
    """
    import xarray

    folder = snapshot(store, storage_options).folder
    remote = {"storage_options": dict(folder.options)} if isinstance(folder, S3Folder) else {}
    with naming_failures(folder.location):
        return xarray.open_datatree(folder.location, engine="zarr", consolidated=True, **remote)  # type: ignore[arg-type]
