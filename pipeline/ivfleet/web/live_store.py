"""A store that a run may update while the page is open."""

import threading
from functools import lru_cache

import pandas as pd
import xxhash

from ivfleet.analysis.measured_curves import CurveReader
from ivfleet.errors import IvfleetError
from ivfleet.storage.catalog import ROOT, Group
from ivfleet.storage.reading import Snapshot, snapshot

_GROUPS_KEPT = 4


class Generation:
    """One published state of the store. A row's position means nothing in another."""

    def __init__(self, store: Snapshot, name: str) -> None:
        self.name, self.store, self.reader = name, store, CurveReader(store)
        self.groups = {group.path: group for group in store.groups}
        self._rows = lru_cache(_GROUPS_KEPT)(lambda path: store.rows(self.groups[path]))

    def rows(self, group: Group) -> pd.DataFrame:
        return self._rows(group.path)


class LiveStore:
    def __init__(self, store: Snapshot) -> None:
        self._folder, self._storage = store.folder, store.storage_options
        self._generation: Generation | None = None
        self._lock = threading.Lock()

    def current(self) -> Generation:
        """Ask at every request: an old generation's chunks are overwritten by the next but one."""
        location = self._folder.location
        with self._lock:
            try:
                name = xxhash.xxh3_64_hexdigest(self._folder.read(ROOT))
            except FileNotFoundError:
                raise IvfleetError(f"{location}: the store is no longer here") from None
            known = self._generation
            if known is None or known.name != name:
                known = Generation(snapshot(location, self._storage, warn=False), name)
            elif not known.store.is_complete:
                known.store = snapshot(location, self._storage, warn=False)
            self._generation = known
            return known
