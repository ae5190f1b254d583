from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from ivfleet.columns import FIT_COLUMNS
from ivfleet.fitting import fit_batch, in_words
from ivfleet.readers.types import Batch
from ivfleet.simulation import simulated_curves
from ivfleet_extractors.codes import Flag, Status
from ivfleet_extractors.curves import Curves
from ivfleet_extractors.options import FitOptions


@pytest.fixture(scope="module")
def simulated():
    return simulated_curves(66, shaded_share=0)


def batch_of(pairs, **columns):
    rows = pd.DataFrame({"record": np.arange(len(pairs))})
    defaults = {"temp_module": np.nan, "cells_in_series": np.nan, "status": 0, "flags": 0}
    return Batch(Curves.from_pairs(pairs), rows.assign(**defaults | columns))


def test_simulated_curves_give_back_their_truth(simulated):
    curves, truth = simulated
    conditions = truth[["cells_in_series", "temp_module"]]
    fits = fit_batch(batch_of(list(curves), **conditions), FitOptions())
    assert (fits["status"] == Status.OK).all()
    assert (fits["flags"] == 0).all()
    for name in ("i_sc", "v_oc", "p_mp"):
        np.testing.assert_allclose(fits[name], truth[name], rtol=1e-3)
    silicon = truth["module"].str.match("[mx]Si")
    np.testing.assert_allclose(fits["ideality_factor"][silicon], 1.1, rtol=0.03)


def test_every_curve_has_its_row_whatever_its_neighbours_are(simulated):
    curves, _ = simulated
    pairs = [([], []), curves[0], ([1, 2], [1, 0]), curves[1], (np.arange(9), np.ones(9))]
    batch = batch_of(pairs, status=[Status.UNREADABLE, 0, 0, 0, 0], flags=int(Flag.PER_AREA))
    fits = fit_batch(batch, FitOptions())
    words = in_words(fits)
    assert list(words["status"]) == ["unreadable", "ok", "too_few_points", "ok", "flat_line"]
    assert set(words["flags"]) == {"per_area"}
    assert list(fits["rmse"].isna()) == [True, False, True, False, True]

    alone = fit_batch(batch_of([curves[1]], flags=int(Flag.PER_AREA), record=3), FitOptions())
    np.testing.assert_array_equal(fits.iloc[3], alone.iloc[0])


@pytest.mark.parametrize("count", [0, 1])
def test_the_columns_have_their_types_even_with_nothing_to_fit(count):
    fits = fit_batch(batch_of([([], [])] * count), FitOptions())
    assert list(fits) == ["record", "temp_module", "cells_in_series", *FIT_COLUMNS]
    assert all(fits[name].dtype == column.dtype for name, column in FIT_COLUMNS.items())
    assert list(in_words(fits)["status"]) == ["too_few_points"] * count


def test_a_layout_can_ask_for_all_points(simulated):
    voltage, current = simulated[0][0]
    batch = batch_of([(voltage, np.minimum(current, 0.8 * current[0]))])
    assert fit_batch(batch, FitOptions())["points"][0] < len(voltage)
    assert fit_batch(replace(batch, keep_all_points=True), FitOptions())["points"][0] == len(
        voltage
    )


def test_flags_are_joined_by_spaces():
    codes = pd.DataFrame({"status": [0, 3], "flags": [Flag.STEPS | Flag.CLIPPED, 0]}, index=[7, 2])
    assert in_words(codes).to_dict("index") == {
        7: {"status": "ok", "flags": "steps clipped"},
        2: {"status": "no_light", "flags": ""},
    }
