import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from pvlib.pvsystem import singlediode
from scipy.optimize import brentq

from benchmarks.datasheets import cec_library
from ivfleet_extractors.codes import Status
from ivfleet_extractors.estimates import Conditions
from ivfleet_extractors.methods.intrinsic import solve

KEY_POINTS = ["i_sc", "v_oc", "i_mp", "v_mp"]
ANY_IDEALITY = (0, np.inf)


def solved(i_sc, v_oc, i_mp, v_mp, cells=60, temperature=25, **keywords):
    *values, cells, temperature = np.array(
        np.broadcast_arrays(np.atleast_1d(i_sc), v_oc, i_mp, v_mp, cells, temperature), float
    )
    return solve(*values, Conditions(cells, temperature), **keywords)


@pytest.mark.parametrize(
    ("datasheet", "ideality", "printed"),
    [
        ((0.7605, 0.5727, 0.69, 0.45, 1, 33), 1.4928, 1.4935),
        ((7.48, 19.21, 6.83, 14.93, 36, 55), 1.2067, 1.2072),
        ((1.663, 21.02, 1.50, 16.98, 36, 51), 1.4980, 1.4986),
        ((1.0315, 16.78, 0.913, 12.64, 36, 45), 1.3101, 1.3106),
    ],
)
def test_the_papers_four_devices(datasheet, ideality, printed):
    (found,) = solved(*datasheet).details["ideality_factor"]
    assert found == pytest.approx(ideality, rel=2e-4)
    assert found == pytest.approx(printed, rel=5e-4)


def test_all_but_the_four_misprinted_datasheets_are_reproduced(published):
    paper = pd.read_csv(published / "tong2016_datasheets.csv")
    found = solved(*paper[[*KEY_POINTS, "cells_in_series"]].to_numpy().T)
    close = abs(found.details["ideality_factor"] / paper["n"] - 1) < 0.005
    assert paper["panel"][~close].str.split().str[-1].tolist() == [
        "TN-P230",
        "TN-P235",
        "FS-497A",
        "FS-4100A",
    ]
    per_cell = found.parameters[2:4, close] / paper["cells_in_series"][close].to_numpy()
    assert_allclose(1e3 * per_cell[0], paper["rs_mohm_per_cell"][close], rtol=0.02, atol=0.03)


def test_every_cec_module_has_a_physical_root_through_its_key_points():
    library = cec_library()
    found = solved(*library[KEY_POINTS].to_numpy().T, ideality_range=ANY_IDEALITY)
    assert (found.parameters > 0).all()
    model = singlediode(*found.parameters[:, ::20], method="newton")
    assert_allclose(np.transpose([model[name] for name in KEY_POINTS]), library[KEY_POINTS][::20])


def first_root_by_scanning(v, i):
    """With Isc = Voc = 1: the four conditions as they stand, on a fine grid of nNsVth."""

    def through_points(a, series):
        diode_voltage = np.array([series, v + i * series, 1])
        terms = np.c_[np.ones(3), -np.exp((diode_voltage - 1) / a), -diode_voltage]
        _, diode, g = np.linalg.solve(terms, [1, i, 0])
        return diode * np.exp((diode_voltage - 1) / a) / a + g, g

    for a in np.geomspace(0.01, 0.5, 400):

        def slope_error(series, a=a):
            return through_points(a, series)[0][1] - i / (v - i * series)

        if slope_error(0) > 0:
            return a
        series = brentq(slope_error, 0, 0.999 * (1 - v) / i)
        (G, _, _), g = through_points(a, series)
        if g < 0 or G - g > 2 * series * G * g:
            return a
    return np.nan


@pytest.mark.parametrize("v", [0.6, 0.72, 0.85])
@pytest.mark.parametrize("i", [0.6, 0.8, 0.95])
def test_bisection_finds_the_first_root(v, i):
    found = solved(1, 1, i, v, ideality_range=ANY_IDEALITY)
    assert found.parameters[4, 0] == pytest.approx(first_root_by_scanning(v, i), rel=0.011)


@pytest.mark.parametrize(
    ("datasheet", "status"),
    [
        ((8.57, 37.7, 8.03, 29.9), Status.OK),
        ((8.57, 37.7, 8.03, 29.9, 600), Status.IDEALITY_OUT_OF_RANGE),
        ((8.57, 37.7, 8.03, 29.9, 1), Status.IDEALITY_OUT_OF_RANGE),
        ((8.57, 37.7, 8.03, 29.9, np.nan), Status.NO_CONDITIONS),
        ((8.57, 37.7, 8.03, 29.9, 60, np.nan), Status.NO_CONDITIONS),
        ((8.57, 37.7, np.nan, 29.9), Status.NO_KEY_POINTS),
        ((7.80, 36.6, 8.42, 29.5), Status.INCONSISTENT_POINTS),
        ((8.57, 37.7, 8.03, 18.0), Status.INCONSISTENT_POINTS),
        ((0, 0, 0, 0), Status.INCONSISTENT_POINTS),
        ((-8.57, 37.7, -8.03, 29.9), Status.INCONSISTENT_POINTS),
        ((8.57, -37.7, 8.03, -29.9), Status.INCONSISTENT_POINTS),
    ],
)
def test_the_status_says_why(datasheet, status):
    found = solved(*datasheet)
    assert found.status[0] == status
    assert np.isfinite(found.parameters).all() == (status == Status.OK)
