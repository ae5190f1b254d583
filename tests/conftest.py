import json
import os
import sys
import uuid
from functools import partial
from importlib.resources import files
from pathlib import Path

import pytest
import s3fs
from click.testing import CliRunner
from distributed import Client

import ivfleet
from ivfleet.cli import main
from ivfleet.simulation import simulate
from tests.support.browser import chromium, watched_page
from tests.support.processes import dask_scheduler, dask_workers, s3_server, use_dummy_credentials

use_dummy_credentials()
os.environ["MPLBACKEND"] = "agg"


@pytest.fixture(autouse=True)
def _close_figures():
    yield
    if pyplot := sys.modules.get("matplotlib.pyplot"):
        pyplot.close("all")


@pytest.fixture(scope="session")
def reference_data():
    """The folder that holds `measured/` and `known_truth/`, which are not distributed."""
    folder = os.environ.get("IVFLEET_DATA")
    if not folder:
        pytest.skip("needs the reference data: set IVFLEET_DATA to the folder that holds it")
    assert Path(folder, "measured").is_dir(), f"IVFLEET_DATA={folder} holds no measured/"
    return Path(folder).resolve()


@pytest.fixture(scope="session")
def published():
    """The folder of published curves that ships in the package."""
    return Path(str(files("ivfleet") / "data"))


@pytest.fixture(scope="session")
def archive(tmp_path_factory):
    """About 2,000 simulated curves in NREL's layout."""
    path = tmp_path_factory.mktemp("archive") / "simulated.zip"
    simulate(path, scale=0.002, seed=1)
    return path


@pytest.fixture(scope="session")
def scheduler(tmp_path_factory):
    """The address of a `dask scheduler` with two `dask worker` processes in other folders."""
    folder = tmp_path_factory.mktemp("cluster")
    with dask_scheduler(folder) as address, dask_workers(address, folder, count=2):
        yield address


@pytest.fixture(scope="session")
def client(scheduler):
    with Client(scheduler, set_as_default=False) as connected:
        connected.wait_for_workers(2, timeout=120)
        yield connected


@pytest.fixture(scope="session")
def run(client):
    """`ivfleet.run` on that cluster."""
    return partial(ivfleet.run, client=client, progress=False)


@pytest.fixture(scope="session")
def archive_store(archive, run, tmp_path_factory):
    """The finished store of that archive. Do not change it."""
    store = tmp_path_factory.mktemp("store") / "simulated.zarr"
    assert not run(archive, store).problems
    return store


@pytest.fixture(scope="session")
def aging_simulation(tmp_path_factory):
    """The demo's 10,000 curves of four modules over three years, and what was `planted`."""
    return simulate(tmp_path_factory.mktemp("aging") / "aging.zip", aging=True)


@pytest.fixture(scope="session")
def aging_store(aging_simulation, run, tmp_path_factory):
    """The finished store of those curves. Do not change it."""
    store = tmp_path_factory.mktemp("store") / "aging.zarr"
    assert not run(aging_simulation.archive, store).problems
    return store


@pytest.fixture(scope="session")
def s3_endpoint():
    with s3_server() as endpoint:
        yield endpoint


@pytest.fixture
def s3(s3_endpoint):
    return s3fs.S3FileSystem(endpoint_url=s3_endpoint, use_listings_cache=False)


@pytest.fixture
def bucket(s3):
    name = f"bucket-{uuid.uuid4().hex}"
    s3.mkdir(name)
    return f"s3://{name}"


@pytest.fixture
def cli():
    """Call the command in this process. With `--json`, the result has `records`."""

    def call(*words, status=0):
        result = CliRunner().invoke(main, list(map(str, words)), catch_exceptions=False)
        assert result.exit_code == status, result.output
        if "--json" in words:
            result.records = json.loads(result.stdout, parse_constant=pytest.fail)
        return result

    return call


# Playwright keeps an event loop running in this thread, which other files' tests must not meet.
@pytest.fixture(scope="module")
def browser():
    with chromium() as launched:
        yield launched


@pytest.fixture
def page(browser):
    """A page that fails its test on a console error, a dialog or a request beyond loopback."""
    with watched_page(browser) as watched:
        yield watched
