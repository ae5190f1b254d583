"""The root `zarr.json`: all that is published, in one object.

It carries every group's and array's metadata (Zarr's consolidated form), so replacing it
moves every reader, plain xarray included, from one whole state to the next.
"""

import json
from dataclasses import asdict, dataclass, field
from typing import Any, Self

from ivfleet.errors import IvfleetError
from ivfleet.storage.arrays import Metadata
from ivfleet.storage.names import Key
from ivfleet.storage.schema import DIMENSION
from ivfleet.version import VERSION
from ivfleet_extractors.options import FitOptions

FORMAT_VERSION = 2
ROOT = "zarr.json"
_STORED_NAMES = {"metadata": "facts"}

Finding = dict[str, Any]
"""A `Problem` of the readers, as JSON."""


@dataclass(frozen=True)
class Input:
    """One reading of one file. Rows point to it by its position in `Catalog.inputs`."""

    name: str
    options: dict[str, Any]
    """The reading options that differ from their defaults."""
    version: str | None = None
    length: int = 0
    digest: str = ""
    metadata: dict[str, Any] = field(default_factory=dict)
    rows: dict[str, int] = field(default_factory=dict)
    """How many rows it has in each group."""
    problems: list[Finding] = field(default_factory=list)
    replaced: bool = False
    """The file has since been overwritten. Its rows stay."""


@dataclass(frozen=True)
class Group:
    path: str
    module: str
    site: str
    metadata: dict[str, Any]
    arrays: dict[str, Metadata]
    generation: int
    """Of the update that last wrote it."""

    @property
    def rows(self) -> int:
        return int(self.arrays[DIMENSION]["shape"][0])

    @property
    def simulated(self) -> bool:
        return bool(self.metadata.get("simulated"))

    def nodes(self) -> dict[str, Metadata]:
        """The metadata of the module's group, this one and its arrays, by path."""
        own = {"module": self.module, "site": self.site, "generation": self.generation}
        return {
            self.path.partition("/")[0]: _group_node({"module": self.module}),
            self.path: _group_node(own | self.metadata),
            **{f"{self.path}/{name}": metadata for name, metadata in self.arrays.items()},
        }


@dataclass(frozen=True)
class Catalog:
    settings: dict[str, Any]
    """Of the fit. One that is newer than the store has its default."""
    generation: int = 0
    """Counts the updates published."""
    inputs: list[Input] = field(default_factory=list)
    problems: list[Finding] = field(default_factory=list)
    """What the latest run could not find, open or use."""
    groups: dict[Key, Group] = field(default_factory=dict)

    @property
    def rows(self) -> int:
        return sum(group.rows for group in self.groups.values())

    @property
    def simulated(self) -> bool:
        return any(group.simulated for group in self.groups.values())

    def to_json(self) -> bytes:
        attributes = {
            "ivfleet_format": FORMAT_VERSION,
            "ivfleet_version": VERSION,
            "generation": self.generation,
            "simulated": self.simulated,
            "settings": self.settings,
            "inputs": [to_record(entry) for entry in self.inputs],
            "problems": self.problems,
        }
        nodes = {}
        for key in sorted(self.groups):
            nodes.update(self.groups[key].nodes())
        consolidated = {"kind": "inline", "must_understand": False, "metadata": nodes}
        return to_json(_group_node(attributes) | {"consolidated_metadata": consolidated})

    @classmethod
    def from_json(cls, content: bytes, location: str) -> Self:
        try:
            root = json.loads(content)
            attributes = root["attributes"]
            newer = attributes["ivfleet_format"] > FORMAT_VERSION
        except (ValueError, KeyError, TypeError):
            raise IvfleetError(
                f"{location} is not an ivfleet store: its {ROOT} is damaged or another program's"
            ) from None
        if newer:
            raise IvfleetError(
                f"{location} has store format {attributes['ivfleet_format']}, which is newer than "
                f"the format {FORMAT_VERSION} that ivfleet {VERSION} knows. Upgrade ivfleet."
            )
        try:
            return cls(
                as_stored(FitOptions()) | attributes["settings"],
                attributes["generation"],
                [Input(**from_record(entry)) for entry in attributes["inputs"]],
                attributes["problems"],
                _groups(root["consolidated_metadata"]["metadata"]),
            )
        except (KeyError, TypeError) as error:
            raise IvfleetError(f"{location}/{ROOT} is damaged: {error!r}") from None


def to_json(document: Any) -> bytes:
    return json.dumps(document, allow_nan=False, separators=(",", ":")).encode()


def as_stored(options: Any) -> dict[str, Any]:
    """A dataclass of options as it comes back from the store, where a tuple is a list."""
    return dict(json.loads(json.dumps(asdict(options))))


def to_record(entry: Any) -> dict[str, Any]:
    """The fields of a dataclass by their names in the store."""
    return {_STORED_NAMES.get(name, name): value for name, value in asdict(entry).items()}


def from_record(record: dict[str, Any]) -> dict[str, Any]:
    names = {stored: name for name, stored in _STORED_NAMES.items()}
    return {names.get(name, name): value for name, value in record.items()}


def _group_node(attributes: dict[str, Any]) -> Metadata:
    return {"zarr_format": 3, "node_type": "group", "attributes": attributes}


def _groups(nodes: dict[str, Metadata]) -> dict[Key, Group]:
    members: dict[str, dict[str, Metadata]] = {}
    for path, node in nodes.items():
        if node["node_type"] == "array":
            parent, _, name = path.rpartition("/")
            members.setdefault(parent, {})[name] = node
    groups = {}
    for path, variables in members.items():
        metadata = dict(nodes[path]["attributes"])
        module, site, generation = (metadata.pop(name) for name in ("module", "site", "generation"))
        groups[module, site] = Group(path, module, site, metadata, variables, generation)
    return dict(sorted(groups.items()))
