import numpy as np
import pytest
from pvlib.pvsystem import i_from_v, singlediode

from ivfleet_extractors.model import current_at, key_points, power_at, voltage_at
from tests.extractors.samples import MODULE, random_device

pytestmark = pytest.mark.filterwarnings("error")

DEVICES = {
    "cell": (0.76, 3e-7, 0.036, 53.0, 0.039),
    "string": (11.0, 1e-10, 12.0, 2e4, 59.0),
    "microamperes": (2e-6, 1e-15, 3e3, 1e8, 0.03),
    "no series resistance": (5.0, 2e-9, 0.0, 250.0, 1.7),
    "negative series resistance": (5.0, 2e-9, -0.2, 250.0, 1.7),
    "no shunt": (5.0, 2e-9, 0.35, np.inf, 1.7),
    "negative shunt": (5.0, 2e-9, 0.35, -250.0, 1.7),
    "mostly a resistor": (5.0, 1e-200, 20.0, 250.0, 0.08),
}


def explicit_points(photocurrent, saturation, series, shunt, thermal, count=200):
    """Points up to a little past open circuit, from the junction's voltage, with no solver."""
    junction = np.linspace(-0.2, 1, count) * thermal * np.log(1.2 * photocurrent / saturation)
    current = photocurrent - saturation * np.expm1(junction / thermal) - junction / shunt
    return junction - series * current, current


@pytest.mark.parametrize("device", DEVICES.values(), ids=DEVICES)
def test_solutions_meet_explicit_points(device):
    voltage, current = explicit_points(*device)
    amperes, volts = device[0], voltage.max()
    np.testing.assert_allclose(current_at(voltage, *device), current, rtol=0, atol=1e-11 * amperes)
    power = power_at(voltage, *device)
    np.testing.assert_allclose(power, voltage * current, rtol=0, atol=1e-11 * amperes * volts)
    falling = np.append(False, np.diff(current) < -1e-5 * amperes)
    found = voltage_at(current[falling], *device)
    np.testing.assert_allclose(found, voltage[falling], rtol=0, atol=1e-9 * volts)


@pytest.mark.parametrize("device", DEVICES.values(), ids=DEVICES)
def test_key_points_lie_on_the_curve_and_at_its_peak(device):
    found = key_points(*device)
    currents = current_at([0, found["v_mp"], found["v_oc"]], *device)
    expected = [found["i_sc"], found["i_mp"], 0]
    np.testing.assert_allclose(currents, expected, rtol=0, atol=1e-11 * device[0])
    peak = power_at(np.linspace(0, found["v_oc"], 100_000), *device).max()
    assert found["p_mp"] == pytest.approx(peak, rel=1e-8)


def test_the_model_agrees_with_pvlib():
    random = np.random.default_rng(10)
    devices = np.array([random_device(random) for _ in range(300)]).T
    ours, theirs = key_points(*devices), singlediode(*devices, method="brentq")
    for name, values in ours.items():
        np.testing.assert_allclose(values, theirs[name], rtol=1e-8, err_msg=name)
    voltage = np.linspace(-0.5, 1.5, 41)[:, None] * ours["v_oc"]
    errors = (current_at(voltage, *devices) - i_from_v(voltage, *devices)) / devices[0]
    assert abs(errors).max() < 1e-10


@pytest.mark.parametrize("case", ["case1", "case2"])
def test_the_model_agrees_with_exact_curves(known_truth, case):
    for (voltage, current), truth in zip(*known_truth[case], strict=True):
        assert abs(current_at(voltage, *truth) - current).max() < 1e-12 * current[0]
        assert abs(voltage_at(current, *truth) - voltage).max() < 1e-9 * voltage[-1]


@pytest.mark.parametrize("device", [MODULE, DEVICES["microamperes"]])
def test_far_beyond_open_circuit_the_curve_is_a_resistor(device):
    assert current_at(1e7, *device) == pytest.approx(-1e7 / device[2], rel=1e-4)


def test_points_that_do_not_exist_are_nan():
    assert np.isnan(current_at(40, *DEVICES["negative series resistance"]))
    assert np.isnan(voltage_at(6, *DEVICES["negative shunt"]))
    assert np.isnan(voltage_at(6, *DEVICES["no shunt"]))
    assert np.isnan([current_at(np.nan, *MODULE), voltage_at(np.nan, *MODULE)]).all()
    assert np.isnan(list(key_points(*[np.nan] * 5).values())).all()


def test_arguments_broadcast():
    grid = current_at(np.arange(3)[:, None], [4, 5], *MODULE[1:])
    assert grid.shape == (3, 2)
    assert grid[2, 1] == current_at(2, *MODULE)
    assert voltage_at(0, *MODULE).shape == ()
    assert power_at([], *MODULE).shape == (0,)
