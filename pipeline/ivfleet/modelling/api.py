"""`ivfleet.model`."""

from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Literal

from ivfleet.analysis.compute import cluster_client
from ivfleet.filesystems import StorageOptions
from ivfleet.jobs.settings import Location, s3_storage_options
from ivfleet.modelling.inputs.recognise import Input, read_input
from ivfleet.modelling.job import model_content
from ivfleet.modelling.options import ModelOptions
from ivfleet.modelling.results import ModelResult
from ivfleet.readers.options import DateOrder, ReadOptions
from ivfleet.storage.names import as_names

if TYPE_CHECKING:
    from distributed import Client


def model(
    input: Input,
    model: str = "pvsyst",
    *,
    module: str | Iterable[str] | None = None,
    site: str | Iterable[str] | None = None,
    start: str | None = None,
    end: str | None = None,
    cells_in_series: int | None = None,
    delta_t: float | None = None,
    min_irradiance: float = ModelOptions.min_irradiance,
    columns: Mapping[str, str] | None = None,
    date_order: DateOrder | None = None,
    timezone: str | None = None,
    encoding: str | None = None,
    decimal: Literal[".", ","] | None = None,
    client: "Client | None" = None,
    config: Location | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    endpoint: str | None = None,
    profile: str | None = None,
    storage_options: StorageOptions | None = None,
) -> ModelResult:
    """Fit one model to each module, which predicts its power at any irradiance and temperature.

    No starting guess is needed. The parameters go into pvlib unchanged, where irradiance is the
    effective irradiance and temperature is the cells'. One that the data cannot determine is held
    at a default and named in the module's `note`.

    Parameters
    ----------
    input : path-like, pandas.DataFrame, pandas.Series or dict
        Recognised by its content: a store; curves with irradiance and temperature; key points at
        several conditions, such as an IEC 61853-1 matrix; or datasheets with their temperature
        coefficients, such as pvlib's CEC library. A path may be a folder, a glob or ``s3://``.
    model : {"pvsyst", "desoto", "cec"}, default "pvsyst"
        The model of [1]_, [2]_ or [3]_.
    module, site : str or list of str, optional
        Model only these. One name that the files lack is given to what they leave unnamed.
    start, end : str, optional
        The first and last year, month, day or time taken, such as "2019-03".
    cells_in_series : int, optional
        Where the input does not say.
    delta_t : float, optional
        Kelvin by which the cells are warmer than the stated temperature at 1000 W/m². By default 3
        for curves, and 0 for key points and where the file says that the temperature is the cells'.
    min_irradiance : float, default 90
        Leave out measurements below so many W/m².
    columns : dict, optional
        The title or number of a column that is not recognised, by its role. A coefficient's unit
        may follow: ``{"beta_voc": "TC2 [mV/K]"}``.
    date_order : {"day-first", "month-first", "year-first"}, optional
        How to read 01/02/03.
    timezone : str, optional
        The zone of times that state none, which then become UTC.
    encoding : str, optional
        The files' code page, such as "cp1251".
    decimal : {".", ","}, optional
        The files' decimal mark.
    client : distributed.Client, optional
        Runs one task for each module and site. By default, this process's threads do.
    config : str or path-like, optional
        A TOML file of settings, as for `run`. Its `[cluster]` says where the tasks run.
    workers : int, optional
        Start so many workers.
    scheduler : str, optional
        The address of a running Dask scheduler.
    endpoint, profile : str, optional
        The S3 server, and a profile in the AWS credentials file.
    storage_options : dict, optional
        Arguments for ``s3fs.S3FileSystem``.

    Returns
    -------
    ModelResult
        A `ModuleModel` for each module and site. One that fails has a `status` and raises nothing.

    Raises
    ------
    IvfleetError
        If nothing in the input can be read. A wrong argument is also a ValueError.

    References
    ----------
    .. [1] K. J. Sauer, T. Roessler and C. W. Hansen, "Modeling the irradiance and temperature
       dependence of photovoltaic modules in PVsyst", IEEE Journal of Photovoltaics 5, 2015.
    .. [2] W. De Soto, S. A. Klein and W. A. Beckman, "Improvement and validation of a model for
       photovoltaic array performance", Solar Energy 80, 78-88, 2006.
    .. [3] A. P. Dobos, "An improved coefficient calculator for the California Energy Commission 6
       parameter photovoltaic module model", Journal of Solar Energy Engineering 134, 2012.

    Examples
    --------
    >>> import ivfleet, pvlib
    >>> sheet = pvlib.pvsystem.retrieve_sam("CECMod")["Canadian_Solar_Inc__CS5P_220M"]
    >>> result = ivfleet.model(sheet)
    >>> result.predict([1000, 1000], [25, 50])["p_mp"].round().tolist()
    [220.0, 194.0]
    >>> system = pvlib.pvsystem.PVSystem(module_parameters=result.parameters)
    >>> round(system.singlediode(*system.calcparams_pvsyst(1000, 50))["p_mp"])
    194
    """
    options = ModelOptions(model, start, end, cells_in_series, delta_t, min_irradiance)
    reading = ReadOptions(
        date_order=date_order, timezone=timezone, encoding=encoding, decimal=decimal
    )
    remote = s3_storage_options(config, endpoint, profile, storage_options)
    content = read_input(input, reading, columns or {}, remote)
    with cluster_client(client, config, workers, scheduler) as connected:
        return model_content(content, options, connected, as_names(module), as_names(site))
