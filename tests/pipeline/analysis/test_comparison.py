import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from pvlib.ivtools.sde import fit_sandia_simple
from pvlib.ivtools.utils import rectify_iv_curve
from pvlib.pvsystem import i_from_v

import ivfleet
from ivfleet import compare
from ivfleet.analysis.curve_sample import draw_sample
from ivfleet.columns import PARAMETERS
from ivfleet.readers import Batch
from ivfleet.reports.comparison_figure import comparison_figure
from ivfleet_extractors.curves import Curves
from ivfleet_extractors.methods import METHODS
from ivfleet_extractors.options import FitOptions
from tests.extractors.samples import noisy_curve, published_curve

CONDITIONS = {"cells_in_series": 60, "temp_module": 25}
NIGHT = np.linspace(0, 1, 20), np.zeros(20)


@pytest.fixture(scope="module")
def curves():
    random = np.random.default_rng(0)
    whole = [noisy_curve(random, points=points) for points in (40, 60, 80)]
    short = tuple(values[:47] for values in whole[1])
    return [whole[0], NIGHT, *whole[1:], short]


@pytest.fixture(scope="module")
def result(curves):
    return compare(curves, **CONDITIONS)


def test_every_method_is_there_with_the_fit_that_it_gives_alone(result, curves):
    assert result.summary["method"].tolist() == ["tslls", *METHODS, "pvlib"]
    assert list(result.curves) == [0, 2, 3, 4]
    for fit in result.fits.query("method != 'pvlib'").itertuples():
        alone = ivfleet.fit(*curves[fit.curve], fit.method, fit.refined, **CONDITIONS)
        assert fit.status == alone.status
        assert_allclose([fit.ideality_factor, fit.rmse], [alone.ideality_factor, alone.rmse], 1e-9)


def test_pvlibs_row_is_its_fit_given_the_key_points(published):
    curve = published_curve(published, "rtc_france")
    row = compare([curve]).summary.iloc[-1]
    expected = fit_sandia_simple(*rectify_iv_curve(*curve), v_oc=0.5727, i_sc=0.7605)
    assert_allclose(row[list(PARAMETERS)].astype(float), expected, rtol=2e-3)


def test_pvlib_uses_the_end_of_a_sweep_that_shows_no_open_circuit():
    short = [values[:53] for values in noisy_curve(np.random.default_rng(0), points=60)]
    fits = compare([short], **CONDITIONS).fits.set_index("method")
    assert fits["status"]["aqe"] == "no_key_points"
    found = fits.loc["pvlib", list(PARAMETERS)].astype(float)
    assert_allclose(found, fit_sandia_simple(*short), rtol=1e-6)


def test_the_measures_are_what_their_names_say(result, curves):
    for fit in result.fits.query("method == 'integral'").to_dict("records"):
        voltage, current = curves[fit["curve"]]
        error = abs(i_from_v(voltage, *(fit[name] for name in PARAMETERS)) - current)
        expected = {
            "mae": error.mean(),
            "max_current_error": error.max(),
            "power_rmse": np.sqrt(np.mean((error * voltage) ** 2)),
            "max_power_error": (error * voltage).max(),
            "mpp_power_error": (error * voltage)[np.argmax(voltage * current)],
            "area_error": np.trapezoid(error, voltage) / np.trapezoid(abs(current), voltage),
        }
        assert {name: fit[name] for name in expected} == pytest.approx(expected, rel=1e-6)


def test_the_summary_counts_and_explains_failures(result):
    row = result.summary.set_index("method").loc["aqe"]
    assert (row["curves_read"], row["curves"], row["fitted"]) == (5, 4, 3)
    assert (row["share_fitted"], row["status"]) == (0.75, "no_key_points")
    assert row["rmse"] == pytest.approx(result.fits.query("method == 'aqe'")["rmse"].mean())
    assert (result.summary["relative_rmse"][1:] > 1).all()
    assert (result.summary["seconds_per_curve"] > 0).all()


