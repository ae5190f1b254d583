"""AQE, its baselines and the non-iterative method, against their papers and exact curves."""

import numpy as np
import pytest
from numpy.polynomial import Polynomial
from numpy.testing import assert_allclose
from scipy import constants

from ivfleet_extractors.codes import Status
from ivfleet_extractors.key_points import Point
from ivfleet_extractors.methods import aqe, five_point, noniterative, oblique_asymptote
from tests.extractors.exact import exact_key_points
from tests.extractors.samples import random_device

# Tables 1, 3 and 6 of Toledo and Blanes 2016, and the device behind them.
DEVICE = [4, 1e-14, 0.5, 125, 1.1]
WHOLE_CURVE = [
    (0, 3.9840637, -0.0079681),
    (31.3719970, 3.6091172, -0.1150426),
    (35.2719834, 1.8, -0.9318895),
    (36.9004017, 0, -1.2559520),
]
NEAR_PEAK = [
    (30.8719970, 3.6570030, -0.0787646),
    (31.37199703, 3.6091172, -0.1150426),
    (31.871997, 3.5393627, -0.1668987),
    (32.371997, 3.4390144, -0.2379233),
]
NOISY = [
    (26.2, 3.7793351, -0.0086550),
    (31.4, 3.6028524, -0.1147405),
    (33.2, 3.1956019, -0.3850123),
    (34.2, 2.6895793, -0.6291413),
]


def points_of(rows):
    return [Point(*np.reshape(row, (3, -1)).astype(float)) for row in rows]


def solved(estimates):
    assert estimates.status.tolist() == [Status.OK]
    return estimates.parameters[:, 0]


def quintic_roots(rows):
    quintic = aqe.disagreement(Polynomial([0, 1]), [Point(*map(float, row)) for row in rows])
    return quintic.trim(1e-14 * abs(quintic.coef).max()).roots()


@pytest.mark.parametrize(
    ("rows", "roots"),
    [
        (WHOLE_CURVE, [0.0079681, 0.1150426, 0.4638778, 0.9318895, 1.1672002]),
        (NOISY, [0.0105392, 0.1147405, 0.2262503, 0.3850123, 0.662048]),
    ],
)
def test_the_quintic_has_the_printed_roots(rows, roots):
    assert_allclose(quintic_roots(rows), roots, atol=1e-6)


def test_aqe_recovers_the_papers_device():
    assert_allclose(solved(aqe.solve(points_of(WHOLE_CURVE))), DEVICE, rtol=1e-4)


def test_aqe_needs_neither_end_of_the_curve():
    found = solved(aqe.solve(points_of(NEAR_PEAK)))
    assert_allclose(found, DEVICE, rtol=2e-3)
    assert found[3] == pytest.approx(124.98, abs=0.005)


def test_aqe_takes_the_first_slope_where_no_root_is_below_it():
    found = solved(aqe.solve(points_of(NOISY)))
    assert_allclose(found[[0, 2, 3, 4]], [4.0238, 0.5098, 115.03, 1.1172], rtol=1e-4)
    assert 1 / (found[2] + found[3]) == pytest.approx(0.0086550, rel=1e-12)


def test_aqe_picks_the_root_that_a_general_solver_does():
    random, forced = np.random.default_rng(0), []
    for _ in range(60):
        rows = exact_key_points(random_device(random))
        rows[:, 2] *= 1 + 0.01 * random.standard_normal(4)
        bound = -rows[0, 2]
        rows_at_unit_size = rows / [rows[3, 0], rows[0, 1], rows[0, 1] / rows[3, 0]]
        roots = quintic_roots(rows_at_unit_size) * rows[0, 1] / rows[3, 0]
        expected = min([bound, *(root.real for root in roots if root.imag == 0 and root > 0)])
        found = aqe.solve(points_of(rows))
        if found.status[0] == Status.OK:
            assert 1 / found.parameters[2:4].sum() == pytest.approx(expected, rel=1e-6)
            forced.append(expected == bound)
    assert min(forced.count(True), forced.count(False)) > 10


def test_aqe_is_exact_on_any_exact_curve():
    random = np.random.default_rng(1)
    for _ in range(30):
        device = random_device(random)
        assert_allclose(solved(aqe.solve(points_of(exact_key_points(device)))), device, rtol=1e-3)


