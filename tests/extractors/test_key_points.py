import numpy as np
import pytest
from numpy.testing import assert_allclose
from pvlib.pvsystem import i_from_v

from benchmarks.curve_sets import outdoor_curves
from benchmarks.key_points import astm_key_points, our_key_points, tracer_key_points
from ivfleet_extractors.curves import Curves
from ivfleet_extractors.key_points import find_key_points
from tests.extractors.exact import exact_key_points
from tests.extractors.samples import MODULE, in_order, noisy_curve

TRUTH = exact_key_points(MODULE)
I_SC, V_OC = TRUTH[0, 1], TRUTH[3, 0]


def errors(curves):
    """By curve, point and quantity: V as a share of Voc, I of Isc, and the slope of itself."""
    found = np.moveaxis(find_key_points(Curves.from_pairs(curves)), -1, 0)
    return (found - TRUTH) / np.c_[[V_OC] * 4, [I_SC] * 4, TRUTH[:, 2]]


def sweep(start=0.0, stop=1.0, points=100):
    voltage = V_OC * np.linspace(start, stop, points)
    return voltage, i_from_v(voltage, *MODULE)


@pytest.mark.parametrize(
    ("curve", "limit"),
    [
        (sweep(), 1e-3),
        (sweep(points=5000), 1e-3),
        (sweep(-0.5, 1.1), 1e-3),
        (sweep(start=0.3), 1e-3),
        (sweep(stop=0.95), 3e-3),
        (sweep(points=20), 5e-3),
        (np.repeat(sweep(points=30), 4, axis=1), 3e-3),
    ],
)
def test_an_exact_curve_gives_its_points_and_slopes(curve, limit):
    error = abs(errors([curve])[0])
    assert error[:, :2].max() < limit
    assert error[1:, 2].max() < 15 * limit
    assert error[0, 2] < 0.1


def test_noise_is_averaged_out_and_leaves_no_bias():
    random = np.random.default_rng(0)
    error = errors([noisy_curve(random, points=200, current_noise=5e-3) for _ in range(200)])
    assert error[:, :, :2].std(axis=0).max() < 3.5e-3
    assert abs(error[:, :, :2].mean(axis=0)).max() < 1e-3
    assert error[:, 1:, 2].std(axis=0).max() < 0.03


@pytest.mark.parametrize("reading", [0.0, 1.5 * I_SC])
def test_one_wild_reading_anywhere_changes_next_to_nothing(reading):
    voltage, current = sweep()
    curves = [(voltage, np.where(np.arange(100) == wild, reading, current)) for wild in range(100)]
    error = abs(errors(curves))
    # A zero beside the last point is no spike: it cannot be told from the end of the sweep.
    assert error[98, :, :2].max() < 0.01
    error = np.delete(error, 98, axis=0)
    assert error[:, :, :2].max() < 1e-3
    assert error[:, :, 2].max() < 0.02


def test_a_step_near_open_circuit_narrows_the_window():
    voltage, _ = sweep(points=300)
    bypassed = i_from_v(1.3 * voltage, *MODULE)
    shaded = i_from_v(voltage, 0.4 * MODULE[0], 0.4 * MODULE[1], *MODULE[2:])
    stepped = np.maximum(bypassed, shaded)
    found = find_key_points(Curves.from_pairs([in_order(voltage, stepped)]))
    assert_allclose(found.open_circuit.voltage, np.interp(0, -shaded, voltage), rtol=2e-3)


def test_points_that_the_sweep_does_not_show_are_missing():
    missing = np.isnan(errors([sweep(stop=0.7), sweep(stop=0.85)])).any(axis=2)
    assert missing.tolist() == [[False, True, True, True], [False, False, True, True]]


@pytest.mark.parametrize(("name", "limit"), [("sandia", 0.002), ("nist", 0.003), ("cwru", 0.007)])
def test_key_points_agree_with_astm_e1036(reference_data, name, limit):
    pairs = outdoor_curves(reference_data, name)[::20]
    differences = (our_key_points(pairs) / astm_key_points(pairs) - 1).abs()
    assert differences.notna().mean().min() > 0.95
    assert differences.median().max() < limit
    assert differences["p_mp"].quantile(0.9) < 0.004


@pytest.mark.parametrize(("name", "limit"), [("sandia", 0.003), ("cwru", 0.03)])
def test_key_points_agree_with_the_tracers_own(reference_data, name, limit):
    ours = our_key_points(outdoor_curves(reference_data, name))
    differences = (ours / tracer_key_points(reference_data, name) - 1).abs()
    assert differences.notna().mean().min() > 0.98
    assert differences.median().max() < 0.002
    assert differences.quantile(0.95).max() < limit
