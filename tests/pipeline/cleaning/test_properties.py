import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from ivfleet.cleaning import prepare
from ivfleet.fitting import fit_many
from ivfleet.simulation import simulated_curves
from ivfleet_extractors.codes import Flag, Status
from ivfleet_extractors.curves import Curves

numbers = st.one_of(st.floats(), st.floats(-2, 10), st.integers(-2, 6).map(float))


@pytest.fixture(scope="module")
def shaded():
    return simulated_curves(1000, shaded_share=1)[0]


@pytest.fixture(scope="module")
def unshaded():
    return simulated_curves(1000, shaded_share=0)[0]


def share_with_steps(curves):
    return np.mean(prepare(curves).table["flags"] & Flag.STEPS > 0)


def test_steps_of_five_per_cent_or_more_are_found(shaded, unshaded):
    assert share_with_steps(shaded) >= 0.95
    assert share_with_steps(unshaded) == 0


def test_the_smallest_steps_are_found_anywhere_on_the_flat_part(unshaded):
    random = np.random.default_rng(0)
    stepped = [
        (voltage, current + 0.05 * current[0] * (voltage < random.uniform(0.1, 0.6) * voltage[-1]))
        for voltage, current in unshaded
    ]
    assert share_with_steps(Curves.from_pairs(stepped)) >= 0.95


@pytest.mark.parametrize(("volts", "amperes"), [(1e-3, 1e-9), (37.3, 1e4), (-1, -0.1)])
def test_units_signs_and_direction_do_not_change_the_fit(unshaded, volts, amperes):
    pairs = list(unshaded)[::20]
    plain = fit_many(pairs)
    scaled = fit_many(
        [(volts * voltage[::-1], amperes * current[::-1]) for voltage, current in pairs]
    )
    volts, amperes = abs(volts), abs(amperes)
    for name, unit in {"rmse": amperes, "nNsVth": volts, "p_mp": volts * amperes}.items():
        np.testing.assert_allclose(scaled[name] / unit, plain[name], rtol=1e-6)


def test_sorting_agrees_with_numpy(shaded):
    random = np.random.default_rng(0)
    pairs = [random.permutation([shaded[k][0].round(1), shaded[k][1]], axis=1) for k in range(50)]
    prepared = prepare(Curves.from_pairs(pairs), keep_all_points=True)
    for points, ordered in zip(pairs, prepared.curves, strict=True):
        np.testing.assert_array_equal(ordered, points[:, np.lexsort([-points[1], points[0]])])


@settings(derandomize=True, max_examples=200, deadline=None, database=None)
@given(st.lists(st.tuples(numbers, numbers), min_size=5, max_size=30), st.booleans())
def test_any_points_give_a_status_or_what_the_extractor_needs(points, falling):
    voltage, current = np.array(points).T
    if falling:
        voltage, current = np.sort(voltage), np.sort(current)[::-1]
    prepared = prepare(Curves.from_pairs([(voltage, current)]))
    row = {name: values.item() for name, values in prepared.table.items()}
    assert len(prepared.curves) == (row["status"] == Status.OK)
    for kept_voltage, kept_current in prepared.curves:
        assert len(kept_voltage) == row["points"] >= 5
        assert sum(row[name] for name in row if name.endswith("points")) == len(points)
        assert np.isfinite([kept_voltage, kept_current]).all()
        assert (np.diff(kept_voltage) >= 0).all()
    result = fit_many([(voltage, current)]).iloc[0]
    assert np.isfinite(result["rmse"]) == (result["status"] == "ok")
