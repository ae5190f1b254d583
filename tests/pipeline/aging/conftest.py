from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import ivfleet
from benchmarks.planted import Module, Plan, plant
from ivfleet.aging.options import StudyOptions
from ivfleet.aging.study import study_site


@pytest.fixture(scope="session")
def study():
    """Study one group's rows."""
    return lambda rows, metadata=(), **options: study_site(
        rows, "m", "s", dict(metadata), StudyOptions(**options)
    )


@pytest.fixture(scope="session")
def module():
    return Module.draw(np.random.default_rng(0))


@pytest.fixture(scope="session")
def spring(module):
    """The fits of 90 clean days. Do not change them."""
    return plant(1, Plan(90, soiling=(0, 0), start="2020-03-01"), module).fits()


@pytest.fixture(scope="session")
def fleet(module):
    """By module and site. `moved` meets a sensor that reads 5 % high at its second site."""
    deployment = Plan(396, "resistance_series", -2, curves_a_day=4)
    second = plant(3, replace(deployment, rate=0, start="2012-12-20"), module)
    second.conditions["poa_global"] *= 1.05
    return {
        ("aging", "roof"): plant(4, Plan(800, "resistance_shunt", -1.5, curves_a_day=4)),
        ("moved", "west"): plant(2, replace(deployment, start="2011-01-21"), module),
        ("moved", "east"): second,
    }


@pytest.fixture(scope="session")
def fleet_store(fleet, run, tmp_path_factory):
    """Made from one long table. Do not change it."""
    folder = tmp_path_factory.mktemp("fleet")
    tables = [planted.long_table(module=m, site=s) for (m, s), planted in fleet.items()]
    pd.concat(tables).to_parquet(folder / "curves.parquet", index=False)
    assert not run(folder / "curves.parquet", folder / "store").problems
    return folder / "store"


@pytest.fixture(scope="session")
def result(fleet_store):
    return ivfleet.degradation(fleet_store)
