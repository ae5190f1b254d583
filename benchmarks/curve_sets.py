"""The curves that the fitting benchmarks use, as (voltage, current) pairs."""

import json

import numpy as np
import pandas as pd
from scipy import constants

from ivfleet.readers import ReadOptions, read
from ivfleet.simulation import simulated_curves
from ivfleet_extractors.model import current_at

SIMULATED = "simulated"
OUTDOOR = ("sandia", "nist", "cwru")


def outdoor_curves(data, name):
    """A measured set as its file has it, less the night rows of the NIST one."""
    pairs = []
    for batch in read(data / "measured" / name, ReadOptions()):
        assert not batch.problems, batch.problems
        pairs += [(v[np.isfinite(i)], i[np.isfinite(i)]) for v, i in batch.curves]
    if name == "nist":
        return [(v, i) for v, i in pairs if len(v) >= 5 and i.max() >= 0.05]
    return pairs


def known_curves(data, case):
    """The curves of a case of the `ivcurves` benchmark, and a row of true parameters for each."""
    path = data / "known_truth" / case
    records = json.loads(path.with_suffix(".json").read_text())["IV Curves"]
    curves = [np.array([record["Voltages"], record["Currents"]], float) for record in records]
    kelvin = np.array([record["Temperature"] for record in records], float)
    truth = np.resize(pd.read_csv(path.with_suffix(".csv")).iloc[:, 1:], (len(curves), 6))
    truth[:, 4] *= truth[:, 5] * kelvin * constants.k / constants.e
    return curves, truth[:, :5]


def curve_sets(data):
    """The three outdoor sets, if there is reference data, and curves the size of NREL's."""
    sets = {name: outdoor_curves(data, name) for name in OUTDOOR if data}
    return sets | {SIMULATED: list(simulated_curves(2000)[0])}


@np.errstate(all="ignore")
def rmse(parameters, voltage, current):
    """One measure for every contender. NaN if the model has no current at some point."""
    return np.sqrt(np.mean((current_at(voltage, *parameters) - current) ** 2))
