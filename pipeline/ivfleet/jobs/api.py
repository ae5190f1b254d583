"""`ivfleet.run`."""

import logging
import os
from collections.abc import Iterable
from dataclasses import asdict, dataclass, replace
from typing import TYPE_CHECKING, Any

import pandas as pd
import xxhash

from ivfleet.errors import IvfleetError, UsageError
from ivfleet.filesystems import StorageOptions
from ivfleet.fitting import check_options
from ivfleet.fitting.pvlib_limits import pvlib_notice
from ivfleet.jobs.execute import execute
from ivfleet.jobs.settings import Location, load_settings
from ivfleet.notebook import record_html
from ivfleet.output_files import refuse_inside_a_store
from ivfleet.readers import Source, discover, sources_of
from ivfleet.readers.faults import logger as reading_logger
from ivfleet.storage.folder import folder_at

if TYPE_CHECKING:
    from distributed import Client

Input = Location | pd.DataFrame
logger = logging.getLogger("ivfleet")


@dataclass(frozen=True)
class RunResult:
    """What one run did. Inputs that the store already held are not read, and not counted.

    Attributes
    ----------
    store : str
        The absolute path, or the address, of the store.
    curves : int
        Curves read.
    fitted : int
        Those of them that have a fit.
    added : int
        By how many rows the store grew. With `replace`, it can be negative.
    repeats : int
        Curves read that the store, or another input, already had.
    problems : tuple of str
        What could not be read, each with its file, line and cause.
    skipped : tuple of str
        Files in folders and archives that hold no curves.
    unusable_in_pvlib : int
        Fits whose parameters `pvlib.pvsystem.singlediode` cannot evaluate. See `physical`.

    Examples
    --------
    >>> import ivfleet
    >>> result = ivfleet.run(ivfleet.example("rtc_france"), "result.zarr", progress=False)
    >>> result.curves, result.fitted, result.problems
    (1, 1, ())
    """

    store: str
    curves: int
    fitted: int
    added: int
    repeats: int
    problems: tuple[str, ...]
    skipped: tuple[str, ...]
    unusable_in_pvlib: int = 0

    def _repr_html_(self) -> str:
        counts = asdict(self) | {"problems": len(self.problems), "skipped": len(self.skipped)}
        return record_html("Run", counts, notes=(*self.problems, *self.skipped))


def run(
    inputs: Input | Iterable[Input] | None = None,
    store: Location | None = None,
    client: "Client | None" = None,
    *,
    config: Location | None = None,
    storage_options: StorageOptions | None = None,
    progress: bool = True,
    **settings: Any,
) -> RunResult:
    """Fit every curve of the inputs, and add those to the store that it does not yet hold.

    A run that was stopped, however abruptly, is finished by calling it again. Input that cannot
    be read does not stop it: see `RunResult.problems`.

    Parameters
    ----------
    inputs : str, path-like, pandas.DataFrame or iterable of them
        Files, folders, globs, URLs, or DataFrames with the columns of a file.
    store : str or path-like
        A path or an `s3://` address. It is created if need be.
    client : distributed.Client, optional
        Without one, the settings say which workers to start or join. If they say nothing, a few
        small files are fitted in this process, and more on one local worker a core.
    config : str or path-like, optional
        A TOML file of settings. The other arguments take precedence over it.
    storage_options : dict, optional
        Arguments for `s3fs.S3FileSystem`. They are sent to the workers, and never stored.
    progress : bool, default True
        Whether to show a progress bar on standard error.
    **settings
        Any key of the TOML file, without its section: `module`, `site`, `method`, `physical`,
        `workers`, `scheduler` and so on. `replace=True` makes the rows of each input exactly what
        it holds now. `layout="flat"` suits a new store of thousands of modules. The store
        remembers each file's reading options, such as `columns`, until others are given.

    Returns
    -------
    RunResult
        The counts of curves, and what could not be read.

    Raises
    ------
    IvfleetError
        If the run cannot start or go on. What the store held before is still whole.

    Examples
    --------
    >>> import ivfleet
    >>> files = [ivfleet.example("rtc_france"), ivfleet.example("stm6_40_36")]
    >>> ivfleet.run(files[0], "results.zarr", progress=False).added
    1
    >>> ivfleet.run(files, "results.zarr", progress=False).added
    1
    """
    given = [inputs] if isinstance(inputs, str | os.PathLike | pd.DataFrame) else list(inputs or ())
    frames = [
        _named(source)
        for item in given
        if isinstance(item, pd.DataFrame)
        for source in sources_of(item)[0]
    ]
    names = [os.fspath(item) for item in given if not isinstance(item, pd.DataFrame)]
    where = {
        "inputs": names if given else None,
        "store": None if store is None else os.fspath(store),
    }
    chosen = load_settings(config, settings | where)
    check_options(chosen.fit)
    if not chosen.inputs and not frames:
        raise UsageError("no input: name files, folders or globs, or list them in the config file")
    if not chosen.store:
        raise UsageError("no store: give --store, or name one in the config file")

    try:
        remote = chosen.s3.storage_options() | dict(storage_options or {})
        folder = folder_at(chosen.store, remote)
        refuse_inside_a_store(folder.location)
        sources, undiscovered = discover(chosen.inputs, remote)
        sources += {frame.name: frame for frame in frames}.values()
        if not sources:
            raise IvfleetError("\n".join(map(str, undiscovered)) or "the inputs hold no files")
        counts = execute(sources, undiscovered, folder, chosen, remote, client, progress)
    except OSError as error:
        raise IvfleetError(str(error)) from error
    for problem in counts.problems:
        reading_logger.log(logging.INFO if problem.skipped else logging.WARNING, "%s", problem)
    if notice := pvlib_notice(counts.unusable_in_pvlib, counts.fitted):
        logger.warning("%s", notice)
    return RunResult(
        folder.location,
        counts.curves,
        counts.fitted,
        counts.added,
        counts.repeats,
        problems=tuple(str(problem) for problem in counts.problems if not problem.skipped),
        skipped=tuple(str(problem) for problem in counts.problems if problem.skipped),
        unusable_in_pvlib=counts.unusable_in_pvlib,
    )


def _named(source: Source) -> Source:
    """A DataFrame has no name, so its content tells it from the next."""
    digest = xxhash.xxh3_64_hexdigest(source.content or b"")
    return replace(source, name=f"{source.name} {digest}", version=digest)
