"""Readings that the module itself belies: its Isc tells the light, and its Voc the temperature."""

import numpy as np
import pandas as pd
from scipy import constants
from scipy.ndimage import binary_dilation, median_filter

from ivfleet.aging.options import COLDEST, HOTTEST
from ivfleet.aging.translation.coefficients import BETA_VOC
from ivfleet.aging.translation.daily import days_of, hours_from_noon
from ivfleet.aging.trends.robust import Mask, running_median, spread, within
from ivfleet_extractors.curves import Floats, Integers

FAULTS = {
    "stuck_irradiance": "have an irradiance that stands still while Isc changes",
    "stuck_temperature": "have a temperature that stands still while Voc changes",
    "sensor_shaded": "were taken at hours when the irradiance sensor is shaded",
    "temperature_mismatch": "have a temperature that Voc belies, as when the sensor comes off",
}

_LEAST_CURVES = 20
_DIMMEST = 0.15
"""Of the Isc in full sun."""
_LEAST_RUN = 4
_LEAST_SWING = {"poa_global": 0.06, "temp_module": 6.0}
"""Of the logarithm of Isc, and in kelvin. A working sensor would show so much."""
_LEAST_SHADE = 0.04
_NEIGHBOURING_DAYS = 15
_WINDOW_DAYS = 14
_LEAST_KELVIN = 6.0
_LEAST_KELVIN_PER_SUN = 7.0
_BASELINE_DAYS = 301


def lit_curves(rows: pd.DataFrame, trusted: Mask) -> Mask:
    """The dated, trusted curves that were not taken in twilight."""
    dated = trusted & rows["timestamp"].notna().to_numpy()
    return np.asarray(dated & (rows["i_sc"] > _DIMMEST * rows["i_sc"][dated].quantile(0.95)))


def sensor_faults(rows: pd.DataFrame, trusted: Mask) -> dict[str, Mask]:
    """For each of FAULTS, the curves that have it. Only `trusted` fits are judged."""
    faults = {name: np.zeros(len(rows), bool) for name in FAULTS}
    lit = lit_curves(rows, trusted)
    if lit.sum() < _LEAST_CURVES:
        return faults
    dates = days_of(rows["timestamp"])
    days = (dates - dates.min()).dt.days.fillna(0).to_numpy(np.int64)
    current, irradiance, celsius = rows[["i_sc", "poa_global", "temp_module"]].to_numpy().T

    if (on := lit & np.isfinite(irradiance)).sum() >= _LEAST_CURVES:
        light = np.log(current[on])
        logged = np.log(irradiance[on].clip(1))
        stuck = _stuck(logged, light, days[on], _LEAST_SWING["poa_global"])
        faults["stuck_irradiance"][on] = stuck | _sluggish(logged, light, days[on])
    if (on := on & ~faults["stuck_irradiance"] & (irradiance > 0)).sum() >= _LEAST_CURVES:
        hours = hours_from_noon(rows["timestamp"])[on]
        faults["sensor_shaded"][on] = _shaded(current[on], irradiance[on], days[on], hours)

    if (on := lit & (celsius >= COLDEST) & (celsius <= HOTTEST)).sum() >= _LEAST_CURVES:
        suns = current / np.quantile(current[on], 0.95)
        voltage = _voltage_in_full_sun(rows[on], suns[on])
        roughly = voltage / (BETA_VOC.typical / 100 * np.median(voltage))
        stuck = _stuck(celsius[on], roughly, days[on], _LEAST_SWING["temp_module"])
        faults["stuck_temperature"][on], on[on] = stuck, ~stuck
        if on.sum() >= _LEAST_CURVES:
            mismatch = _mismatch(celsius[on], voltage[~stuck], suns[on], days[on])
            faults["temperature_mismatch"][on] = mismatch
    return faults


