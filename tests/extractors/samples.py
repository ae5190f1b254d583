"""Curves to test on, and a short way to fit them."""

import numpy as np
import pandas as pd
from pvlib.pvsystem import i_from_v, v_from_i

from ivfleet.columns import PARAMETERS
from ivfleet_extractors.curves import Curves
from ivfleet_extractors.extract import extract
from ivfleet_extractors.options import FitOptions

NAMES = list(PARAMETERS)
MODULE = (5.0, 2e-9, 0.35, 250.0, 1.7)


def fitted(curves, **options):
    return pd.DataFrame(extract(Curves.from_pairs(curves), FitOptions(**options)))


def in_order(voltage, current):
    order = np.lexsort((-current, voltage))
    return voltage[order], current[order]


def published_curve(folder, name):
    return in_order(*np.loadtxt(folder / f"{name}.csv", delimiter=",", skiprows=1).T)


def noisy_curve(random, parameters=MODULE, points=60, current_noise=1e-3, voltage_noise=0.0):
    """Noise is a share of the photocurrent and of the open-circuit voltage."""
    v_oc = v_from_i(0.0, *parameters)
    voltage = np.linspace(0, v_oc, points)
    current = i_from_v(voltage, *parameters)
    return in_order(
        voltage + voltage_noise * v_oc * random.standard_normal(points),
        current + current_noise * parameters[0] * random.standard_normal(points),
    )


def random_device(random):
    """From a cell in dim light to a string, with fill factors from poor to excellent."""
    volts, amperes = 10 ** random.uniform([-0.5, -6], [3.2, 1.2])
    sharpness = random.uniform(5, 35)
    series, shunt = volts / amperes * 10 ** random.uniform([-3, 0.5], [-0.5, 4])
    return amperes, amperes * np.exp(-sharpness), series, shunt, volts / sharpness


def awkward_curves(random, count):
    """Finite points in order, and nothing more: noise, steps, ties, spikes and extreme sizes."""
    curves = []
    for _ in range(count):
        size = random.choice([5, 6, 7, 8, 9, 16, 17, 40, 100, 101, 250])
        v = random.uniform(random.choice([-1, 0]), 1, size)
        shapes = [0 * v, 1 + 0 * v, 1 - v, 1 - v**2, v**2, np.exp(-5 * v), 1.0 * (v < 0.5)]
        i = random.choice([*shapes, 1 - np.exp(20 * (v - 1)), random.standard_cauchy(size)])
        i = i + random.choice([0, 1e-9, 1e-3, 0.3]) * random.standard_normal(size)
        v, i = v.round(random.choice([0, 1, 9])), i.round(random.choice([1, 3, 15]))
        volts, amperes = 10.0 ** random.choice([0, 0, 0, 0, -300, -30, 30, 300], 2)
        curves.append(in_order(v * volts, i * amperes))
    return curves
