"""Plan the third pass, and make the next catalog from its outcome. Every update ends this way."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace

from ivfleet.jobs.passes.local import Passes
from ivfleet.jobs.passes.packing import pack
from ivfleet.jobs.passes.writing import FlatRewrite, Outcome, Rewrite, write_flat, write_groups
from ivfleet.storage.arrays import Slot, free_slot
from ivfleet.storage.catalog import ROWS_A_GROUP, Catalog, Group, Input, joint_metadata
from ivfleet.storage.flat import CHUNK_ROWS
from ivfleet.storage.folder import Folder
from ivfleet.storage.groups import MOST_ROWS, describe_arrays, in_lots
from ivfleet.storage.merge import Change
from ivfleet.storage.names import Key, assign_paths
from ivfleet.storage.parts import PartSummary
from ivfleet.storage.reading import with_groups
from ivfleet.storage.update import Update


@dataclass(frozen=True)
class Revision:
    """What an update does to the rows of a store."""

    inputs: list[Input]
    """As they are to be."""
    touched: Collection[Key]
    """The published groups that may change, besides those that gain rows."""
    change: Change
    arrivals: Sequence[tuple[PartSummary, int]] = ()
    """Each new part, and the position of its input."""
    watched: frozenset[int] = frozenset()

    def target(self, key: Key) -> Key:
        return self.change.rename.target(key) if self.change.rename else key


def rewrite(update: Update, revision: Revision, passes: Passes) -> tuple[Catalog, Outcome]:
    """Write the rows as they are to be, where no reader sees them yet. Return their catalog."""
    before, outcome = update.catalog, Outcome()
    after = replace(before, inputs=revision.inputs)
    if not revision.touched and not any(summary.rows for summary, _ in revision.arrivals):
        return after, outcome
    if before.layout == "flat":
        everything = replace(revision, touched=before.groups)
        rewrites = plan_rewrites(before, everything)
        most_rows = before.rows + sum(own.arriving for own in rewrites)
        task = FlatRewrite(rewrites, free_slot(before.arrays), revision.inputs, most_rows)
        (outcome,) = passes.compute(write_flat, [task])
        after = with_groups(update.folder, replace(after, arrays=outcome.arrays))
    else:
        update.delete_retired()
        rewrites = plan_rewrites(before, revision, passes.threads)
        keys = [key for own in rewrites for key in own.keys]
        places = _places(update.folder, before, keys, revision)
        rewrites = [replace(own, places={key: places[key] for key in own.keys}) for own in rewrites]
        for own in passes.compute(write_groups, rewrites):
            outcome.add(own)
        after = _with_outcome(after, revision, outcome, places)
    # A row that has passed to another file still has the conditions that the first one stated.
    inputs = [
        replace(entry, outdated=True) if position in outcome.heirs else entry
        for position, entry in enumerate(after.inputs)
    ]
    return replace(after, inputs=inputs), outcome


def plan_rewrites(catalog: Catalog, revision: Revision, threads: int = 1) -> list[Rewrite]:
    """Cut the groups that change into lots, in order, that each fit in memory."""
    rows: dict[Key, int] = defaultdict(int)
    for summary, _ in revision.arrivals:
        for module, site, count in summary.groups:
            rows[module, site] += count
    changing = {*rows, *map(revision.target, revision.touched)}
    published = [own for own in catalog.groups.values() if revision.target(own.key) in changing]
    for group in published:
        rows[revision.target(group.key)] += group.rows
    if catalog.layout == "flat":
        lots = in_lots(sorted(rows), rows.__getitem__, CHUNK_ROWS)
    elif threads == 1:
        lots = in_lots(sorted(rows), lambda key: rows[key] + ROWS_A_GROUP)
    else:
        lots = pack(sorted(rows), lambda key: rows[key] + ROWS_A_GROUP, threads, MOST_ROWS)

    lot_of = {key: number for number, keys in enumerate(lots) for key in keys}
    groups: list[list[Group]] = [[] for _ in lots]
    for group in published:
        groups[lot_of[revision.target(group.key)]].append(group)
    parts: list[dict[str, int]] = [{} for _ in lots]
    arriving = [0] * len(lots)
    for summary, position in revision.arrivals:
        for module, site, count in summary.groups:
            parts[lot_of[module, site]][summary.name] = position
            arriving[lot_of[module, site]] += count
    return [_rewrite_of(revision, *own) for own in zip(lots, groups, parts, arriving, strict=True)]


def _rewrite_of(
    revision: Revision, keys: list[Key], groups: list[Group], parts: dict[str, int], arriving: int
) -> Rewrite:
    """A task is told only of its own inputs, since a store can have 100,000."""
    inputs = {*parts.values(), *(position for group in groups for position in group.inputs)}
    change = revision.change
    from_line = {key: change.from_line[key] for key in inputs if key in change.from_line}
    change = replace(change, from_line=from_line, overwritten=inputs & change.overwritten)
    return Rewrite(keys, groups, change, parts, arriving, watched=revision.watched & inputs)


def _places(
    folder: Folder, catalog: Catalog, keys: Iterable[Key], revision: Revision
) -> dict[Key, tuple[str, Slot]]:
    known = {key: group.path for key, group in catalog.groups.items()}
    # Mending the case of a name must not give `name~2`, where the folder can tell them apart.
    renamed = [] if folder.ignores_case else [key for key in known if revision.target(key) != key]
    leaving = {known.pop(key) for key in renamed}
    return {
        key: (path, free_slot(catalog.groups[key].arrays if key in catalog.groups else {}))
        for key, path in assign_paths(known, keys, leaving).items()
    }


def _with_outcome(
    catalog: Catalog, revision: Revision, outcome: Outcome, places: Mapping[Key, tuple[str, Slot]]
) -> Catalog:
    groups = {key: own for key, own in catalog.groups.items() if revision.target(key) == key}
    for key, inputs in outcome.inputs.items():
        old = groups.pop(key, None)
        if not inputs:
            continue
        metadata = joint_metadata(catalog.inputs[position] for position in sorted(inputs))
        (path, slot), rows = places[key], sum(inputs.values())
        arrays = describe_arrays(rows, slot, bool(metadata.get("per_area")))
        group = Group(path, *key, metadata, arrays, catalog.generation + 1, inputs, rows)
        if old and key not in outcome.written:
            group = old if metadata == old.metadata else replace(group, arrays=old.arrays)
        groups[key] = group
    if groups == catalog.groups:
        return catalog
    retired = [group.path for key, group in catalog.groups.items() if key not in groups]
    return replace(catalog, groups=dict(sorted(groups.items())), retired=retired)
