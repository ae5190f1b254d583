import json

import numpy as np
import pandas as pd
import pytest
from scipy import constants

from benchmarks.curve_sets import outdoor_curves
from ivfleet._simulate import simulated_curves
from tests.extractors.samples import in_order


@pytest.fixture(scope="session")
def simulated():
    """Curves of every module in NREL's archive, a tenth of them shaded."""
    return [in_order(*curve) for curve in simulated_curves(132, shaded_share=0.1)[0]]


@pytest.fixture(scope="session")
def outdoor(reference_data):
    return {
        name: [in_order(*curve) for curve in outdoor_curves(reference_data, name)]
        for name in ("sandia", "nist", "cwru")
    }


@pytest.fixture(scope="session")
def known_truth(reference_data):
    """For each case, its curves and their true parameters, one row a curve."""
    cases = {}
    for name in ("case1", "case2", "case3a", "case3b"):
        path = reference_data / "known_truth" / name
        records = json.loads(path.with_suffix(".json").read_text())["IV Curves"]
        curves = [
            in_order(np.array(record["Voltages"], float), np.array(record["Currents"], float))
            for record in records
        ]
        kelvin = np.array([record["Temperature"] for record in records], float)
        truth = np.resize(pd.read_csv(path.with_suffix(".csv")).iloc[:, 1:], (len(curves), 6))
        truth[:, 4] *= truth[:, 5] * kelvin * constants.k / constants.e
        cases[name] = curves, truth[:, :5]
    return cases
