"""The measured sets, from their files to their fits with no options."""

import re

import numpy as np
import pandas as pd
import pytest

from ivfleet.fitting import fit_batch, in_words
from ivfleet.readers import ReadOptions, read
from ivfleet_extractors.options import FitOptions


def fitted(path):
    fits = [
        fit_batch(batch, FitOptions()).assign(
            lit=[np.isfinite(i).sum() >= 5 and np.nanmax(i) >= 0.05 for _, i in batch.curves]
        )
        for batch in read(path, ReadOptions())
        if len(batch.rows)
    ]
    return in_words(pd.concat(fits, ignore_index=True))


@pytest.fixture(scope="module")
def outdoor(reference_data):
    names = ("cwru", "sandia", "nist")
    return {name: fitted(reference_data / "measured" / name) for name in names}


@pytest.mark.parametrize(
    ("name", "rows", "least"), [("cwru", 4140, 4050), ("sandia", 3585, 3585), ("nist", 1439, 855)]
)
def test_only_night_is_left_unfitted(outdoor, name, rows, least):
    fits = outdoor[name]
    assert len(fits) == rows
    assert (fits["status"] == "ok").sum() >= least
    assert set(fits["status"][fits["lit"]]) <= {"ok", "no_solution"}


@pytest.mark.parametrize("name", ["cwru", "sandia", "nist"])
def test_ordinary_daylight_curves_lose_no_point_and_need_no_repair(outdoor, name):
    fits = outdoor[name][outdoor[name]["lit"]]
    assert not fits[["clipped_points", "doubled_back_points"]].any(axis=None)
    assert (fits["flags"] == "").mean() > 0.6


def test_under_one_per_cent_of_the_sandia_set_has_steps(outdoor):
    assert outdoor["sandia"]["flags"].str.contains("steps").mean() < 0.01


@pytest.mark.parametrize(("name", "clipped"), [("single_sweep", [13]), ("six_sweeps", [0] * 6)])
def test_perovskite_cells_agree_with_their_instrument(reference_data, name, clipped):
    path = reference_data / "measured" / "perovskite" / f"{name}.jv.txt"

    def stated(quantity):
        line = re.search(rf"^{quantity} \[.*?\]:(.*)", path.read_text("latin-1"), re.MULTILINE)
        return np.abs(np.array(line[1].split(), float))

    fits = fitted(path)
    np.testing.assert_allclose(fits["v_oc"], stated("V_oc"), rtol=0.01)
    np.testing.assert_allclose(fits["i_sc"], stated("J_sc") * 0.16e-3, rtol=0.01)
    assert list(fits["clipped_points"]) == clipped
