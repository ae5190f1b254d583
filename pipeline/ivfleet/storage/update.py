"""One update of a store, from taking the lock to publishing. It may be killed at any step."""

from collections.abc import Collection, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from typing import Any

from ivfleet.errors import IvfleetError
from ivfleet.storage.catalog import FORMAT_VERSION, ROOT, Catalog, Layout, to_json
from ivfleet.storage.folder import Folder
from ivfleet.storage.lock import Lease, locked
from ivfleet.storage.names import folded
from ivfleet.storage.parts import (
    Pending,
    delete_parts,
    delete_pending,
    finished_parts,
    read_pending,
    write_pending,
)
from ivfleet.storage.reading import read_catalog, with_groups
from ivfleet.version import VERSION

_GROUPS_A_WRITE = 100


@dataclass
class Update:
    lease: Lease
    catalog: Catalog
    """What was published when the update began."""
    pending: Pending
    follows_a_stop: bool
    """The update before this one did not reach its end."""

    @property
    def folder(self) -> Folder:
        return self.lease.folder

    def begin(self, planned: Pending) -> None:
        """Record that an update is under way, and that these inputs are being worked on."""
        self.pending |= planned
        write_pending(self.folder, self.pending)

    def delete_retired(self) -> None:
        """Clear away the groups that the last update dropped, whose paths are then free."""
        self.lease.check()
        for path in self.catalog.retired:
            self.folder.delete(self.folder.keys(path))

    def publish(self, catalog: Catalog, settled: Collection[str] = ()) -> None:
        """Make `catalog` the store's state, and clear away the work on the `settled` inputs."""
        self.lease.check()
        if catalog != self.catalog or catalog.generation == 0:
            generation = self.catalog.generation + 1
            catalog = replace(
                catalog, generation=generation, format=FORMAT_VERSION, version=VERSION
            )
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
def updating(
    folder: Folder, settings: dict[str, Any], layout: Layout | None = None
) -> Iterator[Update]:
    """Lock a store, or start one. A folder that is refused is left untouched."""
    _catalog_for(folder, settings, layout)
    with locked(folder) as lease:
        folder.delete_drafts()
        catalog = _catalog_for(folder, settings, layout)
        if catalog is None:
            catalog = Catalog(settings, layout=layout or "groups")
            folder.write({ROOT: catalog.to_json()})
        pending = read_pending(folder)
        if pending is not None:
            _copy_metadata_out(folder, catalog)  # the last update may have died in this step
        yield Update(lease, with_groups(folder, catalog), pending or {}, pending is not None)


def _catalog_for(folder: Folder, settings: dict[str, Any], layout: Layout | None) -> Catalog | None:
    """Return None where the store is to be started afresh."""
    catalog = read_catalog(folder)
    if catalog is None:
        return None
    if catalog.settings != settings:
        if catalog.generation == 0 and not finished_parts(folder):
            return None  # nothing was ever fitted with the other settings
        differences = ", ".join(
            f"{name} is {catalog.settings.get(name)} there and {settings.get(name)} here"
            for name in settings | catalog.settings
            if catalog.settings.get(name) != settings.get(name)
        )
        raise IvfleetError(
            f"{folder.location} holds fits made with other settings: {differences}. "
            "Use the same settings, or another store."
        )
    if layout in (None, catalog.layout):
        return catalog
    if catalog.generation == 0:
        return None  # its parts suit either layout
    raise IvfleetError(
        f"{folder.location} has the layout {catalog.layout!r}. To convert it, run "
        f"`ivfleet export STORE NEW.zarr --layout {layout}`."
    )


def _copy_metadata_out(folder: Folder, catalog: Catalog) -> None:
    """Make the other `zarr.json` files agree with the root, for readers that need them."""
    if catalog.layout == "flat":
        _write_nodes(folder, catalog.arrays)
        return
    _hide_retired(folder, catalog)
    latest = [group for group in catalog.groups.values() if group.generation == catalog.generation]
    for start in range(0, len(latest), _GROUPS_A_WRITE):
        _write_nodes(folder, catalog.nodes(latest[start : start + _GROUPS_A_WRITE]))


def _write_nodes(folder: Folder, nodes: dict[str, Any]) -> None:
    folder.write({f"{path}/{ROOT}": to_json(node) for path, node in nodes.items()})


def _hide_retired(folder: Folder, catalog: Catalog) -> None:
    if not catalog.retired:
        return
    live = {group.path for group in catalog.groups.values()}
    live_modules = {path.partition("/")[0] for path in live}
    lookalikes = set(map(folded, live))
    for path in catalog.retired:
        # Beside a group that differs only in case, old chunks would spoil a copy on Windows.
        keys = [
            key for key in folder.keys(path) if key.endswith(ROOT) or folded(path) in lookalikes
        ]
        if (module := path.partition("/")[0]) not in live_modules:
            keys.append(f"{module}/{ROOT}")
        folder.delete(sorted(keys, key=len))
