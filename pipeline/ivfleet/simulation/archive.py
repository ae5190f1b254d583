"""A whole simulated archive on disk, with its truth beside it."""

import math
import os
import zipfile
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from functools import cached_property, lru_cache
from pathlib import Path
from typing import BinaryIO

import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
from dask.system import CPU_COUNT
from tqdm import tqdm

from ivfleet.errors import UsageError
from ivfleet.notebook import is_watched
from ivfleet.output_files import written_whole
from ivfleet.simulation import layout, planted
from ivfleet.simulation.fleet import Aging, Deployment, deployments
from ivfleet.simulation.records import Chunk, chunks, measure
from ivfleet.simulation.weather import daylight_weather
from ivfleet.simulation.zip_writer import Piece, deflate, write_directory, write_member

_LARGEST_SCALE = 10
_FASTEST_DEGRADATION = 50
_CHUNK_CURVES = 1000
_DEFAULT_WORKERS = min(CPU_COUNT, 8)  # more would only wait for the thread that writes
_MARK = "simulated by ivfleet"
_READ_ME = """\
SIMULATED DATA. Nothing in this archive was measured.

Origin: {origin}

The files follow the layout of NREL's "Data for Validating Models for PV Module Performance".
Results from them say nothing about any real module, even one of the same name.
"""

_Result = tuple[Piece, pd.DataFrame]


@dataclass(frozen=True)
class Simulation:
    """A simulated archive that has been written.

    Attributes
    ----------
    archive : pathlib.Path
        The zip file, which `ivfleet.run` reads.
    truth : pathlib.Path
        A Parquet file with the true conditions, parameters and key points of every curve.
    curves : int
        How many curves the archive holds.
    planted : pandas.DataFrame
        What a degradation study should find, in one row for each module and site: the ``rate``
        of the power at standard test conditions [%/year], its ``cause``, and the ``step_date``
        and size ``step`` [%] of a sudden change.

    Examples
    --------
    >>> import ivfleet
    >>> made = ivfleet.simulate("aging.zip", scale=0.0001, aging=True)
    >>> made.planted.set_index("module").loc["sim-B", "cause"]
    'photocurrent'
    """

    archive: Path
    truth: Path
    curves: int
    _deployments: tuple[Deployment, ...] = field(repr=False)

    @cached_property
    def planted(self) -> pd.DataFrame:
        return planted.planted_losses(self._deployments)


