import numpy as np
import pytest
from pvlib.pvsystem import i_from_v

from benchmarks import known_truth
from benchmarks.curve_sets import known_curves
from ivfleet.simulation import simulated_curves
from tests.extractors.samples import MODULE, NAMES, fitted, in_order, noisy_curve

ERRORS = [f"{name}_stderr" for name in NAMES]


def assert_covered(fits, truth):
    misses = abs(fits[NAMES].to_numpy() - np.asarray(truth))
    coverage = (misses <= 1.96 * fits[ERRORS].to_numpy()).mean(axis=0)
    assert ((coverage >= 0.90) & (coverage <= 0.98)).all(), coverage


@pytest.mark.parametrize(
    ("points", "current_noise", "voltage_noise"),
    [(40, 1e-3, 0), (200, 1e-3, 0), (200, 3e-4, 5e-4)],
)
@pytest.mark.parametrize("objective", ["current", "power"])
def test_intervals_cover_the_truth(objective, points, current_noise, voltage_noise):
    random = np.random.default_rng(8)
    curves = [
        noisy_curve(random, MODULE, points, current_noise, voltage_noise) for _ in range(1000)
    ]
    assert_covered(fitted(curves, objective=objective), MODULE)


def test_intervals_cover_the_truth_of_a_simulated_archive():
    curves, truth = simulated_curves(1000, shaded_share=0)
    assert_covered(fitted([in_order(*curve) for curve in curves]), truth[NAMES])


def test_errors_are_those_of_the_hc3_formula():
    voltage, current = noisy_curve(np.random.default_rng(9), voltage_noise=1e-3)
    fit = fitted([(voltage, current)]).iloc[0]
    best = fit[NAMES].to_numpy()
    jacobian = (
        np.column_stack(
            [
                i_from_v(voltage, *(best + h)) - i_from_v(voltage, *(best - h))
                for h in np.diag(1e-5 * best)
            ]
        )
        / 2e-5
    )
    influence = np.linalg.pinv(jacobian)
    misses = (i_from_v(voltage, *best) - current) / (1 - np.diag(jacobian @ influence))
    np.testing.assert_allclose(fit[ERRORS], best * np.linalg.norm(influence * misses, axis=1), 1e-4)


def test_five_points_say_nothing_about_their_noise():
    voltage = np.array([0, 15, 30, 34, 36.5])
    fit = fitted([(voltage, i_from_v(voltage, *MODULE))]).iloc[0]
    assert fit.rmse < 1e-9
    assert fit[ERRORS].isna().all()


@pytest.mark.parametrize("case", ["case3a", "case3b"])
def test_intervals_allow_for_the_correlated_noise_of_real_tracers(reference_data, case):
    assert known_truth.coverage(*known_curves(reference_data, case)).min() >= 85
