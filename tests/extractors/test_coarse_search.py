"""The coarse search ends where the full one does."""

import numpy as np
import pytest

import ivfleet
from benchmarks.curve_sets import OUTDOOR, outdoor_curves
from ivfleet.simulation import simulated_curves
from ivfleet.storage.reading import snapshot


def assert_as_good(curves):
    full, coarse = (ivfleet.fit_many(curves, search=search) for search in ("full", "coarse"))
    assert coarse["status"][full["status"] == "ok"].eq("ok").all()
    assert np.mean(coarse["rmse"] > full["rmse"] * (1 + 1e-6)) <= 0.001
    return full, coarse


def test_on_simulated_curves_and_with_the_full_search_for_the_doubtful():
    full, coarse = assert_as_good(list(simulated_curves(1000, shaded_share=0.1)[0]))
    poor = full["rmse"] > 0.03 * full["i_sc"]
    assert poor.sum() > 20
    assert coarse[poor].equals(full[poor])
    assert (coarse["linear_points"] + coarse["exponential_points"]).median() <= 20


@pytest.mark.parametrize("name", OUTDOOR)
def test_on_measured_curves(reference_data, name):
    assert_as_good(outdoor_curves(reference_data, name))


def test_a_store_records_it_and_gives_no_table_iii(cli, archive, tmp_path):
    cli("run", archive, "--store", tmp_path, "--search", "coarse", "--layout", "flat")
    assert snapshot(tmp_path).catalog.settings["search"] == "coarse"
    assert "search = coarse" in cli("tables", tmp_path, status=1).stderr
    assert "search" in cli("run", archive, "--store", tmp_path, status=1).stderr
