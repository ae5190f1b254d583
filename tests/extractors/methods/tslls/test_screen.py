import numpy as np
import pytest

from ivfleet_extractors.coefficients import Model
from ivfleet_extractors.kernels.jit import kernel
from ivfleet_extractors.methods.tslls.flat_part import advance_flat_part
from ivfleet_extractors.methods.tslls.screen import (
    BOUND,
    CANDIDATE_ROWS,
    FLAT_ROUNDING,
    ROUNDING,
    exclude_above_points,
    raise_bounds,
)
from ivfleet_extractors.points import room_for_points
from tests.extractors.oracle import solved_current

# A module of unit size, with voltage counted from its last point as in the table of candidates.
TYPICAL = Model(K=0.99, E=0.01, b=0.0, c=20.0, d=1.5)
VOLTAGE = np.linspace(-1, 0, 100)


@kernel
def bound_flat_part(candidates, points, flat, sums):
    advance_flat_part(candidates, candidates.shape[1], TYPICAL, points, flat, 100, sums)


@kernel
def exclude_above(candidates, voltage, current, limit):
    exclude_above_points(candidates, candidates.shape[1], voltage, current, limit)


@kernel
def add_points(candidates, voltage, current, diodes):
    raise_bounds(candidates, candidates.shape[1], voltage, current, diodes)


def test_a_bound_never_exceeds_the_error_and_is_tight_when_that_is_small():
    random, count = np.random.default_rng(11), 8000
    K = random.uniform(-0.5, 1.5, count)
    d = random.choice([-1, 1, 1], count) * 10 ** random.uniform(-3, 2, count)
    misfit = random.standard_normal(count) * 10 ** random.uniform(-6, 1, count)
    b = np.log(abs(K - 0.25)) - 0.25 * d + misfit
    candidates = np.zeros((CANDIDATE_ROWS, count), np.float32)
    candidates[[0, 2, 4]] = K, b, d
    add_points(candidates, np.float32([0]), np.float32([0.25]), np.empty(16, np.float32))

    solved = [
        solved_current(np.zeros(1), k, 0, b, 0, d)[0] for k, b, d in zip(K, b, d, strict=True)
    ]
    error = abs(np.array(solved) - 0.25)
    bound = np.sqrt(np.maximum(candidates[BOUND] + np.minimum(K - 0.25, 0) ** 2, 0))
    assert not (bound > error * (1 + 1e-5) + ROUNDING * np.maximum(K, 1)).any()
    ordinary = (error > 1e-4) & (error < 1e-3) & (d > 0) & (d < 5)
    assert ordinary.sum() > 100
    assert (bound[ordinary] > 0.99 * error[ordinary]).all()


def around_typical(noise, count=800):
    """Noisy points, a table of models from near ties to wild ones, and each one's errors."""
    random = np.random.default_rng(12)
    current = solved_current(VOLTAGE, *TYPICAL) + noise * random.standard_normal(len(VOLTAGE))
    offsets = 10 ** random.uniform(-7, 0, count) * random.standard_normal((5, count))
    models = np.array([TYPICAL]).T + offsets * np.array([[0.1, 0.1, 2, 10, 3]]).T
    candidates = np.zeros((CANDIDATE_ROWS, count), np.float32)
    candidates[:5] = models
    return current, candidates, np.array([solved_current(VOLTAGE, *m) for m in models.T]) - current


@pytest.mark.parametrize("noise", [1e-6, 1e-3])
def test_rounding_is_smaller_on_the_flat_part(noise):
    current, candidates, errors = around_typical(noise)
    gaps = candidates[0, :, np.newaxis] - np.outer(candidates[1], VOLTAGE) - current
    candidates[BOUND] = np.sum(np.minimum(gaps, 0) ** 2, axis=1)
    add_points(candidates, np.float32(VOLTAGE), np.float32(current), np.empty(1600, np.float32))
    slack = ROUNDING * np.linalg.norm(np.minimum(FLAT_ROUNDING + 1 - current, 1))
    assert not (
        candidates[BOUND] > (np.linalg.norm(errors, axis=1) * (1 + 1e-5) + slack) ** 2
    ).any()


@pytest.mark.parametrize(("noise", "flat"), [(1e-6, 40), (1e-3, 60), (3e-2, 72)])
def test_the_flat_part_is_bounded_from_below_and_tightly_for_near_ties(noise, flat):
    current, candidates, errors = around_typical(noise)
    points = room_for_points(100)
    points.voltage[:100], points.current[:100] = VOLTAGE, current
    bound_flat_part(candidates, points, flat, np.empty((6, 6)))
    bound, error = np.sqrt(candidates[BOUND]), np.linalg.norm(errors[:, :flat], axis=1)
    assert not (bound > error * (1 + 1e-5) + FLAT_ROUNDING * ROUNDING * flat**0.5).any()
    ties = error < 1.1 * np.nanmin(error)
    assert ties.sum() > 50
    assert np.median(bound[ties] / error[ties]) > (0.98 if noise > 1e-6 else 0.5)


def test_only_models_with_a_greater_error_are_excluded_for_lying_above_the_points():
    current, candidates, errors = around_typical(1e-3)
    exclude_above(candidates, np.float32(VOLTAGE), np.float32(current), 0.01)
    excluded = np.isinf(candidates[BOUND])
    assert excluded.sum() > 10
    assert not (np.sum(errors[excluded] ** 2, axis=1) < 0.01).any()