def test_five_point_gives_the_printed_values():
    short, peak, _, open_ = points_of(WHOLE_CURVE)
    found = solved(five_point.solve(short, peak, open_))
    assert_allclose(found, [3.9999, 1.0858e-14, 0.49734, 125.5, 1.1028], rtol=1e-4)


def test_oblique_asymptote_gives_the_printed_values():
    assert_allclose(solved(oblique_asymptote.solve(points_of(WHOLE_CURVE))), DEVICE, rtol=2e-4)


@pytest.mark.parametrize(
    ("resistance_sc", "expected"),
    [
        (None, [1.0095e-10, 0.29985, 300.3, 40.017]),
        (294.1, [9.765e-11, 0.29998, 294.1, 39.964]),
        (294.1, [9.7823e-11, 0.2999, 294.1, 39.9672]),  # as printed
    ],
)
def test_noniterative_on_its_papers_device(resistance_sc, expected):
    volts = constants.k * 298.15 / constants.e
    rows = exact_key_points((9, 1e-10, 0.3, 300, 40 * volts))
    if resistance_sc:
        rows[0, 2] = -1 / resistance_sc
    short, peak, _, open_ = points_of(rows)
    found = solved(noniterative.solve(short, peak, open_))
    assert_allclose(found[[0, 2, 3, 4]] / [1, 1, 1, volts], [9, *expected[1:]], rtol=2e-4)
    # I0 magnifies a change in the ideality by Voc/a, which is 25.
    assert found[1] == pytest.approx(expected[0], rel=2e-3, abs=0)


def test_noniterative_is_the_printed_sequence_of_formulas():
    (_, Isc, slope_sc), (Vm, Im, _), _, (Voc, _, slope_oc) = WHOLE_CURVE
    Rsho, Rso = -1 / slope_sc, -1 / slope_oc
    A = np.log((Isc - Im) * Rsho - Vm) - np.log(Isc * Rsho - Voc)
    B, C = Im * Rso + Vm - Voc, Isc - Voc / Rsho
    t = A * C * Rsho + Im * Rsho - B
    a = (-np.sqrt(4 * A * B * C * Rsho + t**2) - t) / (2 * A)
    I0 = C * np.exp(-Voc / a)
    Rs = Rso - 1 / (1 / Rsho + I0 / a * np.exp(Voc / a))
    Rsh = 1 / (1 / (Rso - Rs) - I0 / a * np.exp(Voc / a))
    Iph = Isc * (1 + Rs / Rsh) + I0 * np.expm1(Isc * Rs / a)
    short, peak, _, open_ = points_of(WHOLE_CURVE)
    assert_allclose(solved(noniterative.solve(short, peak, open_)), [Iph, I0, Rs, Rsh, a], 1e-9)


SOLVERS = [
    aqe.solve,
    oblique_asymptote.solve,
    lambda points: five_point.solve(*points[:2], points[3]),
    lambda points: noniterative.solve(*points[:2], points[3]),
]


@pytest.mark.parametrize("solve", SOLVERS)
@pytest.mark.parametrize("shunt", [np.inf, -2000])
def test_a_level_or_rising_start_gives_an_infinite_or_negative_shunt(solve, shunt):
    rows = exact_key_points((4, 1e-14, 0.5, 1e13, 1.1))
    rows[0, 2] = -1 / shunt
    assert 1 / solved(solve(points_of(rows)))[3] == pytest.approx(1 / shunt, rel=1e-3)


@pytest.mark.parametrize("solve", SOLVERS)
def test_the_status_says_why_there_is_no_solution(solve):
    convex = np.array([(0, 4, -0.4), (10, 1.5, -0.15), (20, 0.5, -0.05), (36, 0, -0.02)])
    gap = np.array(WHOLE_CURVE)
    gap[3, 0] = np.nan
    found = solve(points_of(np.stack([convex, gap, WHOLE_CURVE], axis=-1)))
    assert list(found.status) == [Status.INCONSISTENT_POINTS, Status.NO_KEY_POINTS, Status.OK]
    assert np.isnan(found.parameters[:, :2]).all()
