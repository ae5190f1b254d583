"""Decide what must be read, and how, given what the store remembers of each file."""

from collections import defaultdict
from collections.abc import Iterable, Sequence, Set
from dataclasses import dataclass, field
from functools import cache, partial
from pathlib import Path
from typing import Any

import xxhash

from ivfleet.readers.options import ReadOptions
from ivfleet.readers.types import Block, Source, SourceIndex
from ivfleet.storage.catalog import Catalog, Input, as_stored
from ivfleet.storage.edits import Edit, Removal, renames
from ivfleet.version import VERSION

_NAMING_OPTIONS = ("module", "site")
"""The same file under another --module or --site is another input."""


@dataclass(frozen=True)
class Reading:
    """What is to be done with one indexed source. Inputs are named by their position."""

    index: SourceIndex
    options: dict[str, Any]
    edits: tuple[Edit, ...]
    parts: dict[str, Block]
    """The blocks to fit, by the name of the part that each becomes."""
    continues: int | None = None
    """The input whose rows give way to this reading, from the first of the blocks on."""
    overwrites: list[int] = field(default_factory=list)
    """The inputs that stood under this name before the file was overwritten. Their rows stay."""
    replaces: list[int] = field(default_factory=list)
    """Other inputs whose rows all give way."""

    @property
    def from_line(self) -> int | None:
        """Where reading starts: 0 for the whole file, None if all of it is known."""
        for block in self.parts.values():
            return 0 if block == self.index.blocks[0] else block.first_line
        return None


