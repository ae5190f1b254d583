import numpy as np
import pytest
from numpy.testing import assert_allclose
from pvlib.pvsystem import singlediode

from ivfleet import fit_datasheet, fit_key_points, fit_points
from tests.extractors.exact import exact_key_points
from tests.extractors.samples import MODULE

POINTS = exact_key_points(MODULE).T
(_, V_MP, _, V_OC), (I_SC, I_MP, _, _), SLOPES = POINTS
KEY_POINTS = I_SC, V_OC, I_MP, V_MP
RESISTANCES = -1 / SLOPES[[0, 3]]


@pytest.mark.parametrize(("method", "limit"), [("aqe", 1e-7), ("oblique-asymptote", 1e-3)])
def test_four_points_in_any_order(method, limit):
    found = fit_points(*POINTS[:, [2, 0, 3, 1]].tolist(), method=method)
    assert found.status == "ok"
    assert type(found.nNsVth) is float
    assert_allclose(list(found.parameters.values()), MODULE, rtol=limit)


def test_key_points_by_either_method():
    errors = [
        abs(fit_key_points(*KEY_POINTS, *RESISTANCES, method).nNsVth / MODULE[4] - 1)
        for method in ("noniterative", "five-point")
    ]
    assert errors[0] < errors[1] < 0.005


def test_a_datasheet_goes_straight_into_pvlib():
    found = fit_datasheet(*KEY_POINTS, 60)
    model = singlediode(**found.parameters)
    assert_allclose([model[name] for name in ("i_sc", "v_oc", "i_mp", "v_mp")], KEY_POINTS, 1e-6)
    assert found.ideality_factor == pytest.approx(found.nNsVth / (60 * 0.0256926), rel=1e-5)


def test_a_stacked_cell_needs_a_range_that_holds_it():
    refused = fit_datasheet(6.35, 39.75, 5.0, 29.1, 18)
    assert refused.status == "ideality_out_of_range"
    assert np.isnan(refused.nNsVth)
    allowed = fit_datasheet(6.35, 39.75, 5.0, 29.1, 18, ideality_range=(1, 12))
    assert (allowed.status, allowed.ideality_factor) == ("ok", refused.ideality_factor)


def test_arguments_broadcast():
    found = fit_datasheet(I_SC, V_OC, [I_MP, 2 * I_SC, None], V_MP, [[60], [None]])
    assert found.status.tolist() == [
        ["ok", "inconsistent_points", "no_key_points"],
        ["no_conditions"] * 3,
    ]
    assert found.nNsVth[0, 0] == fit_datasheet(*KEY_POINTS, 60).nNsVth
    voltage, current, slope = POINTS
    assert_allclose(
        fit_points(voltage, [current, 2 * current], [slope, 2 * slope]).photocurrent, [5, 10]
    )
    assert fit_datasheet([], [], [], [], 60).status.shape == (0,)


def test_slopes_of_the_wrong_sign_are_inconsistent():
    assert fit_points(*POINTS[:2], -SLOPES, "oblique-asymptote").status == "inconsistent_points"
    assert fit_key_points(*KEY_POINTS, *SLOPES[[0, 3]]).status == "inconsistent_points"


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: fit_points(*POINTS[:, :3]), "four points"),
        (lambda: fit_points(*POINTS, "integral"), "choose from aqe, oblique-asymptote"),
        (lambda: fit_key_points(*KEY_POINTS, *RESISTANCES, "aqe"), "choose from noniterative"),
        (lambda: fit_datasheet([1, 2], [1, 2, 3], 1, 1, 60), r"i_sc \(2,\), v_oc \(3,\)"),
        (lambda: fit_datasheet("many", *KEY_POINTS[1:], 60), "i_sc must be numbers"),
        (lambda: fit_datasheet(*KEY_POINTS, 60, 298.15), "°C"),
        (lambda: fit_datasheet(*KEY_POINTS, 0), "at least 1"),
        (lambda: fit_datasheet(*KEY_POINTS, 60, ideality_range=(2, 1)), "ideality range"),
    ],
)
def test_wrong_arguments(call, message):
    with pytest.raises(ValueError, match=message):
        call()
