import numpy as np
import pytest
from pvlib.ivtools.sde import fit_sandia_simple
from pvlib.ivtools.utils import rectify_iv_curve
from pvlib.pvsystem import i_from_v, v_from_i
from scipy.optimize import least_squares

from ivfleet_extractors.codes import Flag
from ivfleet_extractors.model import current_at, voltage_at
from tests.extractors.samples import MODULE, NAMES, awkward_curves, fitted, noisy_curve

RESIDUALS = {
    "current": lambda p, v, i, model=current_at: model(v, *p) - i,
    "power": lambda p, v, i, model=current_at: v * (model(v, *p) - i),
    "voltage": lambda p, v, i, model=voltage_at: model(i, *p) - v,
}


def scipy_minimum(objective, curve, **settings):
    """The least sum of squares that SciPy finds with pvlib's model, from the true parameters."""
    model = v_from_i if objective == "voltage" else i_from_v

    def residuals(x):
        return RESIDUALS[objective]((x[0], np.exp(x[1]), x[2], 1 / x[3], x[4]), *curve, model)

    start = [MODULE[0], np.log(MODULE[1]), MODULE[2], 1 / MODULE[3], MODULE[4]]
    return 2 * least_squares(residuals, start, x_scale="jac", ftol=1e-14, **settings).cost


def squares(objective, fits, curves):
    rows = zip(fits[NAMES].to_numpy(), curves, strict=True)
    return np.array([np.sum(RESIDUALS[objective](row, *curve) ** 2) for row, curve in rows])


def test_refinement_never_raises_the_error(simulated):
    fits = fitted(simulated + awkward_curves(np.random.default_rng(5), 1000)).query("status == 0")
    assert (fits["rmse"] <= fits["initial_rmse"]).all()
    assert (fits["rmse"] < fits["initial_rmse"])[: len(simulated)].all()


@pytest.mark.parametrize("objective", ["power", "voltage"])
def test_refinement_never_raises_another_objective(simulated, objective):
    before = squares(objective, fitted(simulated, refine=False), simulated)
    after = squares(objective, fitted(simulated, objective=objective), simulated)
    assert np.isfinite(after).all()
    assert not (after > before).any()


@pytest.mark.parametrize("objective", RESIDUALS)
def test_each_objective_reaches_scipys_minimum(objective):
    random = np.random.default_rng(6)
    curves = [noisy_curve(random, voltage_noise=3e-4) for _ in range(4)]
    fits = fitted(curves, objective=objective)
    assert (fits["flags"] == 0).all()
    expected = [scipy_minimum(objective, curve) for curve in curves]
    np.testing.assert_allclose(squares(objective, fits, curves), expected, rtol=1e-7)
    np.testing.assert_allclose(fits["rmse"], np.sqrt(squares("current", fits, curves) / 60))


@pytest.mark.parametrize(("series", "shunt"), [(-0.1, 250), (0.35, -400), (-0.1, -400)])
def test_physical_reaches_scipys_bounded_minimum(series, shunt):
    voltage = np.linspace(0, 36, 60)
    curve = voltage, current_at(voltage, *MODULE[:2], series, shunt, MODULE[4])
    fit = fitted([curve], physical=True)
    assert fit["flags"][0] == Flag.AT_BOUND
    expected = scipy_minimum("current", curve, bounds=([0, -np.inf, 0, 0, 0], np.inf))
    assert squares("current", fit, [curve])[0] == pytest.approx(expected, rel=1e-5)


def test_physical_changes_nothing_that_was_physical(simulated):
    free = fitted(simulated).query("flags == 0")
    bounded = fitted(simulated, physical=True).loc[free.index]
    np.testing.assert_allclose(bounded["rmse"], free["rmse"], rtol=1e-8)


@pytest.mark.parametrize("objective", RESIDUALS)
def test_physical_parameters_are_physical_on_any_curve(simulated, objective):
    curves = simulated + awkward_curves(np.random.default_rng(7), 1000)
    fits = fitted(curves, physical=True, objective=objective)
    assert (fits["status"][: len(simulated)] == 0).all()
    fits = fits.query("status == 0")
    assert (fits["resistance_series"] >= 0).all()
    assert (fits[NAMES].drop(columns="resistance_series") > 0).all(axis=None)


@pytest.mark.parametrize("case", ["case1", "case2"])
def test_exact_curves_give_their_parameters_back(known_truth, case):
    curves, truth = known_truth[case]
    fits = fitted(curves)
    np.testing.assert_allclose(fits[NAMES], truth, rtol=1e-6)
    assert (fits["flags"] == 0).all()


@pytest.mark.parametrize("case", ["case3a", "case3b"])
def test_noisy_curves_give_better_parameters_than_pvlibs(known_truth, case):
    curves, truth = known_truth[case]
    theirs = np.array([fit_sandia_simple(*rectify_iv_curve(*curve)) for curve in curves])
    ours = fitted(curves)[NAMES].to_numpy()
    our_error, their_error = (
        abs(fits.mean(axis=0) / truth[0] - 1).sum() for fits in (ours, theirs)
    )
    assert our_error < their_error
