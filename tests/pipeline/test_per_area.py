"""A current density without an area is never called a current."""

import re

import pytest

import ivfleet
from ivfleet.reports.comparison_figure import comparison_figure


@pytest.fixture
def densities(published, tmp_path):
    points = (published / "rtc_france.csv").read_text().partition("\n")[2]
    (tmp_path / "cell.csv").write_text(f"V,J (A/cm2)\n{points}")
    return tmp_path / "cell.csv"


def test_fit(cli, densities):
    printed = cli("fit", densities).stdout
    for name, units in {"i_sc": "A cm-2", "p_mp": "W cm-2", "resistance_shunt": "ohm cm2"}.items():
        assert re.search(f"^{name} .* {units}$", printed, re.MULTILINE)


def test_compare(cli, densities):
    assert "rmse (A/cm²)" in cli("compare", densities).stdout
    figure = comparison_figure(ivfleet.compare(densities))
    texts = [item.get_text() for item in figure.findobj(lambda item: hasattr(item, "get_text"))]
    assert set(re.findall(r"\bm?A\b[/cm²]*", " ".join(texts))) == {"A/cm²", "mA/cm²"}


def test_compare_does_not_average_densities_with_currents(cli, densities, published):
    densities.with_name("other.csv").write_bytes((published / "rtc_france.csv").read_bytes())
    assert "give --area" in cli("compare", densities.parent, status=1).stderr
