"""`ivfleet.remove` and `ivfleet.rename`."""

import os
import sys
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

import pandas as pd

from ivfleet.errors import IvfleetError, UsageError
from ivfleet.filesystems import StorageOptions, absolute, redact
from ivfleet.jobs import notices
from ivfleet.jobs.catalog_update import conflict, kind_of
from ivfleet.jobs.context import Job
from ivfleet.jobs.passes.local import Passes
from ivfleet.jobs.passes.writing import Outcome, rehearse
from ivfleet.jobs.rewriting import Revision, plan_rewrites, rewrite
from ivfleet.jobs.settings import Location, s3_storage_options
from ivfleet.readers import ReadOptions
from ivfleet.storage.catalog import Catalog, Group
from ivfleet.storage.edits import Removal, Rename, period
from ivfleet.storage.merge import Change
from ivfleet.storage.names import Key, as_names
from ivfleet.storage.reading import Snapshot, snapshot
from ivfleet.storage.update import Update, updating
from ivfleet.text import escape_unprintable

_MOST_LINES_SHOWN = 20


def remove(
    store: Location,
    *,
    module: str | Iterable[str] | None = None,
    site: str | Iterable[str] | None = None,
    source: Location | Iterable[Location] | None = None,
    start: str | None = None,
    end: str | None = None,
    yes: bool = True,
    config: Location | None = None,
    endpoint: str | None = None,
    profile: str | None = None,
    storage_options: StorageOptions | None = None,
) -> pd.DataFrame:
    """Take curves out of a store, in one atomic update.

    A curve goes if it meets every condition given. Later runs leave it out, until its file is
    overwritten or run with `replace`. A file that was removed whole is also read again by a run
    that names it.

    Parameters
    ----------
    store : str or path-like
        A path or an `s3://` address.
    module, site : str or iterable of str, optional
        The modules, or the sites, to remove.
    source : str, path-like or iterable of them, optional
        An input, or an archive or folder of inputs. It need not exist any longer. A curve that
        another file holds too stays.
    start, end : str, optional
        The first and last year, month, day or time to remove, such as "2019-03", in the store's
        clock. Undated curves meet neither.
    yes : bool, default True
        If False, say what would be removed and ask first, as the command does.
    config : str or path-like, optional
        A TOML file with an `[s3]` section.
    endpoint, profile : str, optional
        The S3 server, and a profile in the AWS credentials file.
    storage_options : dict, optional
        Further arguments for `s3fs.S3FileSystem`.

    Returns
    -------
    pandas.DataFrame
        For each `module` and `site` that lost any, the `curves` removed and those `left`.

    Raises
    ------
    IvfleetError
        If no condition is given, a name is not in the store, or the answer is no.

    Examples
    --------
    >>> import ivfleet
    >>> files = [ivfleet.example("rtc_france"), ivfleet.example("stm6_40_36")]
    >>> _ = ivfleet.run(files, "two.zarr", progress=False)
    >>> ivfleet.remove("two.zarr", source=files[1])
           module     site  curves  left
    0  stm6_40_36  unknown       1     0
    """
    given = [source] if isinstance(source, str | os.PathLike) else list(source or ())
    sources = [os.fspath(name) for name in given]
    start, end = (None if time is None else str(time) for time in (start, end))
    removal = Removal(as_names(module), as_names(site), start, end)
    first, last = (None if time is None else period(time) for time in (start, end))
    if first is not None and last is not None and first.start_time > last.end_time:
        raise UsageError(f"the start, {start}, lies after the end, {end}")
    if removal.takes_whole_file and not sources:
        raise UsageError("say what to remove: give --module, --site, --source, --start or --end")
    seen = snapshot(
        store, s3_storage_options(config, endpoint, profile, storage_options), warn=False
    )
    if not yes:
        _ask(seen, removal, sources)

    with _mending(seen) as (update, current):
        before = current.catalog
        if not yes and before.generation != seen.catalog.generation:
            raise IvfleetError("the store has changed meanwhile, so nothing was removed; ask again")
        names = _named_sources(current, sources)
        revision = _revision_for(current, removal, names)
        update.begin({})
        after, outcome = rewrite(update, revision, Passes(Job(update.lease)))
        forgotten = names.keys() if removal.takes_whole_file else set[str]()
        after = _with_removal(after, removal, names, outcome)
        problems = [own for own in after.problems if own["source"] not in forgotten]
        update.publish(replace(after, problems=problems), forgotten)
    if outcome.kept_by_others:
        notices.logger.warning("%s", _kept_by_others(outcome))
    notices.warn_of_unnoted_copies(before, after, revision.change.removed_from or ())
    return _losses(before, outcome)


