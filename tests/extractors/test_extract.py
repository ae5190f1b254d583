import numpy as np
import pandas as pd
import pytest
from pvlib.pvsystem import singlediode

from ivfleet.columns import FIT_COLUMNS, KEY_POINTS
from ivfleet_extractors.codes import Flag, Status
from ivfleet_extractors.model import current_at
from tests.extractors.samples import MODULE, NAMES, awkward_curves, fitted

OPTIONS = [
    {},
    {"refine": False},
    {"physical": True},
    {"objective": "power"},
    {"objective": "voltage"},
    {"objective": "voltage", "physical": True},
]


@pytest.fixture(scope="module")
def awkward():
    return awkward_curves(np.random.default_rng(3), 1500)


def test_columns_have_the_types_of_the_store(simulated):
    for curves in (simulated[:1], []):
        for name, dtype in fitted(curves).dtypes.items():
            assert dtype == FIT_COLUMNS[name].dtype


def test_too_few_points_are_refused():
    with pytest.raises(ValueError, match="at least 5 points"):
        fitted([([0, 1, 2, 3], [3, 3, 2, 0])])


def test_without_refinement_the_estimate_is_final(simulated):
    plain, refined = fitted(simulated, refine=False), fitted(simulated)
    for error in ("rmse", "mae"):
        assert plain[error].equals(plain[f"initial_{error}"])
        assert plain[error].equals(refined[f"initial_{error}"])
    assert (plain["refinement_steps"] == 0).all()
    assert plain["nNsVth_stderr"].isna().all()


def test_parameters_go_straight_into_pvlib(simulated):
    fits = fitted(simulated).query("flags == 0")
    assert len(fits) > 100
    theirs = singlediode(**fits[NAMES], method="newton")
    np.testing.assert_allclose(fits[list(KEY_POINTS)], theirs[list(KEY_POINTS)], rtol=1e-7)


@pytest.mark.parametrize("options", OPTIONS, ids=str)
def test_a_row_does_not_depend_on_its_neighbours(simulated, awkward, options):
    curves = simulated[::4] + awkward[:200]
    together = fitted(curves, **options)
    order = np.random.default_rng(4).permutation(len(curves))
    shuffled = fitted([curves[row] for row in order], **options).set_axis(order).sort_index()
    pd.testing.assert_frame_equal(shuffled, together, check_exact=True, check_index_type=False)
    for row in range(0, len(curves), 20):
        np.testing.assert_array_equal(fitted([curves[row]], **options).iloc[0], together.iloc[row])


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("options", OPTIONS, ids=str)
def test_any_curve_gets_a_true_error_or_no_solution(awkward, options):
    fits = fitted(awkward, **options)
    failed = fits[fits["status"] != Status.OK]
    assert 100 < len(failed) < len(fits) - 100
    assert (failed["status"] == Status.NO_SOLUTION).all()
    assert failed.select_dtypes(float).isna().all(axis=None)
    assert (failed.drop(columns="status").select_dtypes("integer") == 0).all(axis=None)
    for row, rmse, mae, *parameters in fits.drop(failed.index)[
        ["rmse", "mae", *NAMES]
    ].itertuples():
        voltage, current = awkward[row]
        size = abs(current).max()
        errors = (current_at(voltage, *parameters) - current) / size
        assert np.sqrt(np.mean(errors**2)) == pytest.approx(rmse / size, rel=1e-3, abs=1e-6), row
        assert np.mean(abs(errors)) == pytest.approx(mae / size, rel=1e-3, abs=1e-6), row


@pytest.mark.parametrize(("volts", "amperes"), [(1e-3, 1e3), (37.7, 1e-9), (1e90, 3e-50)])
def test_units_do_not_matter(simulated, volts, amperes):
    plain = fitted(simulated).query("flags == 0")
    scaled = fitted([(v * volts, i * amperes) for v, i in simulated]).loc[plain.index]
    ohms = volts / amperes
    units = dict(zip(NAMES, (amperes, amperes, ohms, ohms, volts), strict=True))
    units |= {f"{name}_stderr": unit for name, unit in units.items()}
    units |= {"rmse": amperes, "p_mp": volts * amperes, "linear_points": 1, "exponential_points": 1}
    for name, unit in units.items():
        np.testing.assert_allclose(scaled[name] / unit, plain[name], rtol=1e-6, err_msg=name)


@pytest.mark.parametrize(
    ("change", "flag"),
    [
        ({}, 0),
        ({2: -0.1}, Flag.NEGATIVE_SERIES_RESISTANCE),
        ({3: -300.0}, Flag.NEGATIVE_SHUNT_RESISTANCE),
        ({0: -1.0}, Flag.NONPHYSICAL_DIODE),
    ],
)
def test_nonphysical_parameters_are_kept_and_flagged(change, flag):
    truth = [change.get(place, value) for place, value in enumerate(MODULE)]
    voltage = np.linspace(0, 36, 50)
    fit = fitted([(voltage, current_at(voltage, *truth))])
    assert fit["flags"][0] == flag
    np.testing.assert_allclose(fit.loc[0, NAMES], truth, rtol=1e-7)