class Planner:
    def __init__(
        self,
        catalog: Catalog,
        given: ReadOptions,
        *,
        replace: bool = False,
        named: Set[str] = frozenset(),
    ) -> None:
        """`named` has the inputs as the user gave them, before folders and archives were opened."""
        defaults = as_stored(ReadOptions())
        self._given = {key: new for key, new in as_stored(given).items() if new != defaults[key]}
        self._inputs, self._settings = catalog.inputs, catalog.settings
        self._replace, self._named = replace, named
        self._with_curves = catalog.rows_by_input().keys()
        self._by_name: dict[str, list[int]] = defaultdict(list)
        self._by_version: dict[tuple[str, str | None], list[int]] = defaultdict(list)
        self._by_digest: dict[str, Input] = {}
        for position, entry in enumerate(catalog.inputs):
            self._by_name[entry.name].append(position)
            self._by_version[_file_name(entry.name), entry.version].append(position)
            if entry.edits and entry.digest:
                self._by_digest[entry.digest] = entry
        self._history = cache(self._find_history)

    def known(self, source: Source) -> Input | None:
        """The store's entry for the latest reading of this source."""
        position = self._position(source)
        return None if position is None else self._inputs[position]

    def options(self, source: Source) -> dict[str, Any]:
        """The reading options given now, over those that the store remembers."""
        entry = self.known(source) or next(reversed(self._current(source).values()), None)
        if entry is None or self.starts_afresh(entry):
            return self._given
        return entry.options | self._given

    def remembered(self, source: Source) -> list[str]:
        return [name for name in self.options(source) if name not in self._given]

    def starts_afresh(self, entry: Input) -> bool:
        """Whether a file that was removed whole is asked for again."""
        return any(
            removal.takes_whole_file and (self._replace or removal.source in self._named)
            for removal in entry.removals
        )

    def unchanged(self, source: Source) -> Input | None:
        """Return the store's entry for a source that need not even be opened."""
        entry = self.known(source)
        if entry is None or source.version is None or self._must_read_whole(entry, source):
            return None
        return entry if (entry.name, entry.version) == (source.name, source.version) else None

    def would_lose_rows(self, index: SourceIndex) -> bool:
        """Tell whether a file that gave curves before gives none now."""
        return not index.blocks and self._position(index.source) in self._with_curves

    def reading(self, index: SourceIndex) -> Reading:
        source = index.source
        position, entry, options = self._position(source), self.known(source), self.options(source)
        blocks: Sequence[Block] = index.blocks
        edits: tuple[Edit, ...]
        overwrites = []
        if entry is None:
            edits = self._edits_of_a_copy(index, options)
        elif self.starts_afresh(entry):
            edits = renames(entry.edits)
        elif entry.digest not in (index.digest, index.prefix_digest):
            # Lines mean nothing in other content, and the user may have mended what was removed.
            edits = renames(entry.edits)
            if position in self._with_curves and not self._replace:
                position, overwrites = None, self._versions(source, entry.options)
        else:
            edits = entry.edits
            if not self._must_read_whole(entry, source):
                blocks = () if index.digest == entry.digest else _from_old_end(blocks, entry)
        replaces = []
        if self._replace:
            edits = renames(edits)
            replaces = [other for other in self._superseded(source, options) if other != position]
        parts = _name_parts(self._settings, (options, edits), index, blocks)
        return Reading(index, options, edits, parts, position, overwrites, replaces)

    def _must_read_whole(self, entry: Input, source: Source) -> bool:
        has_failed = self._position(source) not in self._with_curves and any(
            not problem["skipped"] for problem in entry.problems
        )
        has_new_options = entry.options != self.options(source)
        asked_again = self._replace or self.starts_afresh(entry)
        return asked_again or has_new_options or has_failed or entry.outdated

    def _position(self, source: Source) -> int | None:
        """Of the file's current inputs, the one under the names given now, or else the latest."""
        matches = {
            position: entry
            for position, entry in self._current(source).items()
            if all(
                self._given.get(key) in (None, entry.options.get(key)) for key in _NAMING_OPTIONS
            )
        }
        exact = [at for at, entry in matches.items() if _same_names(entry.options, self._given)]
        return max(exact or matches, default=None)

    def _current(self, source: Source) -> dict[int, Input]:
        history = self._history(source.name, source.version)
        return {at: self._inputs[at] for at in history if not self._inputs[at].replaced}

    def _find_history(self, name: str, version: str | None) -> list[int]:
        """Every input under this name, or under the name that the file had before it was moved."""
        if name in self._by_name or version is None:
            return self._by_name.get(name, [])
        lookalikes = self._by_version.get((_file_name(name), version), [])
        names = {self._inputs[position].name for position in lookalikes}
        if len(names) != 1 or not _is_gone(old_name := names.pop()):
            return []
        self._by_version.pop((_file_name(name), version))  # a second copy is a file of its own
        return self._by_name[old_name]

    def _versions(self, source: Source, options: dict[str, Any]) -> list[int]:
        history = self._history(source.name, source.version)
        return [at for at in history if _same_names(self._inputs[at].options, options)]

    def _superseded(self, source: Source, options: dict[str, Any]) -> list[int]:
        """Every earlier reading of the file, but for those of other columns under other names."""
        return [
            position
            for position in self._history(source.name, source.version)
            for earlier in [self._inputs[position].options]
            if _same_names(earlier, options) or earlier.get("columns") == options.get("columns")
        ]

    def _edits_of_a_copy(self, index: SourceIndex, options: dict[str, Any]) -> tuple[Edit, ...]:
        """A copy of a file would otherwise bring back the old names and the removed curves."""
        original = self._by_digest.get(index.digest)
        if original is None or not _same_names(original.options, options):
            return ()
        return tuple(
            edit
            for edit in original.edits
            if not (isinstance(edit, Removal) and edit.takes_whole_file)
        )

    def part_namer(self, source: Source) -> partial[dict[str, Block]]:
        """For a worker to name the parts of a new source, as `reading` will."""
        return partial(_name_parts, self._settings, (self.options(source), ()))


def _name_parts(
    settings: object, choices: object, index: SourceIndex, blocks: Iterable[Block]
) -> dict[str, Block]:
    """Name each part after all that decides its content, so that a later run can reuse it."""
    origin = (VERSION, settings, choices, index.source.name, index.digest)
    return {
        xxhash.xxh3_128_hexdigest(ascii((origin, block.start, block.stop)).encode()): block
        for block in blocks
    }


def _same_names(options: dict[str, Any], others: dict[str, Any]) -> bool:
    return all(options.get(key) == others.get(key) for key in _NAMING_OPTIONS)


def _file_name(name: str) -> str:
    """Of an archive's member, that of the archive with the member's whole path."""
    file, *members = name.split("::")
    return "::".join([Path(file).name, *members])


def _is_gone(name: str) -> bool:
    file = Path(name.partition("::")[0])
    return file.is_absolute() and not file.exists()


def _from_old_end(blocks: Sequence[Block], entry: Input) -> Sequence[Block]:
    """The new blocks of a grown file, and the one whose last curve may have been half written."""
    whole = sum(block.stop < entry.length for block in blocks)
    return blocks[min(whole, len(blocks) - 1) :]
