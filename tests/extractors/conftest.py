import pytest

from benchmarks.curve_sets import known_curves, outdoor_curves
from ivfleet.simulation import simulated_curves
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
        curves, truth = known_curves(reference_data, name)
        cases[name] = [in_order(*curve) for curve in curves], truth
    return cases
