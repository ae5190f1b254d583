"""RdTools' rates for a simulated field record, from the maximum power of the same curves."""

import warnings

import numpy as np
import pandas as pd
import pvlib

from benchmarks.field_sites import PLACE, UTC_OFFSET

GAMMA = -0.0042
"""The simulated module's temperature coefficient of power, per kelvin."""
WORKFLOWS = ["rdtools_sensor", "rdtools_soiling", "rdtools_clear_sky"]


def rdtools_rates(planted):
    """By workflow, in % a year. NaN where RdTools gives none, as in under two years."""
    from rdtools import TrendAnalysis

    zone = f"Etc/GMT{-UTC_OFFSET:+d}"
    rows = planted.rows.set_index("timestamp").tz_localize(zone)
    weather = rows if planted.weather is None else planted.weather.set_index("timestamp")
    weather = weather[~weather.index.duplicated()].tz_localize(None).tz_localize(zone)
    power = rows["p_mp"].where(rows["flags"] == 0).asfreq("h")
    poa, back = (weather[name].reindex(power.index) for name in ("poa_global", "temp_module"))

    def analysis():
        made = TrendAnalysis(power, poa, temperature_cell=back + 3e-3 * poa, gamma_pdc=GAMMA)
        del made.filter_params["clip_filter"]  # no inverter clips a curve
        return made

    rates = {}
    for name, workflow in zip(WORKFLOWS, (_sensor, _without_soiling, _clear_sky), strict=True):
        with warnings.catch_warnings(action="ignore"):
            try:
                rates[name] = workflow(analysis())
            except ValueError:
                rates[name] = np.nan
    return rates


def _year_on_year(daily):
    from rdtools import degradation_year_on_year

    return degradation_year_on_year(daily, uncertainty_method=None)


def _sensor(analysis):
    analysis.sensor_analysis([])
    return _year_on_year(analysis.sensor_aggregated_performance)


def _without_soiling(analysis):
    """The daily series over the median soiling profile of stochastic rate and recovery (SRR)."""
    from rdtools.soiling import NoValidIntervalError

    try:
        analysis.sensor_analysis(["srr_soiling"], srr_kwargs={"reps": 20})
    except NoValidIntervalError:
        return _year_on_year(analysis.sensor_aggregated_performance)
    profiles = analysis.results["sensor"]["srr_soiling"]["calc_info"]["stochastic_soiling_profiles"]
    soiling = pd.concat(profiles, axis=1).median(axis=1)
    return _year_on_year((analysis.sensor_aggregated_performance / soiling).dropna())


def _clear_sky(analysis):
    """Hourly curves are too far apart for pvlib's detection, so the clear-sky index filters."""
    analysis.set_clearsky(
        pvlib.location.Location(PLACE["latitude"], PLACE["longitude"]),
        pv_azimuth=PLACE["azimuth"],
        pv_tilt=PLACE["tilt"],
        temperature_cell_clearsky=analysis.temperature_cell,
        solar_position_method="ephemeris",
    )
    analysis.filter_params["clearsky_filter"] = {"model": "csi"}
    analysis.clearsky_analysis([])
    return _year_on_year(analysis.clearsky_aggregated_performance)
