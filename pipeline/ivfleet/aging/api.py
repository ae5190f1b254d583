"""`ivfleet.degradation`."""

import os
from collections.abc import Iterable
from typing import TYPE_CHECKING

from ivfleet.aging.job import study_store
from ivfleet.aging.options import Coefficient, StudyOptions, WeatherSource
from ivfleet.aging.result import DegradationResult, result_of
from ivfleet.analysis.compute import cluster_client
from ivfleet.filesystems import StorageOptions
from ivfleet.jobs.settings import Store, published
from ivfleet.readers.options import DateOrder

if TYPE_CHECKING:
    from distributed import Client


def degradation(
    store: Store,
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
    weather_tolerance: float = StudyOptions.weather_tolerance,
    timezone: str | None = None,
    date_order: DateOrder | None = None,
    latitude: float | None = None,
    longitude: float | None = None,
    tilt: float | None = None,
    azimuth: float | None = None,
    seed: int = 0,
    config: str | os.PathLike[str] | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    endpoint: str | None = None,
    profile: str | None = None,
    storage_options: StorageOptions | None = None,
) -> DegradationResult:
    """Find how fast each module of a store loses power, how sure that is, and why.

    Each fit is translated to the reference conditions by De Soto's model [1]_, and the days are
    compared year on year [2]_, or by regression where the record is short or sparse.

    Parameters
    ----------
    store : str or path-like
        A path or an `s3://` address.
    client : distributed.Client, optional
        Without this, `config`, `workers` or `scheduler`, the study runs in this process.
    module, site : str or iterable of str, optional
        One name or several. By default, all.
    start, end : str, optional
        The first and last year, month, day or time taken, such as "2019-03".
    min_irradiance, max_irradiance : float, default 400 and 1500
        Take curves within these limits, in W/m².
    without_flags : str or iterable of str
        Leave out curves with any of these flags. By default "nonphysical_diode", "not_converged",
        "poor_fit" and "steps".
    max_error : float, default 1
        The largest RMSE taken, in per cent of Isc.
    keep_soiling : bool, default False
        Do not correct the daily series for soiling.
    irrad_ref, temp_ref : float, default 1000 and 25
        The reference irradiance in W/m² and cell temperature in °C.
    alpha_sc, beta_voc : float or mapping, optional
        Temperature coefficients in A/K and V/K: one number, or a mapping from module to number.
        By default those of the curves' file, or else estimates from the curves.
    delta_t : float, optional
        Kelvin by which the cells are warmer than `temp_module` at 1000 W/m². By default 3, or 0
        where the file says that the temperature is the cells'.
    weather : str, path-like or pandas.DataFrame, optional
        Times with `poa_global` in W/m² or `temp_module` in °C. Each curve takes the nearest
        reading in place of its own.
    weather_tolerance : float, default 300
        The farthest reading taken, in seconds.
    timezone : str, optional
        The zone of times that state none, in the weather or the store.
    date_order : {"day-first", "month-first", "year-first"}, optional
        Of the weather's dates.
    latitude, longitude : float, optional
        Degrees north and east. With `tilt` and `azimuth`, they let the irradiance sensor be
        checked for drift against a clear sky. By default, all four are those of the store, if any.
    tilt, azimuth : float, optional
        The plane of the sensor, in degrees from the horizontal and clockwise from north.
    seed : int, default 0
        Of the random draws behind the intervals.
    config : str or path-like, optional
        A TOML file of settings, as for `run`. Its `[cluster]` says where the study runs.
    workers : int, optional
        Start so many workers.
    scheduler : str, optional
        The address of a running Dask scheduler.
    endpoint, profile : str, optional
        The S3 server, and a profile in the AWS credentials file.
    storage_options : dict, optional
        Arguments for `s3fs.S3FileSystem`.

    Returns
    -------
    DegradationResult
        Rates, causes, changes and the series behind them, as tables.

    Raises
    ------
    IvfleetError
        If the store or the weather cannot be read. A wrong argument is also a ValueError.

    References
    ----------
    .. [1] W. De Soto, S. A. Klein and W. A. Beckman, "Improvement and validation of a model for
       photovoltaic array performance", Solar Energy 80, 78-88, 2006.
    .. [2] D. C. Jordan, C. Deline, S. R. Kurtz, G. M. Kimball and M. Anderson, "Robust PV
       degradation methodology and application", IEEE Journal of Photovoltaics 8, 525-531, 2018.

    Examples
    --------
    Five yearly flash tests, simulated from one curve whose current falls by 1 % a year:

    >>> import ivfleet, pandas as pd
    >>> curve = pd.read_csv(ivfleet.example("rtc_france"), header=0, names=["V", "I"])
    >>> tests = pd.concat(
    ...     curve.assign(timestamp=f"{2020 + age}-06-01", I=curve.I * (1 - age / 100))
    ...     for age in range(5)
    ... )
    >>> tests.assign(poa_global=1000, temp_module=33).to_csv("tests.csv", index=False)
    >>> _ = ivfleet.run("tests.csv", "tests.zarr", progress=False)
    >>> power = ivfleet.degradation("tests.zarr").rates.iloc[0]
    >>> power["quantity"], f"{power['rate']:.1f}", power["method"], power["largest_cause"]
    ('p_mp', '-1.0', 'campaigns', 'photocurrent')
    """
    options = StudyOptions.from_keywords(
        module=module,
        site=site,
        start=start,
        end=end,
        min_irradiance=min_irradiance,
        max_irradiance=max_irradiance,
        without_flags=without_flags or (),
        max_error=max_error,
        keep_soiling=keep_soiling,
        irrad_ref=irrad_ref,
        temp_ref=temp_ref,
        alpha_sc=alpha_sc,
        beta_voc=beta_voc,
        delta_t=delta_t,
        weather=weather,
        weather_tolerance=weather_tolerance,
        timezone=timezone,
        date_order=date_order,
        latitude=latitude,
        longitude=longitude,
        tilt=tilt,
        azimuth=azimuth,
        seed=seed,
    )
    whole = published(store, config, endpoint, profile, storage_options)
    with cluster_client(client, config, workers, scheduler) as connected:
        return result_of(study_store(whole, options, connected, keep_curves=True))
