import numpy as np
import pandas as pd
import pytest
from pvlib.pvsystem import singlediode

from ivfleet.columns import PARAMETERS
from ivfleet.fitting.pvlib_limits import pvlib_notice, unusable_in_pvlib
from ivfleet_extractors.model import key_points
from tests.extractors.samples import MODULE


def with_key_points(parameters):
    fits = pd.DataFrame(parameters, columns=list(PARAMETERS))
    return fits.assign(**key_points(*fits.to_numpy().T))


@np.errstate(all="ignore")
def fails_in_pvlib(fits):
    theirs = singlediode(*fits[list(PARAMETERS)].to_numpy().T)
    names = ["i_sc", "v_oc", "p_mp"]
    agrees = abs(theirs[names].to_numpy() / fits[names].to_numpy() - 1) < 1e-4
    return ~(agrees.all(axis=1) & np.isfinite(theirs.to_numpy()).all(axis=1))


def test_unusable_fits_are_those_that_fail_in_pvlib():
    random, count = np.random.default_rng(0), 3000
    volts, amperes = 10 ** random.uniform([-0.5, -6], [3.2, 1.2], (count, 2)).T
    sharpness = np.where(random.random(count) < 0.5, 20, random.uniform(3, 500, count))
    series = random.choice([-0.01, 0, 0.1, 0.9, 0.9], count) * random.random(count)
    shunt = random.choice([-1, 1, 1, 1, np.inf], count) * 10 ** random.uniform(0.5, 10, count)
    ohms = volts / amperes
    parameters = amperes, amperes * np.exp(-sharpness), series * ohms, shunt * ohms
    fits = with_key_points(np.column_stack([*parameters, volts / sharpness]))
    failed = fails_in_pvlib(fits)
    assert (failed & (series >= 0) & (shunt > 0)).sum() > 20
    np.testing.assert_array_equal(unusable_in_pvlib(fits), failed)


@pytest.mark.parametrize(("place", "value"), [(0, -1), (1, -1e-9), (3, 1e16)])
def test_other_parameters_that_fail_in_pvlib(place, value):
    fits = with_key_points([MODULE, (*MODULE[:place], value, *MODULE[place + 1 :])])
    assert list(unusable_in_pvlib(fits)) == list(fails_in_pvlib(fits)) == [False, True]


def test_a_row_without_a_fit_is_not_counted():
    assert not unusable_in_pvlib(with_key_points([[np.nan] * 5])).any()


def test_the_notice_gives_the_count_and_names_the_option():
    assert pvlib_notice(0, 4135) is None
    assert "cannot use 1,159 of the 4,135 fits" in pvlib_notice(1159, 4135)
    assert "cannot use this fit" in pvlib_notice(1, 1)
    assert "--physical" in pvlib_notice(1, 2)
