"""Each awkward curve gives the device's true parameters, or a status that names the cause."""

import numpy as np
import pvlib
import pytest

from ivfleet.fitting import fit

DEVICE = {
    "photocurrent": 8.0,
    "saturation_current": 1e-9,
    "resistance_series": 0.3,
    "resistance_shunt": 400.0,
    "nNsVth": 1.7,
}
TRUE = pvlib.pvsystem.singlediode(**DEVICE)


def sweep(start=0.0, stop=1.0, points=100, noise=0.0, **changes):
    """From `start` to `stop` as shares of Voc, with noise as a share of Isc."""
    voltage = np.linspace(start, stop, points) * TRUE["v_oc"]
    current = pvlib.pvsystem.i_from_v(voltage, **DEVICE | changes)
    return voltage, current + np.random.default_rng(0).normal(0, noise * TRUE["i_sc"], points)


def assert_true_device(result, *flags):
    assert (result.status, set(result.flags)) == ("ok", set(flags))
    assert result.parameters == pytest.approx(DEVICE, rel=1e-4, abs=0)


def test_an_ordinary_curve_has_no_flag():
    assert_true_device(fit(*sweep()))
    assert fit(*sweep(noise=1e-3)).flags == ()


@pytest.mark.parametrize("order", [np.arange(100)[::-1], np.random.default_rng(0).permutation(100)])
def test_descending_or_shuffled_points(order):
    voltage, current = sweep()
    assert_true_device(fit(voltage[order], current[order]), "reordered")


@pytest.mark.parametrize("span", [(0, 1), (-0.3, 1.2), (-2, 1.05), (0, 2)])
@pytest.mark.parametrize(
    ("signs", "flags"),
    [
        ((1, 1), []),
        ((1, -1), ["current_flipped"]),
        ((-1, 1), ["voltage_flipped", "reordered"]),
        ((-1, -1), ["current_flipped", "voltage_flipped", "reordered"]),
    ],
)
def test_any_sign_convention_and_a_sweep_beyond_the_axes(span, signs, flags):
    voltage, current = sweep(*span, points=300)
    assert_true_device(fit(signs[0] * voltage, signs[1] * current), *flags)


@pytest.mark.parametrize("marker", [np.nan, np.inf, -9999, -999, 99999, 9.91e37, None, ""])
def test_missing_values_are_left_out_and_counted(marker):
    voltage, current = map(list, sweep())
    voltage[0] = voltage[40] = current[40] = current[70] = marker
    result = fit(voltage, current)
    assert_true_device(result, "missing_points")
    assert (result.points, result.missing_points) == (97, 3)


def test_a_string_may_really_pass_999_volts():
    voltage = np.arange(0.0, 1400, 9)
    assert fit(voltage, pvlib.pvsystem.i_from_v(voltage / 36, **DEVICE)).points == len(voltage)


def test_padding_with_zeros():
    result = fit(*(np.pad(values, (0, 60)) for values in sweep()))
    assert_true_device(result, "missing_points")


def test_repeated_voltages():
    voltage, current = (np.repeat(values, 2) for values in sweep())
    assert_true_device(fit(voltage, current + np.tile([1e-4, -1e-4], 100)), "repeated_voltages")


@pytest.mark.parametrize("points", [15, 30, 100, 400])
@pytest.mark.parametrize("resolution", [0.01, 0.07, 0.2])
def test_currents_that_repeat_by_rounding_are_not_clipped(points, resolution):
    voltage, current = sweep(points=points, resistance_shunt=1e7)
    result = fit(voltage, np.round(current / resolution) * resolution)
    assert result.points == points
    assert result.i_sc == pytest.approx(8, abs=resolution)


def test_currents_padded_towards_short_circuit_are_not_clipped():
    voltage, current = sweep(resistance_shunt=40)
    current[:15] = current[15]
    assert fit(voltage, current).points == 100


