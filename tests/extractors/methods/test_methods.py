"""What holds for every method in the registry but TSLLS, which has tests of its own."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from pvlib.pvsystem import singlediode

from ivfleet_extractors.codes import Status
from ivfleet_extractors.curves import Curves
from ivfleet_extractors.extract import extract
from ivfleet_extractors.methods import METHODS
from ivfleet_extractors.options import FitOptions
from tests.extractors.samples import MODULE, NAMES, awkward_curves, noisy_curve, published_curve

pytestmark = pytest.mark.parametrize("method", [name for name in METHODS if name != "tslls"])


def fits_of(curves, method, cells=60, refine=False):
    return pd.DataFrame(extract(Curves.from_pairs(curves), FitOptions(method, refine), cells, 40))


@pytest.fixture(scope="module")
def curves():
    random = np.random.default_rng(0)
    exact_grid = noisy_curve(random, points=101, current_noise=0)
    return [exact_grid, *(noisy_curve(random, points=points) for points in range(20, 220, 5))]


def test_a_noisy_module_is_recovered(method, curves):
    fits = fits_of(curves, method)
    assert (fits["status"] == Status.OK).all()
    if method == "intrinsic":  # four values for five parameters: it promises only the key points
        assert fits["p_mp"].median() == pytest.approx(singlediode(*MODULE)["p_mp"], rel=1e-3)
    else:
        assert fits["rmse"].median() < 0.002 * MODULE[0]
        found = fits[NAMES].median()
        assert_allclose(np.delete(found, 1), np.delete(MODULE, 1), rtol=0.04)


@pytest.mark.parametrize(
    ("name", "cells", "least"),
    [("rtc_france", 1, 7.7300627e-4), ("photowatt_pwp201", 36, 2.0399923e-3)],
)
def test_refinement_reaches_the_optimum(method, published, name, cells, least):
    fit = fits_of([published_curve(published, name)], method, cells, refine=True).iloc[0]
    assert fit["rmse"] == pytest.approx(least, rel=1e-6)
    assert least < fit["initial_rmse"] < 4 * least


def test_units_do_not_matter(method, curves):
    volts, amperes = 1e3 / 7, 3e-7
    scaled = fits_of([(v * volts, i * amperes) for v, i in curves], method, cells=60 * volts)
    units = [amperes, amperes, volts / amperes, volts / amperes, volts]
    assert_allclose(scaled[NAMES] / units, fits_of(curves, method)[NAMES], rtol=1e-5)


def test_neighbours_do_not_matter(method, curves):
    mixed = [*awkward_curves(np.random.default_rng(1), 40), *curves[::8]]
    alone = pd.concat([fits_of([curve], method) for curve in mixed[::-1]])[::-1]
    pd.testing.assert_frame_equal(
        fits_of(mixed, method), alone.reset_index(drop=True), check_exact=True
    )


@pytest.mark.filterwarnings("error")
def test_any_points_give_a_diode_or_a_reason(method):
    fits = fits_of(awkward_curves(np.random.default_rng(2), 1500), method, cells=1)
    ok = fits["status"] == Status.OK
    assert 0 < ok.sum() < len(fits)
    assert (fits.loc[ok, ["photocurrent", "saturation_current", "nNsVth"]] > 0).all(axis=None)
    assert np.isfinite(fits["rmse"][ok]).all()
    assert fits.loc[~ok, NAMES].isna().all(axis=None)
    assert fits_of([], method).empty


def test_the_sandia_set_is_fitted(method, outdoor):
    fits = fits_of(outdoor["sandia"], method, cells=36)
    assert (fits["status"] == Status.OK).mean() >= 0.95
    assert fits["rmse"].mean() < 0.012
