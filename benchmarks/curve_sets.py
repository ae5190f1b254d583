"""The curves that the fitting benchmarks use, as (voltage, current) pairs."""

import numpy as np

from ivfleet._simulate import simulated_curves
from ivfleet._sources import ReadOptions, read
from ivfleet.extractors._model import current_at

SIMULATED = "simulated"


def outdoor_curves(data, name):
    """A measured set as its file has it, less the night rows of the NIST one."""
    pairs = []
    for batch in read(data / "measured" / name, ReadOptions()):
        assert not batch.problems, batch.problems
        pairs += [(v[np.isfinite(i)], i[np.isfinite(i)]) for v, i in batch.curves]
    if name == "nist":
        return [(v, i) for v, i in pairs if len(v) >= 5 and i.max() >= 0.05]
    return pairs


def curve_sets(data):
    """The three outdoor sets, if there is reference data, and curves the size of NREL's."""
    sets = {name: outdoor_curves(data, name) for name in ("sandia", "nist", "cwru") if data}
    return sets | {SIMULATED: list(simulated_curves(2000)[0])}


@np.errstate(all="ignore")
def rmse(parameters, voltage, current):
    """One measure for every contender. NaN if the model has no current at some point."""
    return np.sqrt(np.mean((current_at(voltage, *parameters) - current) ** 2))
