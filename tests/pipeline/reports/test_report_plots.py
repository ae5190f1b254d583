"""The report aggregates without hiding anything, in a bounded number of bytes."""

import io
import warnings
from itertools import pairwise
from urllib.parse import unquote
from xml.etree import ElementTree

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure
from matplotlib.image import imread

from ivfleet.reports import meanings
from ivfleet.reports.document.cloud import Cloud, draw_cloud
from ivfleet.reports.document.filters import share
from ivfleet.reports.document.panels import COLOURS, FLAGGED, Fits, draw_errors, draw_parameter
from ivfleet.reports.document.picture import picture
from ivfleet.reports.document.scales import time_axis
from ivfleet.reports.document.worst_fits import choose_worst
from ivfleet.reports.document.writing import MOST_PICTURES
from ivfleet_extractors.codes import Flag, Status


def fits_of(count, **columns):
    times = pd.date_range("2020-01-01", "2021-01-01", count)
    return Fits(pd.DataFrame({"timestamp": times, "kind": 0} | columns), False, "UTC")


@pytest.mark.parametrize("count", [50, 1_000_000])
def test_a_browser_shows_a_lone_point_where_it_belongs(page, count):
    x, y = np.random.default_rng(0).uniform(0, 1, (2, count))
    x[0], y[0] = 8, 1e6
    place = []

    def draw(axes):
        axes.set(xlim=(0, 10), ylim=(1e-7, 1e8), yscale="log")
        draw_cloud(axes, Cloud(x, y, FLAGGED * (np.arange(count) == 0), COLOURS))
        place.append(axes)

    drawn = picture("", draw)
    page.set_content(f'<img width="{drawn.width}" src="{drawn.address}">')
    pixels = imread(io.BytesIO(page.locator("img").screenshot()))
    rows, columns = np.nonzero(pixels[..., 0] - pixels[..., 2] > 0.2)  # vermilion
    across, up = place[0].transData.transform((8, 1e6)) / place[0].figure.bbox.size
    assert len(rows) >= 2
    assert columns.mean() == pytest.approx(across * drawn.width, abs=2.5)
    assert rows.mean() == pytest.approx((1 - up) * drawn.height, abs=2.5)


def test_fits_beyond_an_axis_are_marked_and_counted():
    shunt = np.random.default_rng(0).uniform(200, 400, 5000)
    shunt[[10, 2500, 4000]] = 1e9, np.inf, -3e4
    axes = Figure().subplots()
    note = draw_parameter(axes, fits_of(5000, resistance_shunt=shunt), "resistance_shunt", [])
    assert note.replace("\u00a0", " ") == "▼ 1 fit, down to −30.0 kΩ. ▲ 2 fits, up to ∞ Ω."
    assert {line.get_marker(): len(line.get_xdata()) for line in axes.lines} == {"v": 1, "^": 2}
    assert 150 < axes.get_ylim()[0] < 200 < 400 < axes.get_ylim()[1] < 450


def test_the_largest_error_is_on_the_axis_and_a_wild_irradiance_is_not():
    irradiance, rmse = np.linspace(50, 1000, 1000), np.full(1000, 1e-3)
    irradiance[[1, 2]], rmse[500] = (-3500, np.nan), 7
    fits, axes = fits_of(1000, poa_global=irradiance, rmse=rmse), Figure().subplots()
    note = draw_errors(axes, fits, fits).replace("\u00a0", " ")
    assert "◀ 1 fit, down to −3.50 kW/m²" in note
    assert "Not shown: 1 fit with no irradiance." in note
    assert axes.get_xlim()[0] > -100
    assert axes.get_ylim()[1] > 7


@pytest.mark.parametrize("count", [600, 15_000, 1_000_000])
def test_a_report_full_of_the_noisiest_plots_stays_under_15_mb(count):
    random = np.random.default_rng(0)
    values = random.uniform(1, 2, count) + random.choice([0, -9, 9], count, p=[0.99, 0.005, 0.005])
    fits = fits_of(count, p_mp=values, kind=random.integers(0, len(COLOURS), count))
    drawn = picture("", lambda axes: draw_parameter(axes, fits, "p_mp", []))
    assert len(drawn.address) * MOST_PICTURES < 15e6


def test_names_and_numbers_in_a_picture_are_not_altered():
    name = '"it\'s"  <b> & $1.23456$ 100% #1'
    drawn = picture("", lambda axes: axes.set_xlabel(name) and None)
    assert not set(drawn.address) & set('"<>&#')
    svg = ElementTree.fromstring(unquote(drawn.address.partition(",")[2]))
    assert name in [element.text for element in svg.iter()]


def test_ticks_of_time_never_collide():
    figure = Figure(figsize=(3.8, 2.6))
    axes = figure.subplots()
    axes.tick_params(labelsize=9)
    for days in [0, *np.geomspace(1e-5, 2e4, 45)]:
        with warnings.catch_warnings(action="error", category=UserWarning):
            time_axis(axes, np.array([18000.3, 18000.3 + days]))
            boxes = [label.get_window_extent() for label in axes.get_xticklabels()]
        assert len(boxes) >= 2, days
        assert all(left.x1 < right.x0 for left, right in pairwise(boxes)), days


def test_each_criterion_gives_one_of_the_worst_fits():
    rows = pd.DataFrame(
        {
            "status": [0, 0, 0, 0, 0, Status.NO_LIGHT],
            "rmse": [0.5, 0.4, 0.01, 0.03, 0.02, np.nan],
            "i_sc": [8, 8, 0.02, 8, 8, np.nan],
            "flags": [Flag.STEPS, Flag.STEPS, Flag.POOR_FIT, Flag.REORDERED, 0, 0],
        }
    )
    assert choose_worst(rows).index.tolist() == [0, 2, 3]
    assert choose_worst(rows.loc[[0, 1, 5]]).index.tolist() == [0, 1]


def test_every_status_and_flag_is_explained():
    assert set(meanings.STATUSES) == {name.lower() for name in Status.__members__}
    assert set(meanings.FLAGS) == {name.lower() for name in Flag.__members__}


def test_a_share_is_never_rounded_to_none_or_all():
    shares = [share(part, 10**6).replace("\u00a0", " ") for part in (0, 1, 10**6 - 1, 10**6)]
    assert shares == ["0 %", "< 0.1 %", "> 99.9 %", "100 %"]
