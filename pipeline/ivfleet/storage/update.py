"""One update of a store, from taking the lock to publishing. It may be killed at any step."""

from collections.abc import Collection, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from typing import Any

from ivfleet.errors import IvfleetError
from ivfleet.storage.catalog import ROOT, Catalog, to_json
from ivfleet.storage.folder import Folder
from ivfleet.storage.lock import Lease, locked
from ivfleet.storage.parts import delete_parts, finished_parts
from ivfleet.storage.pending import Pending, delete_pending, read_pending, write_pending
from ivfleet.storage.reading import read_catalog


@dataclass
class Update:
    lease: Lease
    catalog: Catalog
    """What was published when the update began."""
    pending: Pending

    @property
    def folder(self) -> Folder:
        return self.lease.folder

    def begin(self, planned: Pending) -> None:
        """Record that these inputs are being worked on."""
        self.pending |= planned
        write_pending(self.folder, self.pending)

    def publish(self, catalog: Catalog, settled: Collection[str]) -> None:
        """Make `catalog` the store's state, and clear away the work on the `settled` inputs."""
        self.lease.check()
        if catalog != self.catalog or catalog.generation == 0:
            catalog = replace(catalog, generation=self.catalog.generation + 1)
            self.folder.write({ROOT: catalog.to_json()})
            _copy_metadata_out(self.folder, catalog)
        self.pending = {name: parts for name, parts in self.pending.items() if name not in settled}
        wanted = {part for parts in self.pending.values() for part in parts}
        delete_parts(self.folder, finished_parts(self.folder) - wanted)
        self.folder.delete_drafts()
        if self.pending:
            write_pending(self.folder, self.pending)
        else:
            delete_pending(self.folder)


@contextmanager
def updating(folder: Folder, settings: dict[str, Any]) -> Iterator[Update]:
    """Lock a store, or start one. A folder that is refused is left untouched."""
    _catalog_for(folder, settings)
    with locked(folder) as lease:
        folder.delete_drafts()
        catalog = _catalog_for(folder, settings)
        if catalog is None:
            catalog = Catalog(settings)
            folder.write({ROOT: catalog.to_json()})
        pending = read_pending(folder)
        if pending is not None:
            _copy_metadata_out(folder, catalog)  # the last run may have died in this step
        yield Update(lease, catalog, pending or {})


def _catalog_for(folder: Folder, settings: dict[str, Any]) -> Catalog | None:
    catalog = read_catalog(folder)
    if catalog is None or catalog.settings == settings:
        return catalog
    if catalog.generation == 0 and not finished_parts(folder):
        return None  # nothing was ever fitted with the other settings
    differences = ", ".join(
        f"{name} is {catalog.settings.get(name)} there and {value} here"
        for name, value in settings.items()
        if catalog.settings.get(name) != value
    )
    raise IvfleetError(
        f"{folder.location} holds fits made with other settings: {differences}. "
        "Use the same settings, or another store."
    )


def _copy_metadata_out(folder: Folder, catalog: Catalog) -> None:
    """Give the groups of the latest update their own `zarr.json`, for readers that need it."""
    for group in catalog.groups.values():
        if group.generation == catalog.generation:
            folder.write({f"{path}/{ROOT}": to_json(node) for path, node in group.nodes().items()})
