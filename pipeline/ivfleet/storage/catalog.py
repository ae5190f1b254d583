"""The root `zarr.json`: all that is published, in one object.

It carries every group's and array's metadata (Zarr's consolidated form), so replacing it
moves every reader, plain xarray included, from one whole state to the next.
"""

import json
from collections import Counter
from collections.abc import Iterable
from dataclasses import asdict, dataclass, field
from typing import Any, Literal, Self

from ivfleet.errors import IvfleetError
from ivfleet.storage.arrays import ChunkCache, Metadata
from ivfleet.storage.edits import Edit, Removal, edit_from_record, edit_to_record
from ivfleet.storage.names import Key
from ivfleet.storage.schema import TIME
from ivfleet.version import VERSION
from ivfleet_extractors.options import FitOptions

FORMAT_VERSION = 2
ROOT = "zarr.json"
ROWS_A_GROUP = 1000
"""The files of a Zarr group cost about as much as this many rows."""
_ROWS_A_NAME = 3

Layout = Literal["groups", "flat"]
"""A Zarr group for each module and site, or one set of long arrays at the root."""

Finding = dict[str, Any]
"""A `Problem` of the readers, as JSON."""

_NESTED = ("settings", "inputs", "problems", "retired")
"""Root attributes that netCDF cannot hold. A flat store has them as JSON text."""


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
    problems: list[Finding] = field(default_factory=list)
    replaced: bool = False
    """The file has since been overwritten. Its rows stay."""
    edits: tuple[Edit, ...] = ()
    outdated: bool = False
    """Its rows may not be what it holds, so the next run reads it whole, changed or not."""
    format: int = FORMAT_VERSION
    """Of the store when the file was read. Format 1 noted only one file for each curve."""

    @property
    def removals(self) -> list[Removal]:
        return [edit for edit in self.edits if isinstance(edit, Removal)]

    @property
    def is_removed(self) -> bool:
        return any(removal.takes_whole_file for removal in self.removals)


