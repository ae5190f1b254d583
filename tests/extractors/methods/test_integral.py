import numpy as np
import pytest
from numpy.testing import assert_allclose
from pvlib.pvsystem import i_from_v, v_from_i
from scipy.interpolate import PchipInterpolator
from scipy.optimize import minimize_scalar

from tests.extractors.samples import MODULE, NAMES, fitted, noisy_curve, published_curve


def integral(curve):
    return fitted([curve], method="integral", refine=False).iloc[0]


def literal(voltage, current):
    """The identity as it is written about open circuit, with SciPy's interpolant and search."""
    curve = PchipInterpolator(voltage, current)
    v_oc = curve.roots(extrapolate=False)[-1]
    area = curve.antiderivative()
    F = voltage * current + area(v_oc) - area(voltage)

    def regress(series):
        W = voltage + series * current
        terms = np.c_[v_oc - W, -(v_oc**2 - W**2) / 2, -current]
        return np.linalg.lstsq(terms, F + series * current**2 / 2 - W * current)

    bounds = 0, v_oc / (2 * current.max())
    series = minimize_scalar(lambda x: regress(x)[1][0], bounds=bounds, options={"xatol": 1e-10}).x
    u, G, a = regress(series)[0]
    saturation = (u - a * G - v_oc * G) * np.exp(-v_oc / a)
    return u - a * G - saturation, saturation, series, 1 / G, a


@pytest.mark.parametrize(("name", "rmse"), [("rtc_france", 8.66e-4), ("photowatt_pwp201", 2.10e-3)])
def test_published_curves(published, name, rmse):
    curve = published_curve(published, name)
    found = integral(curve)
    assert found["rmse"] == pytest.approx(rmse, rel=3e-3)
    assert_allclose(found[NAMES], literal(*curve), rtol=1e-5)


def test_noisy_curves_agree_with_the_literal_form():
    random = np.random.default_rng(0)
    for _ in range(10):
        voltage, current = noisy_curve(random, voltage_noise=1e-3)
        curve = np.append(voltage, 1.01 * voltage[-1]), np.append(current, -0.5)
        assert_allclose(integral(curve)[NAMES], literal(*curve), rtol=1e-4)


@pytest.mark.parametrize(("start", "stop"), [(0, 1), (-0.2, 1.05), (0.3, 0.9)])
def test_an_exact_curve_is_recovered_wherever_the_sweep_ends(start, stop):
    voltage = v_from_i(0, *MODULE) * np.linspace(start, stop, 200)
    assert_allclose(integral((voltage, i_from_v(voltage, *MODULE)))[NAMES], MODULE, rtol=1e-3)


def test_repeated_voltages_count_as_their_mean():
    voltage, current = noisy_curve(np.random.default_rng(1))
    doubled = np.repeat(voltage, 2), np.ravel([current + 0.01, current - 0.01], order="F")
    assert_allclose(integral(doubled)[NAMES], integral((voltage, current))[NAMES], rtol=1e-6)
