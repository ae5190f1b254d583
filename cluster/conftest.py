"""Long checks on a real queue and a real network. `.ci/check-clusters` runs them."""

import pytest

from ivfleet.simulation import simulate
from tests.support.processes import use_dummy_credentials

use_dummy_credentials()


@pytest.fixture(scope="session")
def archive(tmp_path_factory):
    """About 10,000 simulated curves in NREL's layout."""
    path = tmp_path_factory.mktemp("archive") / "simulated.zip"
    simulate(path, scale=0.01, seed=2)
    return path