def _stuck(readings: Floats, truth: Floats, days: Integers, least_swing: float) -> Mask:
    """Runs of equal readings, in most of whose weeks the truth swings.

    A flasher's readings are equal too, but its module changes only over months.
    """
    starts = np.append(True, np.diff(readings) != 0)
    runs = starts.cumsum() - 1
    firsts = np.flatnonzero(starts | np.append(True, np.diff(days // 7) != 0))
    swings = np.maximum.reduceat(truth, firsts) - np.minimum.reduceat(truth, firsts)
    counts = np.diff(firsts, append=len(runs))
    lengths = np.bincount(runs)
    swinging = np.bincount(runs[firsts], counts * (swings > least_swing))
    return np.asarray(((lengths >= _LEAST_RUN) & (2 * swinging > lengths))[runs])


def _sluggish(logged: Floats, light: Floats, days: Integers) -> Mask:
    """Days on which the sensor shows only the noise of its logger."""
    day = pd.factorize(days)[0]
    counts = np.bincount(day)
    read, true = (np.bincount(day, np.abs(within(v, day))) / counts for v in (logged, light))
    still = (counts >= _LEAST_RUN) & (true > _LEAST_SWING["poa_global"] / 3) & (read < true / 4)
    # Snow that slides off the module makes one such day, but not several.
    return np.asarray((np.convolve(still, np.ones(5))[2:-2] >= 3)[day] & (read < true / 2)[day])


def _shaded(current: Floats, irradiance: Floats, days: Integers, hours: Floats) -> Mask:
    """Curves with too much current for their irradiance, at an hour where that keeps happening."""
    ratio = pd.Series(np.log(current / irradiance))
    excess = (ratio - ratio.groupby(days).transform("median")).to_numpy()
    limit = max(_LEAST_SHADE, 5 * spread(np.diff(ratio)) / 2**0.5)
    daily_curves = len(days) / len(np.unique(days))
    slots_an_hour = np.clip(round(daily_curves / max(np.ptp(hours), 1)), 1, 4)
    slots = pd.factorize(np.round((hours - hours[0]) * slots_an_hour))[0]
    cells = pd.Series(excess > limit).groupby([days, slots]).mean().unstack()
    nearby = cells.rolling(_NEIGHBOURING_DAYS, center=True, min_periods=1)
    recurs = ((nearby.sum() >= 3) & (nearby.mean() >= 0.25)).to_numpy()
    return np.asarray((excess > limit / 2) & recurs[cells.index.get_indexer(pd.Index(days)), slots])


def _voltage_in_full_sun(rows: pd.DataFrame, suns: Floats) -> Floats:
    kelvin = rows["temp_module"].to_numpy() + constants.zero_Celsius
    thermal = np.median(rows["nNsVth"].to_numpy() / kelvin) * kelvin
    return np.asarray(rows["v_oc"].to_numpy() - thermal * np.log(suns))


@np.errstate(divide="ignore", invalid="ignore")
def _mismatch(celsius: Floats, voltage: Floats, suns: Floats, days: Integers) -> Mask:
    """Days on which the sensor is far from the equivalent cell temperature of IEC 60904-5.

    A module that loses Voc looks warmer too. But it does so in any light and for good, whereas a
    loose sensor errs in proportion to the light, and other faults of a sensor pass.
    """
    windows = pd.factorize(days // _WINDOW_DAYS)[0]
    warming, _ = _against(celsius, suns, windows)
    betas = np.bincount(windows, warming * voltage) / np.bincount(windows, warming**2)
    share = pd.Series(100 * betas / np.median(voltage)).median()
    share = np.clip(share, -0.5, -0.2) if np.isfinite(share) else BETA_VOC.typical
    too_warm = voltage / (share / 100 * np.median(voltage)) - celsius

    residuals, slopes = _against(too_warm, suns, windows)
    errors = spread(residuals) / np.sqrt(np.bincount(windows, within(suns, windows) ** 2))
    known = pd.Series(slopes).where((errors < _LEAST_KELVIN_PER_SUN / 3) & np.isfinite(slopes))
    usual = np.nan_to_num(known.quantile(0.1))
    loose = (known.ffill().bfill() - usual > _LEAST_KELVIN_PER_SUN).to_numpy()

    # Dim curves show little of a loose sensor's error, so they count little.
    day, weights = pd.factorize(days)[0], suns**2
    steadied = running_median(too_warm - usual * suns, 3)
    daily = np.bincount(day, weights * steadied) / np.bincount(day, weights)
    window_of_day = windows[np.unique(day, return_index=True)[1]]
    doubtful = binary_dilation(loose)[window_of_day]
    if doubtful.all():
        return np.zeros(len(days), bool)
    sound = np.flatnonzero(~doubtful)
    baseline = median_filter(daily[sound], min(_BASELINE_DAYS, len(sound) | 1), mode="nearest")
    excess = daily - np.interp(np.arange(len(daily)), sound, baseline)
    limit = max(_LEAST_KELVIN, 5 * spread(excess[sound]))
    far = np.abs(excess) > limit
    # Between days that are far off, a cloudy day is no sign of health.
    amid = np.convolve(far, np.ones(7))[3:-3] >= 3
    faulty = far | (amid & (np.abs(excess) > limit / 4))
    faulty |= median_filter(faulty, _NEIGHBOURING_DAYS, mode="mirror")
    return np.asarray(faulty[day])


def _against(values: Floats, suns: Floats, windows: Integers) -> tuple[Floats, Floats]:
    """The residuals and the slopes of a line against the light in each window."""
    light = within(suns, windows)
    slopes = np.bincount(windows, light * values) / np.bincount(windows, light**2)
    return within(values, windows) - np.nan_to_num(slopes, posinf=0, neginf=0)[
        windows
    ] * light, slopes
