"""`ivfleet.summary`, `status`, `tables` and `export`."""

import logging
from collections.abc import Iterable
from typing import TYPE_CHECKING, Literal

import pandas as pd

from ivfleet.analysis.compute import cluster_client
from ivfleet.analysis.export import export_rows, rows_in_words
from ivfleet.analysis.selection import Selection
from ivfleet.analysis.status import STATE_COLUMNS, input_states
from ivfleet.analysis.summary import summarise
from ivfleet.analysis.table_formats import FORMATS
from ivfleet.analysis.tables import compare_with_paper
from ivfleet.errors import UsageError
from ivfleet.filesystems import StorageOptions
from ivfleet.fitting.options import check_choice
from ivfleet.fitting.pvlib_limits import pvlib_notice
from ivfleet.jobs.settings import Location, Store, published
from ivfleet.storage.catalog import Layout
from ivfleet.storage.names import as_names

if TYPE_CHECKING:
    from distributed import Client

Names = str | Iterable[str] | None
TableFormat = Literal["text", "csv", "markdown", "latex"]

logger = logging.getLogger("ivfleet")


def summary(
    store: Store,
    by: str | Iterable[str] = "module",
    *,
    module: Names = None,
    site: Names = None,
    start: str | None = None,
    end: str | None = None,
    without_flags: Names = None,
    with_flags: Names = None,
    min_irradiance: float | None = None,
    max_irradiance: float | None = None,
    client: "Client | None" = None,
    scheduler: str | None = None,
    config: Location | None = None,
    endpoint: str | None = None,
    profile: str | None = None,
    storage_options: StorageOptions | None = None,
) -> pd.DataFrame:
    """Give the errors of the fits for each module, and count the curves that have no fit.

    Parameters
    ----------
    store : str or path-like
        A path or an `s3://` address.
    by : str or iterable of str, default "module"
        Any of "module", "site" and "month".
    module, site : str or iterable of str, optional
        Take only these.
    start, end : str, optional
        The first and last year, month, day or time taken, such as "2019-03".
    without_flags, with_flags : str or iterable of str, optional
        Leave out curves with any of these flags, or take only those with any. "caution" stands
        for all the flags that call for it.
    min_irradiance, max_irradiance : float, optional
        Take only curves within these limits. [W/m²]
    client : distributed.Client, optional
        Without this or `scheduler`, the work is done in this process.
    scheduler : str, optional
        The address of a running Dask scheduler.
    config : str or path-like, optional
        A TOML file with an `[s3]` section.
    endpoint, profile : str, optional
        The S3 server, and a profile in the AWS credentials file.
    storage_options : dict, optional
        Further arguments for `s3fs.S3FileSystem`.

    Returns
    -------
    pandas.DataFrame
        The counts of `curves`, `fitted` and `flagged`, the mean and percentiles of `rmse`, `mae`
        and the same before refinement, in A, and a count for each reason why there is no fit.

    Examples
    --------
    >>> import ivfleet
    >>> _ = ivfleet.run(ivfleet.example("rtc_france"), "cell.zarr", progress=False)
    >>> ivfleet.summary("cell.zarr")[["module", "curves", "fitted", "rmse"]]
           module  curves  fitted      rmse
    0  rtc_france       1       1  0.000773
    """
    selection = Selection.from_words(
        _words(without_flags), _words(with_flags), min_irradiance, max_irradiance, start, end
    )
    chosen = published(store, config, endpoint, profile, storage_options)
    chosen = chosen.only(as_names(module), as_names(site))
    with cluster_client(client, scheduler=scheduler) as connected:
        records = summarise(chosen, _words(by), selection, connected)
    counts = (sum(row[name] for row in records) for name in ("unusable_in_pvlib", "fitted"))
    if notice := pvlib_notice(*counts):
        logger.warning("%s", notice)
    return pd.DataFrame(records)


def status(
    store: Store,
    *,
    config: Location | None = None,
    endpoint: str | None = None,
    profile: str | None = None,
    storage_options: StorageOptions | None = None,
) -> pd.DataFrame:
    """Say which inputs of a store are done, missing and failed.

    Parameters
    ----------
    store : str or path-like
        A path or an `s3://` address.
    config, endpoint, profile, storage_options
        How to reach S3, as in `summary`.

    Returns
    -------
    pandas.DataFrame
        For each `input`, its `state`, its `curves` in the store and its `problems`. One that a
        run has not finished also has its `blocks` and `blocks_fitted`.

    Examples
    --------
    >>> import ivfleet
    >>> _ = ivfleet.run(ivfleet.example("rtc_france"), "cell.zarr", progress=False)
    >>> ivfleet.status("cell.zarr")[["state", "curves"]]
      state  curves
    0  done       1
    """
    records = input_states(published(store, config, endpoint, profile, storage_options))
    return pd.DataFrame(records, columns=list(STATE_COLUMNS)).astype(STATE_COLUMNS)