def test_fitted_curves_come_in_the_order_of_the_summary(result):
    errors = result.currents(2) - result.curves[2][1]
    assert_allclose(np.sqrt((errors**2).mean(axis=1)), result.fits.query("curve == 2")["rmse"])
    assert result.currents(2, [0, 10]).shape == (len(result.summary), 2)
    with pytest.raises(ValueError, match="curve 1 was not compared"):
        result.currents(1)


def test_refined_methods_meet_at_the_optimum(curves):
    summary = compare(curves[:1], refine=True, **CONDITIONS).summary
    assert summary["method"].tolist() == [*METHODS, "pvlib"]
    assert_allclose(summary["relative_rmse"][:-1], 1, rtol=1e-6)


def test_a_sample_is_seeded_and_spread_whatever_the_blocks(curves):
    pairs = [NIGHT if k % 4 == 0 else (curves[0][0], (1 + k) * curves[0][1]) for k in range(400)]

    def drawn(block, seed):
        blocks = [pairs[start : start + block] for start in range(0, 400, block)]
        batches = [
            Batch(Curves.from_pairs(b), pd.DataFrame({"flags": [0] * len(b)})) for b in blocks
        ]
        sample = draw_sample(batches, 60, seed, FitOptions())
        for position, (_, current) in zip(sample.rows.index, sample.curves, strict=True):
            assert_allclose(current, pairs[position][1])
        return sample.rows.index.tolist()

    positions = drawn(400, 0)
    assert positions == drawn(30, 0) != drawn(400, 1)
    assert len(positions) == 60
    assert all(position % 4 for position in positions)
    assert np.histogram(positions, 4, (0, 400))[0].min() > 5


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"curves": [NIGHT]}, "no curve to fit; 1 with status no_light"),
        ({"curves": []}, "no curve to fit"),
        ({"curves": 3}, "pairs, a DataFrame or a path"),
        ({"curves": [NIGHT], "sample": 0}, "sample must be"),
        ({"curves": [NIGHT], "seed": 0.5}, "seed must be"),
    ],
)
def test_what_cannot_be_compared(arguments, message):
    with pytest.raises(ivfleet.IvfleetError, match=message):
        compare(**arguments)


def test_the_command_on_one_curve(cli, published, tmp_path):
    plot = tmp_path / "residuals.svg"
    result = cli("compare", published / "rtc_france.csv", "--json", "--plot", plot)
    records = {record["method"]: record for record in result.records}
    assert records["tslls"]["rmse"] == pytest.approx(7.9439246e-4)
    assert (records["intrinsic"]["status"], records["intrinsic"]["rmse"]) == ("no_conditions", None)
    assert "give --cells N and --temperature C" in result.stderr
    assert "oblique-asymptote" in plot.read_text()


def test_a_fit_far_from_the_others_is_marked_in_the_plot(cli, published, tmp_path):
    cli("compare", published / "stm6_40_36.csv", "--plot", tmp_path / "residuals.svg")
    assert "off scale" in (tmp_path / "residuals.svg").read_text()


def test_the_command_on_an_archive(cli, archive):
    output = cli("compare", archive, "--sample", 20).stdout
    assert output.startswith("These curves are simulated.\n20 of ")
    assert output.count("oblique-asymptote") == 2


def test_a_wrong_name_for_the_plot_is_refused_before_the_work(cli):
    assert ".png" in cli("compare", "absent.csv", "--plot", "plot.bmp", status=2).stderr


def test_the_figure_of_many_curves_has_each_methods_errors(result):
    overview, *panels = comparison_figure(result).axes
    assert [panel.get_title().split("\n")[0] for panel in panels[1:]] == [*METHODS, "pvlib"]
    assert_allclose(overview.lines[0].get_xdata(), np.sort(1e3 * result.fits["rmse"][:4]))
    assert overview.lines[2].get_ydata()[-1] == 75
