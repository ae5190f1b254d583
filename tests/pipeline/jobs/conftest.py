from functools import partial

import pytest

import ivfleet


@pytest.fixture(params=["groups", "flat"])
def layout(request):
    return request.param


@pytest.fixture
def store(tmp_path):
    return tmp_path / "store.zarr"


@pytest.fixture
def run_here(store, layout):
    """`ivfleet.run` in this process, on a store of each layout."""
    return partial(ivfleet.run, store=store, layout=layout, progress=False)