def rename(
    store: Location,
    *,
    module: str | None = None,
    site: str | None = None,
    to_module: str | None = None,
    to_site: str | None = None,
    config: Location | None = None,
    endpoint: str | None = None,
    profile: str | None = None,
    storage_options: StorageOptions | None = None,
) -> pd.DataFrame:
    """Give a module or a site another name, in one atomic update.

    Where the new name exists, the curves are merged into it, and one that both have stands once.
    Later runs of the same files use the new name.

    Parameters
    ----------
    store : str or path-like
        A path or an `s3://` address.
    module, site : str, optional
        The module, at every site; the site, for every module; or with both, just that pair.
    to_module, to_site : str, optional
        The new names. One that is not given stays as it is.
    config : str or path-like, optional
        A TOML file with an `[s3]` section.
    endpoint, profile : str, optional
        The S3 server, and a profile in the AWS credentials file.
    storage_options : dict, optional
        Further arguments for `s3fs.S3FileSystem`.

    Returns
    -------
    pandas.DataFrame
        For each `module` and `site` renamed, its `to_module` and `to_site`, its `curves`, and the
        `total` that the new name now has.

    Raises
    ------
    IvfleetError
        If a name is not in the store, or a merge would mix clocks, or currents with densities.

    Examples
    --------
    >>> import ivfleet
    >>> _ = ivfleet.run(ivfleet.example("rtc_france"), "cell.zarr", progress=False)
    >>> ivfleet.rename("cell.zarr", site="unknown", to_site="lab")
           module     site   to_module to_site  curves  total
    0  rtc_france  unknown  rtc_france     lab       1      1
    """
    if module is None and site is None:
        raise UsageError("say what to rename: give --module, --site or both")
    if to_module is None and to_site is None:
        raise UsageError("give the new name: --to-module, --to-site or both")
    ReadOptions(module=to_module, site=to_site)  # refuses the names that a run would
    edit = Rename(module, site, to_module, to_site)
    seen = snapshot(
        store, s3_storage_options(config, endpoint, profile, storage_options), warn=False
    )

    with _mending(seen) as (update, current):
        before = current.catalog
        chosen = current.only(as_names(module), as_names(site)).groups
        moved = [group for group in chosen if edit.target(group.key) != group.key]
        if not moved:
            raise UsageError("the new name is the same as the old")
        _check_merges(before, moved, edit)
        affected = {position for group in moved for position in group.inputs}
        inputs = [
            replace(entry, edits=(*entry.edits, edit)) if position in affected else entry
            for position, entry in enumerate(before.inputs)
        ]
        revision = Revision(inputs, [group.key for group in moved], Change(rename=edit))
        update.begin({})
        after, _ = rewrite(update, revision, Passes(Job(update.lease)))
        update.publish(after)
    records = [
        (*group.key, *target, group.rows, after.groups[target].rows)
        for group in moved
        for target in [edit.target(group.key)]
    ]
    return pd.DataFrame(
        records, columns=["module", "site", "to_module", "to_site", "curves", "total"]
    )


@contextmanager
def _mending(seen: Snapshot) -> Iterator[tuple[Update, Snapshot]]:
    """Lock a store that exists, and yield it as it is by then."""
    try:
        with updating(seen.folder, seen.catalog.settings) as update:
            if update.follows_a_stop and update.catalog.generation:
                update.publish(update.catalog)  # tidy up, even if nothing is left to change
            yield update, replace(seen, catalog=update.catalog, pending=update.pending)
    except OSError as error:
        raise IvfleetError(str(error)) from error