@dataclass(frozen=True, slots=True)
class Group:
    """The rows of one module at one site, in either layout."""

    path: str
    """`module/site` in safe characters. Unless the store is flat, its Zarr group lies there."""
    module: str
    site: str
    metadata: dict[str, Any]
    arrays: dict[str, Metadata]
    generation: int
    """Of the update that last wrote it."""
    inputs: dict[int, int]
    """Its rows by their input's position; 0 for an input that only repeats another's curves."""
    rows: int
    start: int = 0
    """Its first row in the arrays."""
    shared_chunks: ChunkCache | None = field(default=None, compare=False)
    """Only in a flat store, where all groups have the same arrays."""

    @property
    def key(self) -> Key:
        return self.module, self.site

    @property
    def load(self) -> int:
        """The work of reading it, in rows."""
        return self.rows + (ROWS_A_GROUP if self.shared_chunks is None else _ROWS_A_NAME)

    @property
    def simulated(self) -> bool:
        return bool(self.metadata.get("simulated"))

    @property
    def per_area(self) -> bool:
        return bool(self.metadata.get("per_area"))

    def nodes(self) -> dict[str, Metadata]:
        """The metadata of the module's Zarr group, this one's and its arrays', by path."""
        own = {"module": self.module, "site": self.site, "generation": self.generation}
        return {
            self.path.partition("/")[0]: _group_node({"module": self.module}),
            self.path: _group_node(for_netcdf(own | self.metadata)),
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
    """In order. The root of a flat store does not list them: see `flat.find_groups`."""
    layout: Layout = "groups"
    arrays: dict[str, Metadata] = field(default_factory=dict)
    """Those of a flat store."""
    retired: list[str] = field(default_factory=list)
    """Paths of groups that are gone, whose chunks stay for readers until the next update."""
    format: int = FORMAT_VERSION
    version: str = VERSION
    """Of the release that published it."""

    @property
    def rows(self) -> int:
        return sum(group.rows for group in self.groups.values())

    @property
    def simulated(self) -> bool:
        return any(group.simulated for group in self.groups.values())

    def rows_by_input(self) -> Counter[int]:
        """Has a key for each input that holds any of the store's curves."""
        rows = Counter[int]()
        for group in self.groups.values():
            rows.update(group.inputs)
        return rows

    def nodes(self, groups: Iterable[Group]) -> dict[str, Metadata]:
        """The metadata of all that a reader needs for these groups, by path."""
        if self.layout == "flat":
            return self.arrays
        return {path: node for group in groups for path, node in group.nodes().items()}

    def attributes(self) -> dict[str, Any]:
        inputs = [_input_to_record(entry) for entry in self.inputs]
        attributes = {
            "ivfleet_format": self.format,
            "ivfleet_version": self.version,
            "layout": self.layout,
            "generation": self.generation,
            "simulated": self.simulated,
            "settings": self.settings,
            "inputs": inputs,
            "problems": self.problems,
            "retired": self.retired,
        }
        if self.layout == "flat":
            return for_netcdf(attributes)
        for group in self.groups.values():
            for position, rows in group.inputs.items():
                inputs[position]["rows"][group.path] = rows
        return attributes

    def to_json(self) -> bytes:
        return root_json(self.attributes(), self.nodes(self.groups.values()))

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
            nodes = root["consolidated_metadata"]["metadata"]
            if is_flat := attributes.get("layout") == "flat":
                attributes |= {name: json.loads(attributes[name]) for name in _NESTED}
            return cls(
                as_stored(FitOptions()) | attributes["settings"],
                attributes["generation"],
                [_input_from_record(record) for record in attributes["inputs"]],
                attributes["problems"],
                {} if is_flat else _groups(nodes, attributes["inputs"]),
                "flat" if is_flat else "groups",
                nodes if is_flat else {},
                attributes.get("retired", []),
                attributes["ivfleet_format"],
                attributes["ivfleet_version"],
            )
        except (KeyError, TypeError, ValueError) as error:
            raise IvfleetError(f"{location}/{ROOT} is damaged: {error!r}") from None


def joint_metadata(inputs: Iterable[Input]) -> dict[str, Any]:
    """What a group says of itself, given the inputs that hold its curves."""
    metadata: dict[str, Any] = {"simulated": False}
    for entry in inputs:
        simulated = metadata["simulated"] or entry.metadata.get("simulated", False)
        metadata |= entry.metadata | {"simulated": simulated}
    return metadata


def to_json(document: Any) -> bytes:
    return json.dumps(document, allow_nan=False, separators=(",", ":")).encode()


def root_json(attributes: dict[str, Any], nodes: dict[str, Metadata]) -> bytes:
    consolidated = {"kind": "inline", "must_understand": False, "metadata": nodes}
    return to_json(_group_node(attributes) | {"consolidated_metadata": consolidated})


def as_stored(options: Any) -> dict[str, Any]:
    """A dataclass of options as it comes back from the store, where a tuple is a list."""
    return dict(json.loads(json.dumps(asdict(options))))


def for_netcdf(attributes: dict[Any, Any]) -> dict[Any, Any]:
    """netCDF knows only text and numbers, so truth becomes 0 or 1, and what is nested JSON."""

    def plain(value: Any) -> Any:
        if isinstance(value, bool):
            return int(value)
        return to_json(value).decode() if isinstance(value, dict | list | None) else value

    return {name: plain(value) for name, value in attributes.items()}


def _input_to_record(entry: Input) -> dict[str, Any]:
    record = vars(entry) | {"edits": list(map(edit_to_record, entry.edits)), "rows": {}}
    record["facts"] = record.pop("metadata")
    return record


def _input_from_record(record: dict[str, Any]) -> Input:
    fields: dict[str, Any] = {"format": 1} | record
    fields["edits"] = tuple(map(edit_from_record, record.get("edits", ())))
    fields["metadata"] = fields.pop("facts")
    del fields["rows"]
    return Input(**fields)


def _group_node(attributes: dict[str, Any]) -> Metadata:
    return {"zarr_format": 3, "node_type": "group", "attributes": attributes}


def _groups(nodes: dict[str, Metadata], inputs: list[dict[str, Any]]) -> dict[Key, Group]:
    arrays: dict[str, dict[str, Metadata]] = {}
    for path, node in nodes.items():
        if node["node_type"] == "array":
            parent, _, name = path.rpartition("/")
            arrays.setdefault(parent, {})[name] = node
    rows_by_input: dict[str, dict[int, int]] = {path: {} for path in arrays}
    for position, record in enumerate(inputs):
        for path, rows in record["rows"].items():
            rows_by_input[path][position] = rows
    groups = {}
    for path, own in arrays.items():
        metadata = dict(nodes[path]["attributes"])
        module, site, generation = (metadata.pop(name) for name in ("module", "site", "generation"))
        groups[module, site] = Group(
            path,
            module,
            site,
            metadata,
            own,
            generation,
            rows_by_input[path],
            own[TIME]["shape"][0],
        )
    return dict(sorted(groups.items()))
