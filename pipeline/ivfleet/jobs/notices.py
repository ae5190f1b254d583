"""What an update tells the user on the way: all that they might not expect."""

import logging
from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping, Sequence

import numpy as np

from ivfleet.jobs.catalog_update import Fitted
from ivfleet.jobs.passes.indexing import MANY_PAIRS
from ivfleet.jobs.passes.writing import Outcome
from ivfleet.jobs.plan import Planner, Reading
from ivfleet.readers.types import Source
from ivfleet.storage.catalog import Catalog
from ivfleet.storage.edits import Removal, renames
from ivfleet.storage.schema import NOT_A_TIME
from ivfleet.text import escape_unprintable

logger = logging.getLogger("ivfleet")


def suggest_flat_layout(is_new: bool) -> None:
    advice = (
        "Stop this run and add `--layout flat`"
        if is_new
        else "`ivfleet export STORE NEW.zarr --layout flat` converts the store"
    )
    _warn(
        f"There are over {MANY_PAIRS} pairs of module and site, and each becomes a group of about "
        f"100 files. A flat store is much quicker to write and to open. {advice}."
    )


def tell_of_history(
    planner: Planner, unchanged: Iterable[Source], readings: Sequence[Reading]
) -> None:
    """Say how earlier runs and removals bear on this run."""
    kept_out = [own.name for own in unchanged if (entry := planner.known(own)) and entry.removals]
    brought_back, remembered = [], defaultdict(list)
    for reading in readings:
        source = reading.index.source
        if any(isinstance(edit, Removal) for edit in reading.edits):
            kept_out.append(source.name)
        elif (entry := planner.known(source)) and entry.removals:
            brought_back.append(source.name)
        if reading.parts and (options := planner.remembered(source)):
            remembered[", ".join(options)].append(source.name)
    if kept_out:
        _warn(
            f"Curves that were removed stay out: {_some(kept_out)}. `--replace` reads them again."
        )
    if brought_back:
        _warn(f"Read whole again, with any curves that were removed: {_some(brought_back)}.")
    for names, sources in remembered.items():
        logger.info(
            "%s", escape_unprintable(f"Read with the {names} given before: {_some(sources)}.")
        )


def tell_of_names(catalog: Catalog, accepted: Iterable[Fitted]) -> None:
    """Warn where a new input brings back a name that was given up, or a file is there twice."""
    old_renames = {edit for entry in catalog.inputs for edit in renames(entry.edits)}
    current = {entry.name for entry in catalog.inputs if not (entry.replaced or entry.is_removed)}
    returning, doubled = defaultdict(list), []
    for fitted in accepted:
        reading, name = fitted.reading, fitted.reading.index.source.name
        new_keys = [key for key in fitted.keys if key not in catalog.groups]
        for edit in old_renames.difference(renames(reading.edits)):
            if any(edit.target(key) != key for key in new_keys):
                returning[edit.module or edit.site].append(name)
        is_new = reading.continues is None and not (reading.overwrites or reading.replaces)
        if is_new and new_keys and name in current:
            doubled.append(name)
    for old_name, sources in returning.items():
        _warn(
            f"{old_name!r} was renamed earlier, but new curves have that name: {_some(sources)}. "
            "If they are to be renamed too, run `ivfleet rename` again."
        )
    if doubled:
        _warn(
            f"Already in the store under another module or site, and now under both: "
            f"{_some(doubled)}. `--replace` keeps only the new name."
        )


def warn_of_changed_files(
    catalog: Catalog, earlier_versions: Mapping[int, Sequence[int]], outcome: Outcome
) -> None:
    """A file that was corrected, and not just filled anew, now has old rows beside the new."""
    times = defaultdict(list)
    for position, own in outcome.times:
        times[position].append(own)
    for position, versions in earlier_versions.items():
        old = [own for version in versions for own in times[version]]
        if not old or not times[position]:
            continue
        new = np.concatenate(times[position])
        same = new[np.isin(new, np.concatenate(old))]
        if dated := np.count_nonzero(same != NOT_A_TIME):
            evidence = f"{dated:,} of its curves have the times of its earlier rows"
        elif len(same):
            evidence = "no times tell its curves from its earlier rows"
        else:
            continue
        _warn(
            f"{catalog.inputs[position].name} has changed, and {evidence}. The earlier rows stay. "
            "If the file was corrected, run it with `--replace`."
        )


def warn_of_unnoted_copies(before: Catalog, after: Catalog, withdrawn: Collection[int]) -> None:
    """Format 1 did not note which other files hold a curve, so none could take its row over."""
    others: set[int] = set()
    for key, group in before.groups.items():
        left = after.groups.get(key)
        if (left.rows if left else 0) < group.rows and group.inputs.keys() & withdrawn:
            others.update(group.inputs)
    if not any(before.inputs[position].format == 1 for position in others):
        return
    others |= set(range(len(before.inputs))) - before.rows_by_input().keys()
    entries = [after.inputs[position] for position in sorted(others - set(withdrawn))]
    if names := [
        own.name for own in entries if own.format == 1 and own.length and not own.replaced
    ]:
        _warn(
            "Release 0.1.0 did not note which curves several files hold. Any that went and that "
            f"these hold too come back with `run --replace`: {_some(names)}."
        )


def _some(names: Sequence[str]) -> str:
    more = f" and {len(names) - 3:,} more" if len(names) > 3 else ""
    return ", ".join(names[:3]) + more


def _warn(message: str) -> None:
    logger.warning("%s", escape_unprintable(message))
