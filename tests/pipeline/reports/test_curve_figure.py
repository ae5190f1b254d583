import numpy as np
import pandas as pd
import pvlib
import pytest

from ivfleet.analysis.measured_curves import measured_curve
from ivfleet.columns import PARAMETERS
from ivfleet.fitting import fit_batch, in_words
from ivfleet.readers import ReadOptions, read
from ivfleet.reports.curve_figure import curve_figure
from ivfleet.reports.quantities import number, with_unit
from ivfleet_extractors.options import FitOptions
from tests.support.stores import HEADER, curve_lines, write_table

NIGHT = "".join(f"m,s,2019-01-01,0,{volts},0\n" for volts in range(1, 20))


def draw(source, **options):
    (batch,) = read(source, ReadOptions())
    (fit,) = in_words(fit_batch(batch, FitOptions(**options))).to_dict("records")
    figure = curve_figure(measured_curve(batch, 0), fit)
    return figure, fit, [text.get_text() for text in figure.legends[0].get_texts()]


def test_the_figure_shows_the_points_and_the_model_that_pvlib_computes(published):
    figure, fit, legend = draw(published / "rtc_france.csv")
    main, residuals, power = figure.axes
    voltage, current = pd.read_csv(published / "rtc_france.csv").to_numpy().T

    def model(at):
        return pvlib.pvsystem.i_from_v(at, *(fit[name] for name in PARAMETERS))

    np.testing.assert_allclose(main.lines[0].get_data(), [voltage, current])
    smooth, fitted = main.lines[1].get_data()
    np.testing.assert_allclose(fitted, model(smooth), atol=1e-9)
    np.testing.assert_allclose(power.lines[0].get_ydata(), smooth * model(smooth), atol=1e-9)
    errors = 1e3 * (model(voltage) - current)
    np.testing.assert_allclose(residuals.lines[0].get_ydata(), errors, atol=1e-6)
    units = [axes.get_ylabel().rpartition(" ")[2] for axes in figure.axes]
    assert units == ["(A)", "(mA)", "(W)"]

    # The paper's L and M for this curve.
    assert {"Linear range, L = 10", "Exponential range, M = 13"} <= set(legend)
    spans = [(patch.get_x(), patch.get_x() + patch.get_width()) for patch in main.patches]
    np.testing.assert_allclose(spans, [voltage[[0, 9]], voltage[[-13, -1]]])


def test_other_methods_have_no_ranges(published):
    figure, _, legend = draw(published / "rtc_france.csv", method="integral")
    assert legend == ["Measured", "Fitted curve", "Fitted power", "Maximum power"]
    assert not figure.axes[0].patches


def test_current_densities_keep_their_units(published):
    points = pd.read_csv(published / "rtc_france.csv").set_axis(["V", "J (A/cm2)"], axis=1)
    figure, _, _ = draw(points)
    assert all("/cm²)" in axes.get_ylabel() for axes in figure.axes)
    assert "Ω cm²" in figure.axes[0].get_title()


@pytest.mark.parametrize(("name", "start"), [("a.png", b"\x89PNG"), ("a.PDF", b"%PDF")])
def test_the_name_chooses_the_format_and_the_results_still_print(
    cli, published, tmp_path, name, start
):
    result = cli("fit", published / "rtc_france.csv", "--plot", tmp_path / name, "--json")
    assert result.records[0]["status"] == "ok"
    assert (tmp_path / name).read_bytes().startswith(start)


def test_a_name_is_not_taken_for_mathematics(cli, tmp_path):
    path = write_table(tmp_path / "curve.csv", [0], module=r"$\frac{$ 東京")
    cli("fit", path, "--plot", tmp_path / "out.svg")
    assert r"$\frac{$ 東京, s, 2020-01-01" in (tmp_path / "out.svg").read_text(encoding="utf-8")


def test_the_first_curve_with_a_fit_is_drawn_unless_another_is_asked_for(cli, tmp_path):
    path, out = tmp_path / "curves.csv", tmp_path / "out.svg"
    path.write_text(HEADER + NIGHT + curve_lines(0) + curve_lines(1))
    assert "curve 2 of 3" in cli("fit", path, "--plot", out).stderr
    assert "2020-01-01" in out.read_text(encoding="utf-8")
    cli("fit", path, "--plot", out, "--plot-curve", 1)
    assert "No fit: no_light" in out.read_text(encoding="utf-8")
    assert "holds 3 curves" in cli("fit", path, "--plot", out, "--plot-curve", 4, status=2).stderr


def test_a_simulated_curve_from_a_later_file_says_so(cli, archive, tmp_path):
    result = cli("fit", archive, "--plot", tmp_path / "out.svg", "--plot-curve", 500, "--json")
    record = result.records[499]
    title = f"SIMULATED · {record['module']}, {record['site']}, {record['timestamp'][:10]}"
    assert title in (tmp_path / "out.svg").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["--plot", "out.jpg"], "must end in .png, .svg or .pdf"),
        (["--plot", "nowhere/out.png"], "there is no folder"),
        (["--plot-curve", "1"], "needs --plot"),
    ],
)
def test_wrong_use_is_refused_before_any_work(cli, words, message):
    assert message in cli("fit", "missing.csv", *words, status=2).stderr


@pytest.mark.parametrize(
    ("value", "text"),
    [
        (0.03654, "36.5 mΩ"),
        (999.96, "1.00 kΩ"),
        (-1770, "−1.77 kΩ"),
        (0.0, "0.00 Ω"),
        (5.04e-217, "5.04×10⁻²¹⁷ Ω"),
        (np.inf, "∞ Ω"),
        (np.nan, "–"),
    ],
)
def test_values_as_they_are_written(value, text):
    assert with_unit(value, "Ω") == text


def test_rounding_up_adds_no_digit():
    assert number(9.996) == "10.0"