def _named_sources(store: Snapshot, sources: Iterable[str]) -> dict[str, str]:
    """The inputs that the user means, each with the file, archive or folder that was given."""
    known = store.input_names
    names: dict[str, str] = {}
    for source in sources:
        if not source.strip():
            raise UsageError("the name of a source is empty")
        place = source if source in known else redact(absolute(source)).rstrip("/")
        inside = (f"{place}::", f"{place}/", place + os.sep)
        if not (own := [name for name in known if name == place or name.startswith(inside)]):
            alike = sorted(name for name in known if Path(name).name == Path(source).name)
            hint = f"did you mean {alike[0]}?" if alike else "`ivfleet status` lists them"
            raise UsageError(f"{place} is not among the store's inputs; {hint}")
        names |= dict.fromkeys(own, place)
    return names


def _revision_for(store: Snapshot, removal: Removal, names: Mapping[str, str]) -> Revision:
    inputs = store.catalog.inputs
    positions = {at for at, entry in enumerate(inputs) if entry.name in names} if names else None
    touched = [
        group.key
        for group in store.only(removal.modules, removal.sites).groups
        if positions is None or not positions.isdisjoint(group.inputs)
    ]
    return Revision(inputs, touched, Change(removal=removal, removed_from=positions))


def _with_removal(
    catalog: Catalog, removal: Removal, names: Mapping[str, str], outcome: Outcome
) -> Catalog:
    """Note with each input what it has lost, so that later runs leave that out."""
    inputs = list(catalog.inputs)
    for position, entry in enumerate(inputs):
        if removal.takes_whole_file and entry.name in names and not entry.is_removed:
            whole = replace(removal, source=names[entry.name])
            inputs[position] = replace(entry, edits=(*entry.edits, whole), problems=[])
        elif position in outcome.last_removed:
            some = replace(removal, last_line=outcome.last_removed[position])
            inputs[position] = replace(entry, edits=(*entry.edits, some))
    return replace(catalog, inputs=inputs)


def _losses(before: Catalog, outcome: Outcome) -> pd.DataFrame:
    left = {key: sum(inputs.values()) for key, inputs in outcome.inputs.items()}
    records = [
        (*key, lost, rows) for key, rows in left.items() if (lost := before.groups[key].rows - rows)
    ]
    return pd.DataFrame(records, columns=["module", "site", "curves", "left"])


def _kept_by_others(outcome: Outcome) -> str:
    return f"Curves that stay, because another file holds them too: {outcome.kept_by_others:,}."


def _ask(store: Snapshot, removal: Removal, sources: Sequence[str]) -> None:
    names, outcome = _named_sources(store, sources), Outcome()
    for own in plan_rewrites(store.catalog, _revision_for(store, removal, names)):
        outcome.add(rehearse(own, store.folder)[2])
    losses = _losses(store.catalog, outcome)
    if not outcome.last_removed and not removal.takes_whole_file:
        return  # nothing will change
    lines = [
        f"This removes {losses['curves'].sum():,} of the {store.catalog.rows:,} curves in "
        f"{store.folder.location}."
    ]
    details = [
        f"  {module} at {site}: {curves:,} of {curves + left:,}"
        for module, site, curves, left in losses.to_numpy().tolist()
    ] + [f"  from {name}" for name in sorted(names)]
    lines += details[:_MOST_LINES_SHOWN]
    if len(details) > _MOST_LINES_SHOWN:
        lines.append(f"  and {len(details) - _MOST_LINES_SHOWN:,} more")
    if outcome.kept_by_others:
        lines.append(_kept_by_others(outcome))
    print(
        *map(escape_unprintable, lines),
        "Remove them? [y/N] ",
        sep="\n",
        end="",
        file=sys.stderr,
        flush=True,
    )
    try:
        answer = input()
    except (EOFError, OSError, RuntimeError):
        print(file=sys.stderr)
        raise UsageError("there was no answer, so nothing was removed; give --yes") from None
    if answer.strip().lower() not in ("y", "yes"):
        raise IvfleetError("nothing was removed")


def _check_merges(catalog: Catalog, moved: Iterable[Group], edit: Rename) -> None:
    merged: dict[Key, dict[str, object]] = {}
    for group in moved:
        target = edit.target(group.key)
        first = catalog.groups.get(target, group)
        present = merged.setdefault(target, dict(first.metadata))
        if cause := conflict(target, kind_of(group.metadata), kind_of(present)):
            raise IvfleetError(
                f"module {group.module!r} at site {group.site!r} cannot be renamed: {cause}"
            )
        present |= group.metadata
