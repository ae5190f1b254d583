"""Work out the next catalog: which inputs change, and which groups that touches."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import asdict, replace
from typing import Any

from ivfleet.jobs.plan import Reading
from ivfleet.jobs.writing import GroupOutcome, GroupUpdate
from ivfleet.readers.types import Problem
from ivfleet.storage.catalog import Catalog, Group, Input
from ivfleet.storage.merge import Removal
from ivfleet.storage.names import Key, assign_paths
from ivfleet.storage.parts import PartSummary

_MAX_PROBLEMS_KEPT = 20
"""For each input. Every unreadable record has its own row besides."""


class CatalogUpdate:
    def __init__(self, catalog: Catalog, options: dict[str, Any]) -> None:
        self._catalog = catalog
        self._options = options
        self._inputs = list(catalog.inputs)
        self._keys = {group.path: key for key, group in catalog.groups.items()}
        self._members: dict[Key, set[int]] = defaultdict(set)
        for position, entry in enumerate(catalog.inputs):
            for path in entry.rows:
                self._members[self._keys[path]].add(position)
        self._parts: dict[Key, dict[str, int]] = defaultdict(dict)
        self._arriving: dict[Key, int] = defaultdict(int)
        self._from_line: dict[int, int] = {}
        self._replaced: set[int] = set()

    def add(self, reading: Reading, summaries: Sequence[PartSummary]) -> list[Problem]:
        """Take in a source whose parts are all finished, unless it clashes. Say what is wrong."""
        index = reading.index
        position = len(self._inputs) if reading.continues is None else reading.continues
        earlier = self._inputs[position] if reading.continues is not None else None
        metadata = dict(earlier.metadata) if earlier and reading.from_line != 0 else {}
        for summary in summaries:
            metadata |= summary.metadata
        keys = {(module, site) for summary in summaries for module, site, _ in summary.groups}
        if conflict := self._conflict(position, metadata, keys):
            raise MetadataConflict(conflict)

        problems = _problems(reading, summaries, earlier)
        entry = Input(
            index.source.name,
            self._options,
            index.source.version,
            index.length,
            index.digest,
            metadata,
            dict(earlier.rows) if earlier else {},
            [asdict(problem) for problem in problems[:_MAX_PROBLEMS_KEPT]],
        )
        self._inputs[position : position + 1] = [entry]
        if earlier and reading.from_line is not None:
            self._from_line[position] = reading.from_line
        if reading.replaces is not None:
            self._inputs[reading.replaces] = replace(self._inputs[reading.replaces], replaced=True)
            self._replaced.add(reading.replaces)
        for summary in summaries:
            for module, site, rows in summary.groups:
                self._parts[module, site][summary.name] = position
                self._arriving[module, site] += rows
                self._members[module, site].add(position)
        return problems

    def group_updates(self) -> list[GroupUpdate]:
        published = self._catalog.groups
        withdrawn = self._from_line.keys() | self._replaced
        touched = [
            key for key, own in self._members.items() if key in self._parts or own & withdrawn
        ]
        paths = assign_paths({key: group.path for key, group in published.items()}, touched)
        updates = []
        for key in sorted(touched):
            members = self._members[key]
            metadata = _joint_metadata(self._inputs[position] for position in sorted(members))
            group = Group(paths[key], *key, metadata, {}, self._catalog.generation + 1)
            from_line = {item: self._from_line[item] for item in members & self._from_line.keys()}
            removal = Removal(from_line, members & self._replaced)
            updates.append(
                GroupUpdate(
                    group, published.get(key), self._parts[key], self._arriving[key], removal
                )
            )
        return updates

    def catalog(self, outcomes: Iterable[GroupOutcome], problems: Iterable[Problem]) -> Catalog:
        groups = dict(self._catalog.groups)
        rows = [dict(entry.rows) for entry in self._inputs]
        for outcome in outcomes:
            group = outcome.group
            groups[group.module, group.site] = group
            for position in self._members[group.module, group.site]:
                rows[position][group.path] = outcome.rows_by_input.get(position, 0)
        inputs = [
            replace(entry, rows={path: count for path, count in sorted(counts.items()) if count})
            for entry, counts in zip(self._inputs, rows, strict=True)
        ]
        findings = [asdict(problem) for problem in problems]
        return replace(self._catalog, inputs=inputs, groups=groups, problems=findings)

    def _conflict(self, position: int, metadata: dict[str, Any], keys: Iterable[Key]) -> str | None:
        for module, site in sorted(keys):
            group = f"module {module!r} at site {site!r}"
            for other in self._members.get((module, site), set()) - {position}:
                known = self._inputs[other].metadata
                if len({metadata.get("clock"), known.get("clock")} - {None}) > 1:
                    return (
                        f"its clock is {metadata['clock']!r}, but {group} keeps {known['clock']!r} "
                        "time; give --timezone for the files in local time, or another --site"
                    )
                if bool(metadata.get("per_area")) != bool(known.get("per_area")):
                    return f"{group} would mix currents with current densities; give --area"
        return None


class MetadataConflict(Exception):
    """A source's rows cannot share a group with those already in it."""


def _problems(
    reading: Reading, summaries: Iterable[PartSummary], earlier: Input | None
) -> list[Problem]:
    problems = [Problem(**finding) for summary in summaries for finding in summary.problems]
    if earlier and earlier.rows and reading.from_line != 0:
        # What was wrong with the lines that are not read again still is.
        stop = reading.from_line or float("inf")
        problems += [
            Problem(**finding) for finding in earlier.problems if (finding["line"] or stop) < stop
        ]
    unique = dict.fromkeys([*reading.index.problems, *problems])
    return sorted(unique, key=lambda problem: problem.line or 0)


def _joint_metadata(inputs: Iterable[Input]) -> dict[str, Any]:
    metadata: dict[str, Any] = {"simulated": False}
    for entry in inputs:
        metadata |= entry.metadata | {
            "simulated": metadata["simulated"] or entry.metadata.get("simulated", False)
        }
    return metadata
