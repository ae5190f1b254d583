"""The record of work begun and not published, by which a store is known to be incomplete."""

import json

from ivfleet.storage.catalog import to_json
from ivfleet.storage.folder import WORK, Folder

_PENDING = f"{WORK}/pending.json"

Pending = dict[str, list[str]]
"""The parts planned for each input, by its name; none until it has been indexed."""


def read_pending(folder: Folder) -> Pending | None:
    try:
        return dict(json.loads(folder.read(_PENDING)))
    except FileNotFoundError:
        return None


def write_pending(folder: Folder, pending: Pending) -> None:
    folder.write({_PENDING: to_json(pending)})


def delete_pending(folder: Folder) -> None:
    folder.delete([_PENDING])