def simulate(
    out: str | os.PathLike[str],
    *,
    scale: float = 0.01,
    seed: int = 0,
    degradation: float = 0.0,
    aging: bool = False,
    workers: int | None = None,
    progress: bool = True,
) -> Simulation:
    """Write a simulated archive in NREL's layout, and its true parameters beside it.

    Nothing in it is measured. It serves to try ivfleet, a cluster or an analysis of your own.

    Parameters
    ----------
    out : str or path
        The zip file. The truth goes to ``<stem>.truth.parquet`` in the same folder.
    scale : float, default 0.01
        The share of NREL's 1,025,599 curves, up to 10.
    seed : int, default 0
        The same seed gives the same bytes.
    degradation : float, default 0
        A loss of photocurrent to plant in every module. [%/year]
    aging : bool, default False
        Write four modules that age for three years, each in a known way, in place of NREL's.
    workers : int, optional
        Threads to use. The default is one for each core, up to 8.
    progress : bool, default True
        Show a progress bar in a terminal or a notebook.

    Returns
    -------
    Simulation
        The two paths, the number of curves and the losses that were planted.

    References
    ----------
    .. [1] B. Marion et al., "User's Manual for Data for Validating Models for PV Module
       Performance", NREL/TP-5200-61610, 2014.

    Examples
    --------
    >>> import ivfleet
    >>> ivfleet.simulate("aging.zip", scale=0.0001, aging=True).curves
    100
    """
    _check_settings(scale, seed, degradation, workers)
    fleet = _fleet(degradation, aging)
    archive = _checked_target(out)
    truth_path = archive.with_suffix(".truth.parquet")
    planting = "aging modules" if aging else f"degradation {degradation:g} %/year"
    origin = f"{_MARK} (seed {seed}; scale {scale:g}; {planting})"
    counts = [max(2, round(scale * deployment.curves)) for deployment in fleet]
    workers = workers or _DEFAULT_WORKERS
    weather = lru_cache(maxsize=1)(daylight_weather)  # deployments come site by site
    truths: list[pd.DataFrame] = []

    def pieces(header: bytes, results: Iterable[_Result]) -> Iterator[Piece]:
        yield deflate(header)
        for piece, truth in results:
            truths.append(truth)
            bar.update(len(truth))
            yield piece

    with (
        written_whole(archive) as file,
        written_whole(truth_path) as truth_file,
        _truth_writer(truth_file, origin) as write_truth,
        ThreadPoolExecutor(workers) as pool,
        tqdm(
            desc="simulating",
            total=sum(counts),
            unit=" curves",
            leave=False,
            disable=not (progress and is_watched()),
        ) as bar,
    ):
        read_me = deflate(_READ_ME.format(origin=origin).encode())
        members = [write_member(file, f"{layout.FOLDER}/README.txt", [read_me])]
        for deployment, count in zip(fleet, counts, strict=True):
            site = deployment.site
            conditions = weather(site, seed, site.interval // math.ceil(scale))
            work = chunks(deployment, conditions, count, seed, _CHUNK_CURVES)
            futures = (pool.submit(_simulate_chunk, chunk) for chunk in work)
            results = _in_order(futures, ahead=workers + 1)
            content = pieces(layout.header(deployment, origin), results)
            members.append(write_member(file, layout.member_name(deployment), content))
            write_truth(pd.concat(truths))
            truths.clear()
        write_directory(file, members, origin.encode())
    return Simulation(archive, truth_path, sum(counts), fleet)


def _fleet(degradation: float, aging: bool) -> tuple[Deployment, ...]:
    if aging and degradation:
        raise UsageError("aging modules have losses of their own; leave out degradation")
    loss = Aging(photocurrent=-degradation / 100)
    return planted.DEPLOYMENTS if aging else tuple(replace(d, aging=loss) for d in deployments())


def _simulate_chunk(chunk: Chunk) -> _Result:
    curves, truth = measure(chunk)
    return deflate(layout.lines(chunk, curves)), truth


def _in_order(futures: Iterable[Future[_Result]], ahead: int) -> Iterator[_Result]:
    """Start only a few tasks ahead of the one awaited, so that memory stays bounded."""
    waiting: deque[Future[_Result]] = deque()
    for future in futures:
        waiting.append(future)
        if len(waiting) > ahead:
            yield waiting.popleft().result()
    while waiting:
        yield waiting.popleft().result()


@contextmanager
def _truth_writer(file: BinaryIO, origin: str) -> Iterator[Callable[[pd.DataFrame], None]]:
    writer = None

    def write(truth: pd.DataFrame) -> None:
        nonlocal writer
        table = pa.Table.from_pandas(truth, preserve_index=False)
        table = table.replace_schema_metadata({"origin": origin})
        writer = writer or pq.ParquetWriter(file, table.schema)
        writer.write_table(table)

    try:
        yield write
    finally:
        if writer is not None:
            writer.close()


def _check_settings(scale: float, seed: int, degradation: float, workers: int | None) -> None:
    if not 0 < scale <= _LARGEST_SCALE:
        raise UsageError(f"scale must be above 0 and at most {_LARGEST_SCALE}, not {scale:g}")
    if seed < 0:
        raise UsageError(f"seed must not be negative, but is {seed}")
    if not abs(degradation) <= _FASTEST_DEGRADATION:
        raise UsageError(
            f"degradation must be within ±{_FASTEST_DEGRADATION} % a year, not {degradation:g}"
        )
    if workers is not None and workers < 1:
        raise UsageError(f"workers must be at least 1, not {workers}")


def _checked_target(out: str | os.PathLike[str]) -> Path:
    if "://" in str(out):
        raise UsageError("a simulated archive is written to a local path; copy it from there")
    path = Path(out).expanduser()
    if path.is_dir():
        raise UsageError(f"{path} is a folder; name the zip file, such as {path / 'simulated.zip'}")
    if path.exists() and path.stat().st_size and not _is_simulated(path):
        raise UsageError(f"{path} exists and is not a simulated archive, so it is not replaced")
    path.parent.mkdir(parents=True, exist_ok=True)
    return path


def _is_simulated(path: Path) -> bool:
    try:
        with zipfile.ZipFile(path) as archive:
            return archive.comment.startswith(_MARK.encode())
    except zipfile.BadZipFile:
        return False
