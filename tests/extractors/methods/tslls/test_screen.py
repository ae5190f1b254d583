import numpy as np

from ivfleet_extractors.kernels.jit import kernel
from ivfleet_extractors.methods.tslls.screen import BOUND, CANDIDATE_ROWS, ROUNDING, raise_bounds
from tests.extractors.oracle import solved_current


@kernel
def bound_at_last_point(candidates, point):
    raise_bounds(candidates, candidates.shape[1], point[:1], point[1:])


def test_a_bound_never_exceeds_the_error_and_is_tight_when_that_is_small():
    random, count = np.random.default_rng(11), 8000
    K = random.uniform(-0.5, 1.5, count)
    d = random.choice([-1, 1, 1], count) * 10 ** random.uniform(-3, 2, count)
    misfit = random.standard_normal(count) * 10 ** random.uniform(-6, 1, count)
    b = np.log(abs(K - 0.25)) - 0.25 * d + misfit
    candidates = np.zeros((CANDIDATE_ROWS, count), np.float32)
    candidates[[0, 2, 4]] = K, b, d
    bound_at_last_point(candidates, np.array([0, 0.25], np.float32))

    solved = [
        solved_current(np.zeros(1), k, 0, b, 0, d)[0] for k, b, d in zip(K, b, d, strict=True)
    ]
    error = abs(np.array(solved) - 0.25)
    bound = np.sqrt(np.maximum(candidates[BOUND] + np.minimum(K - 0.25, 0) ** 2, 0))
    assert not (bound > error * (1 + 1e-5) + ROUNDING * np.maximum(K, 1)).any()
    ordinary = (error > 1e-4) & (error < 1e-3) & (d > 0) & (d < 5)
    assert ordinary.sum() > 100
    assert (bound[ordinary] > 0.99 * error[ordinary]).all()
