"""Modules with known parameters, measured by pvlib alone."""

import numpy as np
import pandas as pd
from pvlib import pvsystem

KEY_POINTS = ["i_sc", "v_oc", "i_mp", "v_mp", "p_mp"]
_SHARED = {"alpha_sc": 0.0038, "I_L_ref": 9.1, "I_o_ref": 2e-9, "R_s": 0.31, "R_sh_ref": 240.0}
PLANTED = {
    "pvsyst": _SHARED
    | {"R_sh_0": 1500.0, "R_sh_exp": 4.5, "gamma_ref": 1.12, "mu_gamma": -0.0005, "EgRef": 1.1}
    | {"cells_in_series": 60},
    "desoto": _SHARED | {"a_ref": 1.72, "EgRef": 1.02},
    "cec": _SHARED | {"a_ref": 1.72, "EgRef": 1.02, "Adjust": 0.0},
}
MATRIX = np.array(
    [(g, t) for g in (100, 200, 400, 600, 800, 1000, 1100) for t in (15, 25, 50, 75)]
).T


def by_pvlib(model, parameters, irradiance, temperature):
    conditions = np.atleast_1d(*np.broadcast_arrays(1.0 * irradiance, 1.0 * temperature))
    five = getattr(pvsystem, f"calcparams_{model}")(*conditions, **parameters)
    return pvsystem.singlediode(*five)[KEY_POINTS].reset_index(drop=True)


def key_points(irradiance, temperature, model="pvsyst", noise=0.0, seed=0, **changes):
    """A table as `ivfleet.model` reads it."""
    points = by_pvlib(model, PLANTED[model] | changes, irradiance, temperature)
    points *= 1 + noise * np.random.default_rng(seed).standard_normal(points.shape)
    points["p_mp"] = points["i_mp"] * points["v_mp"]
    return points.assign(irradiance=irradiance, temperature=temperature, cells=60)


def year(count, seed=0):
    """Times, irradiances and cell temperatures. Sunlight and the season both warm the cells."""
    random = np.random.default_rng(seed)
    times = pd.date_range("2021-01-01", "2021-12-31", count).round("s")
    irradiance = random.uniform(100, 1100, count)
    air = 12 - 12 * np.cos(2 * np.pi * np.arange(count) / count) + random.normal(0, 3, count)
    return times, irradiance, air + 0.03 * irradiance


def power_error(module, irradiance, temperature, model="pvsyst"):
    """The largest, in per cent of the planted module's power."""
    found = by_pvlib(module.model, module.parameters, irradiance, temperature)["p_mp"]
    true = by_pvlib(model, PLANTED[model], irradiance, temperature)["p_mp"]
    return 100 * abs(found / true - 1).max()


def two_diode_curve(irradiance, temperature, shade=0.0):
    """60 cells by physics that no fitted model has. A third of them may lose a share of light."""
    kelvin = temperature + 273.15
    thermal = 8.617333e-5 * kelvin
    carriers = (kelvin / 298.15) ** 1.5 * np.exp(0.6 * (1 / 0.025693 - 1 / thermal))
    light = 9 * irradiance / 1000 * (1 + 0.0005 * (temperature - 25))
    junction = np.linspace(0.8, -0.5, 1500)
    dark = 1.5e-10 * carriers**2 * np.expm1(junction / thermal) + junction / 8
    dark += 2e-6 * carriers * np.expm1(junction / (2 * thermal))
    current = light * np.linspace(1.01, -0.01, 1500)
    series = 0.005 * (1 + 0.004 * (temperature - 25))
    bright, shaded = (
        np.maximum(20 * (np.interp(current, own - dark, junction) - series * current), -0.5)
        for own in (light, light * (1 - shade))
    )
    voltage = 2 * bright + shaded
    swept = np.linspace(0, np.interp(0, current[::-1], voltage[::-1]), 80)
    return swept, np.interp(swept, voltage, current), (voltage * current).max()
