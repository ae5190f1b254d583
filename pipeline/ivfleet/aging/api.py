"""`ivfleet.degradation`."""

import os
from collections.abc import Iterable
from dataclasses import dataclass
from typing import TYPE_CHECKING

import pandas as pd

from ivfleet.aging.job import study_store
from ivfleet.aging.options import Coefficient, StudyOptions
from ivfleet.aging.tables import TABLE_NAMES, tabulate
from ivfleet.aging.weather import TOLERANCE, WeatherSource, read_weather
from ivfleet.filesystems import StorageOptions
from ivfleet.readers.options import DateOrder, ReadOptions
from ivfleet.storage.reading import snapshot

if TYPE_CHECKING:
    from distributed import Client


@dataclass(frozen=True, eq=False)
class DegradationResult:
    """Tables that always have the same columns, among them `module`, `site` and `simulated`."""

    rates: pd.DataFrame
    """Each quantity's rate in per cent a year with its 95 % interval, or NaN and the reason."""
    causes: pd.DataFrame
    """The rate of `p_mp`, split into four parts that sum to it."""
    changes: pd.DataFrame
    """Sudden changes, and moves between sites."""
    filters: pd.DataFrame
    """How many curves each filter removed."""
    translation: pd.DataFrame
    """The temperature coefficients used, and the mean and scatter of the translated power."""
    daily: pd.DataFrame
    """The series that the rates come from, at the reference conditions."""
    curves: pd.DataFrame
    """Each curve used, at the reference conditions."""


def degradation(
    store: str | os.PathLike[str],
    client: "Client | None" = None,
    *,
    module: str | Iterable[str] = (),
    site: str | Iterable[str] = (),
    start: str | None = None,
    end: str | None = None,
    min_irradiance: float = StudyOptions.min_irradiance,
    max_irradiance: float = StudyOptions.max_irradiance,
    without_flags: str | Iterable[str] = StudyOptions.without_flags,
    max_error: float = StudyOptions.max_error,
    keep_soiling: bool = False,
    irrad_ref: float = StudyOptions.irrad_ref,
    temp_ref: float = StudyOptions.temp_ref,
    alpha_sc: Coefficient = None,
    beta_voc: Coefficient = None,
    delta_t: float | None = None,
    weather: WeatherSource | None = None,
    weather_tolerance: float = TOLERANCE,
    timezone: str | None = None,
    date_order: DateOrder | None = None,
    seed: int = 0,
    storage_options: StorageOptions | None = None,
) -> DegradationResult:
    """Find how fast each module of a store loses power, how sure that is, and why.

    Parameters
    ----------
    store
        A path or an `s3://` address.
    client
        A Dask client. Without one, the study runs in this process's threads.
    module, site
        One name or several. By default, all.
    start, end
        The first and last year, month, day or time taken, such as "2019-03".
    min_irradiance, max_irradiance, without_flags, max_error
        Take curves within these W/m², with none of these flags, and with an RMSE of at most this
        many per cent of Isc.
    keep_soiling
        Do not correct the daily series for soiling.
    irrad_ref, temp_ref
        The reference irradiance in W/m² and cell temperature in °C.
    alpha_sc, beta_voc
        Temperature coefficients in A/K and V/K: one number, or a mapping from module to number.
        By default those of the curves' file, or else estimates from the curves.
    delta_t
        Kelvin by which the cells are warmer than `temp_module` at 1000 W/m². By default 3, or 0
        where the file says that the temperature is the cells'.
    weather, weather_tolerance
        A file or DataFrame of times with `poa_global` or `temp_module`. Each curve takes the
        nearest reading within this many seconds, in place of its own.
    timezone, date_order
        The zone of times that state none, in the weather or the store; and "day-first" or
        "month-first" for the weather's dates.
    seed
        Of the random draws behind the intervals.
    storage_options
        Arguments for `s3fs.S3FileSystem`.

    Raises
    ------
    IvfleetError
        If the store or the weather cannot be read. A wrong argument is also a ValueError.
    """
    options = StudyOptions(
        min_irradiance=min_irradiance,
        max_irradiance=max_irradiance,
        without_flags=_names(without_flags),
        max_error=max_error,
        start=start,
        end=end,
        keep_soiling=keep_soiling,
        irrad_ref=irrad_ref,
        temp_ref=temp_ref,
        alpha_sc=alpha_sc,
        beta_voc=beta_voc,
        delta_t=delta_t,
        seed=seed,
    )
    published = snapshot(store, storage_options)
    reading = ReadOptions(timezone=timezone, date_order=date_order)
    modules = study_store(
        published,
        options,
        client,
        modules=_names(module),
        sites=_names(site),
        weather=read_weather(weather, weather_tolerance, reading, published.folder),
        keep_curves=True,
    )
    return DegradationResult(**{name: tabulate(name, modules) for name in TABLE_NAMES})


def _names(given: str | Iterable[str] | None) -> tuple[str, ...]:
    return (given,) if isinstance(given, str) else tuple(given or ())
