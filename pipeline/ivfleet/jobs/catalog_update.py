"""Enter the readings of a run among a store's inputs, and find which groups that touches."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import asdict, dataclass, replace
from typing import Any

from ivfleet.jobs.plan import Reading
from ivfleet.jobs.rewriting import Revision
from ivfleet.readers.types import Problem
from ivfleet.storage.catalog import Catalog, Input
from ivfleet.storage.merge import Change
from ivfleet.storage.names import Key
from ivfleet.storage.parts import PartSummary

_MAX_PROBLEMS_KEPT = 20
"""For each input. Every unreadable record has its own row besides."""

Kind = tuple[str | None, bool]
"""The clock of some curves, and whether their currents are densities."""


@dataclass(frozen=True)
class Fitted:
    """A reading whose parts are all finished."""

    reading: Reading
    summaries: Sequence[PartSummary]

    @property
    def keys(self) -> set[Key]:
        return {(module, site) for own in self.summaries for module, site, _ in own.groups}

    @property
    def withdrawn(self) -> list[int]:
        """The inputs whose published rows all go."""
        reading = self.reading
        whole = reading.continues is not None and reading.from_line == 0
        return [*reading.replaces, *([reading.continues] if whole else [])]  # type: ignore[list-item]

    def earlier(self, catalog: Catalog) -> Input | None:
        """The input that it adds to, unless the file is read whole."""
        if self.reading.continues is None or self.reading.from_line == 0:
            return None
        return catalog.inputs[self.reading.continues]

    def metadata(self, catalog: Catalog) -> dict[str, Any]:
        metadata = dict(earlier.metadata) if (earlier := self.earlier(catalog)) else {}
        for summary in self.summaries:
            metadata |= summary.metadata
        return metadata

    def problems(self, catalog: Catalog) -> list[Problem]:
        reading = self.reading
        problems = [Problem(**finding) for own in self.summaries for finding in own.problems]
        if reading.index.blocks and (earlier := self.earlier(catalog)):
            # What was wrong with the lines that are not read again still is.
            stop = reading.from_line or float("inf")
            problems += [Problem(**own) for own in earlier.problems if (own["line"] or stop) < stop]
        unique = dict.fromkeys([*reading.index.problems, *problems])
        return sorted(unique, key=lambda problem: problem.line or 0)


def set_aside_conflicts(
    catalog: Catalog, candidates: Sequence[Fitted], vanished: Iterable[int]
) -> tuple[Sequence[Fitted], list[Problem]]:
    """Part the readings that can share their groups from those that cannot, and say why not."""
    refused: list[Problem] = []
    while True:
        withdrawn = {*vanished, *(position for own in candidates for position in own.withdrawn)}
        kinds: dict[Key, tuple[Kind, ...]] = {}
        for key, group in catalog.groups.items():
            staying = (catalog.inputs[at] for at in group.inputs if at not in withdrawn)
            kinds[key] = tuple({kind_of(entry.metadata) for entry in staying})
        accepted = []
        for fitted in candidates:
            kind, keys = kind_of(fitted.metadata(catalog)), sorted(fitted.keys)
            causes = (conflict(key, kind, other) for key in keys for other in kinds.get(key, ()))
            if cause := next(filter(None, causes), None):
                refused.append(Problem(fitted.reading.index.source.name, cause))
                continue
            accepted.append(fitted)
            kinds |= {
                key: (*kinds.get(key, ()), kind) for key in keys if kind not in kinds.get(key, ())
            }
        if len(accepted) == len(candidates):
            return accepted, refused
        candidates = accepted  # the rows of those refused stay, and may clash in their turn


def kind_of(metadata: Mapping[str, Any]) -> Kind:
    return metadata.get("clock"), bool(metadata.get("per_area"))


def conflict(key: Key, incoming: Kind, present: Kind) -> str | None:
    """Say why curves of two kinds cannot share a group, if they cannot."""
    group = f"module {key[0]!r} at site {key[1]!r}"
    (clock, per_area), (its_clock, its_per_area) = incoming, present
    if len({clock, its_clock} - {None}) > 1:
        return (
            f"its clock is {clock!r}, but {group} keeps {its_clock!r} time; "
            "give --timezone for the files in local time, or another --site"
        )
    if per_area != its_per_area:
        return f"{group} would mix currents with current densities; give --area"
    return None


def revise(
    catalog: Catalog, accepted: Iterable[Fitted], vanished: Iterable[int], prefer_new: bool
) -> tuple[Revision, dict[int, list[int]]]:
    """Return the revision, and for each new input the inputs that its file has overwritten."""
    inputs = list(catalog.inputs)
    from_line = dict.fromkeys(vanished, 0)
    retiring = set(from_line)
    arrivals: list[tuple[PartSummary, int]] = []
    earlier_versions: dict[int, list[int]] = defaultdict(list)
    for fitted in accepted:
        reading = fitted.reading
        position = len(inputs) if reading.continues is None else reading.continues
        inputs[position : position + 1] = [_entry(fitted, catalog)]
        if reading.continues is not None and reading.from_line is not None:
            from_line[position] = reading.from_line
        from_line |= dict.fromkeys(reading.replaces, 0)
        retiring.update(reading.replaces, reading.overwrites)
        if reading.overwrites:
            earlier_versions[position] = reading.overwrites
        arrivals += [(summary, position) for summary in fitted.summaries]
    for position in retiring:
        inputs[position] = replace(inputs[position], replaced=True)

    overwritten = {position for own in earlier_versions.values() for position in own}
    losing = from_line.keys() | overwritten
    touched = [key for key, group in catalog.groups.items() if not losing.isdisjoint(group.inputs)]
    change = Change(from_line, overwritten, prefer_new)
    watched = frozenset({*overwritten, *earlier_versions})
    return Revision(inputs, touched, change, arrivals, watched), earlier_versions


def _entry(fitted: Fitted, catalog: Catalog) -> Input:
    reading, index = fitted.reading, fitted.reading.index
    entry = Input(
        index.source.name,
        reading.options,
        index.source.version,
        index.length,
        index.digest,
        fitted.metadata(catalog),
        [asdict(problem) for problem in fitted.problems(catalog)[:_MAX_PROBLEMS_KEPT]],
        edits=reading.edits,
    )
    earlier = fitted.earlier(catalog)
    return replace(entry, format=earlier.format) if earlier else entry
