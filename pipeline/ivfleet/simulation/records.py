"""Simulated measurements with the truth behind them."""

from dataclasses import dataclass
from itertools import chain

import numpy as np
import pandas as pd
import pvlib

from ivfleet.columns import KEY_POINTS
from ivfleet.simulation.device import aged, true_parameters
from ivfleet.simulation.fleet import SITES, Deployment, deployments
from ivfleet.simulation.tracer import trace
from ivfleet.simulation.weather import daylight_weather
from ivfleet_extractors.curves import Curves

SHADED_SHARE = 0.02
_SHADE_DEPTHS = (0.05, 0.7)


@dataclass(frozen=True)
class Chunk:
    """A run of one deployment's curves, which can be simulated without the others."""

    deployment: Deployment
    weather: pd.DataFrame
    """One row a curve."""
    random: np.random.Generator


def chunks(
    deployment: Deployment, weather: pd.DataFrame, count: int, seed: int, size: int
) -> list[Chunk]:
    """Spread `count` curves over a whole deployment, and cut them into runs of `size`."""

    def generator(part: int) -> np.random.Generator:
        key = [deployment.index, part]
        return np.random.default_rng(np.random.SeedSequence(seed, spawn_key=key))

    # One moment from each of `count` equal stretches, so that few curves still span the seasons.
    edges = np.arange(count + 1) * len(weather) // count
    moments = generator(0).integers(edges[:-1], edges[1:])
    moments[0], moments[-1] = 0, len(weather) - 1
    return [
        Chunk(deployment, weather.iloc[moments[start : start + size]], generator(1 + start))
        for start in range(0, count, size)
    ]


def measure(chunk: Chunk, *, shaded_share: float = SHADED_SHARE) -> tuple[Curves, pd.DataFrame]:
    """Return the curves of a chunk, and the truth about each."""
    module, site, random = chunk.deployment.module, chunk.deployment.site, chunk.random
    count = len(chunk.weather)
    times = chunk.weather.index.to_numpy().astype("datetime64[ns]")
    irradiance = chunk.weather["poa_global"].to_numpy()
    temperature = chunk.weather["temp_module"].to_numpy()

    new = true_parameters(module, irradiance, temperature)
    parameters = aged(new, chunk.deployment.aging, times, site.first_day)
    key_points = pvlib.pvsystem.singlediode(**parameters, method="newton")
    shaded = random.random(count) < shaded_share
    truth = pd.DataFrame(
        {
            "module": module.name,
            "site": site.name,
            "timestamp": times,
            "poa_global": irradiance,
            "temp_module": temperature,
            "cells_in_series": module.cells,
            **parameters,
            **{name: np.asarray(key_points[name]) for name in KEY_POINTS},
            "shade_depth": shaded * random.uniform(*_SHADE_DEPTHS, count),
            "shaded_cells": shaded * (module.cells // random.integers(2, 4, count)),
        }
    )
    return trace(module, truth, random), truth


def simulated_curves(
    count: int, *, seed: int = 0, shaded_share: float = SHADED_SHARE
) -> tuple[Curves, pd.DataFrame]:
    """Curves like an archive's, in memory and with no point missing, and the truth about each.

    They are shared evenly among the 33 deployments, and come as the tracer took them: noise can
    swap neighbouring voltages.
    """
    weather = {site: daylight_weather(site, seed, site.interval) for site in SITES}
    shares = np.diff(np.arange(len(deployments()) + 1) * count // len(deployments()))
    curves, truths = zip(
        *(
            measure(chunk, shaded_share=shaded_share)
            for deployment, share in zip(deployments(), shares, strict=True)
            if share
            for chunk in chunks(deployment, weather[deployment.site], share, seed, size=share)
        ),
        strict=True,
    )
    return Curves.from_pairs(chain.from_iterable(curves)), pd.concat(truths, ignore_index=True)