@pytest.mark.parametrize("direction", [1, -1])
@pytest.mark.parametrize("back_to", [0.97, 0.05])
def test_a_tail_that_doubles_back_is_left_out_and_counted(back_to, direction):
    voltage, current = sweep()
    voltage = np.append(voltage, np.linspace(0.995, back_to, 8) * voltage[-1])
    current = np.append(current, np.linspace(-0.01, -0.05, 8))
    result = fit(voltage[::direction], current[::direction])
    assert_true_device(result, "doubled_back", *["reordered"] * (direction < 0))
    assert (result.points, result.doubled_back_points) == (100, 8)


def test_a_tail_that_retraces_the_curve_is_kept():
    result = fit(*(np.append(values, values[-2:-9:-1]) for values in sweep()))
    assert_true_device(result, "reordered")
    assert result.points == 107


def test_a_sweep_that_misses_short_circuit():
    assert_true_device(fit(*sweep(start=0.2)), "i_sc_extrapolated")


def test_a_sweep_that_stops_at_four_fifths_of_open_circuit():
    assert_true_device(fit(*sweep(stop=0.8)), "v_oc_extrapolated", "sparse_knee")


def test_few_points_at_the_knee():
    kept = np.r_[:70, 97:100]
    assert_true_device(fit(*(values[kept] for values in sweep())), "sparse_knee")
    assert_true_device(fit(*sweep(points=6)), "sparse_knee")


def test_thousands_of_shuffled_points():
    order = np.random.default_rng(0).permutation(50_000)
    result = fit(*(values[order] for values in sweep(points=50_000)))
    assert_true_device(result, "reordered")
    assert result.points == 50_000


@pytest.mark.parametrize(
    ("lowest", "highest", "flags"),
    [(-4, np.inf, []), (0, np.inf, []), (-np.inf, 7.5, ["i_sc_extrapolated"])],
)
def test_points_at_a_compliance_limit_are_left_out_and_counted(lowest, highest, flags):
    voltage, current = sweep(stop=1.2, points=200)
    result = fit(voltage, -np.clip(current, lowest, highest))
    assert_true_device(result, "clipped", "current_flipped", *flags)
    assert result.clipped_points == np.sum((current < lowest) | (current > highest))
    assert result.points + result.clipped_points == 200


def test_a_bypass_step_is_fitted_and_flagged():
    voltage, current = sweep(noise=1e-3)
    result = fit(voltage, np.where(voltage > 22, 0.6 * current, current))
    assert (result.status, result.points) == ("ok", 100)
    assert {"steps", "poor_fit"} <= set(result.flags)


DARK = sweep(start=-0.1, photocurrent=0)
GRID = np.linspace(0, 30, 60)
NOISE = np.random.default_rng(1).normal(0, 1e-3, (2, 60))


@pytest.mark.parametrize("scale", [1e-9, 1, 1e6])
@pytest.mark.parametrize(
    ("status", "voltage", "current"),
    [
        ("no_light", GRID, NOISE[0]),
        ("no_light", *NOISE),
        ("no_light", GRID, 0 * GRID),
        ("no_light", 0 * GRID, 0 * GRID),
        ("dark_curve", *sweep(photocurrent=0)),
        ("dark_curve", *sweep(start=-0.3, noise=1e-4, photocurrent=0)),
        ("dark_curve", sweep()[0], 1e-6 - sweep(photocurrent=0)[1]),
        ("dark_curve", DARK[0], DARK[1] - 0.005),
        ("flat_line", GRID, 3 + 0 * GRID),
        ("flat_line", GRID, 3 + NOISE[0]),
        ("flat_line", GRID[:6], 3 + NOISE[0, :6]),
        ("flat_line", GRID, 3 - GRID / 10),
        ("flat_line", 30 + NOISE[0], GRID),
        ("too_few_points", *sweep(points=4)),
        ("too_few_points", *(np.repeat(values, 5) for values in sweep(points=4))),
        ("too_few_points", GRID, np.nan * GRID),
        ("too_few_points", GRID[:0], GRID[:0]),
    ],
)
def test_what_is_no_lit_curve_gets_a_status(status, voltage, current, scale):
    result = fit(scale * voltage, scale * current)
    assert (result.status, result.points) == (status, 0)
    assert np.isnan(list(result.parameters.values())).all()