def tables(
    store: Store,
    format: TableFormat | None = None,
    *,
    client: "Client | None" = None,
    scheduler: str | None = None,
    config: Location | None = None,
    endpoint: str | None = None,
    profile: str | None = None,
    storage_options: StorageOptions | None = None,
) -> pd.DataFrame | str:
    """Give Tables III and IV of the TSLLS paper [1]_ for NREL's modules, beside the printed values.

    Where the store's curves are simulated or are only part of the archive, the result says so.

    Parameters
    ----------
    store : str or path-like
        A path or an `s3://` address.
    format : {"text", "csv", "markdown", "latex"}, optional
        Return the tables as text of this kind.
    client, scheduler, config, endpoint, profile, storage_options
        As in `summary`.

    Returns
    -------
    pandas.DataFrame or str
        A row for each `table`, `module` and `site`, and for each table's average and maximum,
        with the mean `rmse` and `mae` in A, the published ones, and their ratios.

    Raises
    ------
    IvfleetError
        If the store has none of NREL's modules, or was not fitted as the paper's were.

    References
    ----------
    .. [1] F. J. Toledo, J. M. Blanes and V. Galiano, "Two-Step Linear Least-Squares Method For
       Photovoltaic Single-Diode Model Parameters Extraction", IEEE Transactions on Industrial
       Electronics 65(8), 2018.

    Examples
    --------
    >>> import ivfleet
    >>> _ = ivfleet.simulate("simulated.zip", scale=0.0001)
    >>> _ = ivfleet.run("simulated.zip", "simulated.zarr", progress=False)
    >>> found = ivfleet.tables("simulated.zarr")
    >>> len(found), bool(found["simulated"].all())
    (70, True)
    """
    if format is not None:
        check_choice("format", format, FORMATS)
    whole = published(store, config, endpoint, profile, storage_options)
    with cluster_client(client, scheduler=scheduler) as connected:
        comparison = compare_with_paper(whole, connected)
    if format in (None, "csv"):  # the others carry these themselves
        for caveat in comparison.caveats:
            logger.warning("%s", caveat)
    return FORMATS[format](comparison) if format else pd.DataFrame(comparison.records)


def export(
    store: Store,
    out: Location | None = None,
    *,
    module: Names = None,
    site: Names = None,
    start: str | None = None,
    end: str | None = None,
    without_flags: Names = None,
    with_flags: Names = None,
    min_irradiance: float | None = None,
    max_irradiance: float | None = None,
    layout: Layout | None = None,
    config: Location | None = None,
    endpoint: str | None = None,
    profile: str | None = None,
    storage_options: StorageOptions | None = None,
) -> pd.DataFrame | int:
    """Give the rows of a store as one table, or write them to a file or to another store.

    Parameters
    ----------
    store : str or path-like
        A path or an `s3://` address.
    out : str or path-like, optional
        A `.csv` or `.parquet` file, or a new `.zarr` store. It may not be one of the inputs.
    module, site, start, end, without_flags, with_flags, min_irradiance, max_irradiance
        Take only some curves, as in `summary`.
    layout : {"groups", "flat"}, optional
        Of a new store. By default, that of `store`.
    config, endpoint, profile, storage_options
        How to reach S3, as in `summary`.

    Returns
    -------
    pandas.DataFrame or int
        Without `out`, one row a curve, with statuses and flags in words. Otherwise the number of
        rows written.

    Examples
    --------
    >>> import ivfleet
    >>> _ = ivfleet.run(ivfleet.example("rtc_france"), "cell.zarr", progress=False)
    >>> ivfleet.export("cell.zarr")[["module", "status", "p_mp"]].round(3)
           module status   p_mp
    0  rtc_france     ok  0.311
    >>> ivfleet.export("cell.zarr", "cell.parquet")
    1
    """
    selection = Selection.from_words(
        _words(without_flags), _words(with_flags), min_irradiance, max_irradiance, start, end
    )
    whole = published(store, config, endpoint, profile, storage_options)
    chosen = whole.only(as_names(module), as_names(site))
    if layout is not None:
        check_choice("layout", layout, ("groups", "flat"))
    if out is not None:
        return export_rows(whole, chosen, selection, out, layout)
    if layout:
        raise UsageError("only a store has a layout; name one that ends in .zarr")
    return rows_in_words(chosen, selection)


def _words(given: Names) -> list[str]:
    return " ".join(as_names(given)).lower().replace(",", " ").split()
