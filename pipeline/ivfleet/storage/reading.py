"""Open what a store has published."""

import logging
import os
from collections.abc import Collection, Iterable
from contextlib import suppress
from dataclasses import dataclass, field, replace
from typing import Self

import pandas as pd

from ivfleet.errors import IvfleetError, UsageError
from ivfleet.filesystems import StorageOptions
from ivfleet.storage.catalog import ROOT, Catalog, Group
from ivfleet.storage.flat import find_groups
from ivfleet.storage.folder import WORK, Folder, folder_at
from ivfleet.storage.groups import read_rows
from ivfleet.storage.names import check_known
from ivfleet.storage.parts import Pending, read_pending
from ivfleet.storage.schema import VARIABLES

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

    @property
    def input_names(self) -> set[str]:
        """Every file that a run was given, whether or not it could be read."""
        failed = (finding["source"] for finding in self.catalog.problems)
        return {*(entry.name for entry in self.catalog.inputs), *failed, *self.pending}

    def rows(self, group: Group, variables: Iterable[str] = VARIABLES) -> pd.DataFrame:
        return read_rows(self.folder, group, variables)

    def only(self, modules: Collection[str] = (), sites: Collection[str] = ()) -> Self:
        """The same store with just these modules at these sites. To name none is to take all."""
        if not modules and not sites:
            return self
        check_known("module", modules, {group.module for group in self.groups})
        check_known("site", sites, {group.site for group in self.groups})
        groups = {
            group.key: group
            for group in self.groups
            if (not modules or group.module in modules) and (not sites or group.site in sites)
        }
        if not groups:
            raise UsageError("none of those modules has curves from those sites")
        return replace(self, catalog=replace(self.catalog, groups=groups))


def snapshot(
    location: str | os.PathLike[str], options: StorageOptions | None = None, *, warn: bool = True
) -> Snapshot:
    """Read the catalog of a store, and warn if the store is incomplete."""
    folder = folder_at(location, options)
    # In this order, an update that lands in between is not missed by both.
    try:
        pending = read_pending(folder)
    except (NotADirectoryError, PermissionError):
        pending = (
            None  # to a reader who may not list, S3 says of a missing key that it is forbidden
        )
    catalog = read_catalog(folder)
    if catalog is None:
        raise IvfleetError(f"{folder.location}: there is no store here")
    store = Snapshot(folder, with_groups(folder, catalog), pending or {}, options or {})
    if warn and not store.is_complete:
        logger.warning(
            "%s is incomplete: a run has not finished, and only what was published before it "
            "is shown. See `ivfleet status`.",
            folder.location,
        )
    return store


def read_catalog(folder: Folder) -> Catalog | None:
    """Return the catalog, or None where a store could be started. Refuse anything else.

    That of a flat store lacks its groups: see `with_groups`.
    """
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


def with_groups(folder: Folder, catalog: Catalog) -> Catalog:
    if catalog.layout == "flat":
        return replace(catalog, groups=find_groups(folder, catalog))
    return catalog
