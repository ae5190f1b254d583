import gzip
import io
import re
import zipfile

import numpy as np
import pandas as pd
import pvlib
import pytest

from ivfleet.columns import PARAMETERS
from ivfleet.web import upload as reading
from ivfleet_extractors.methods import METHODS
from tests.support.page import HOSTILE, copied_parameters, text_of
from tests.support.servers import Handler, serving
from tests.support.stores import HEADER, curve_lines


@pytest.fixture(scope="module")
def cell(published):
    return (published / "rtc_france.csv").read_text()


def test_copied_parameters_give_the_published_error_in_pvlib(upload, cell):
    answer = upload(cell)
    voltage, current = np.loadtxt(io.StringIO(cell), delimiter=",", skiprows=1).T
    model = pvlib.pvsystem.i_from_v(voltage, **copied_parameters(answer))
    assert np.sqrt(np.mean((model - current) ** 2)) == pytest.approx(7.7301e-4, rel=1e-5)
    assert "RMSE 773.01 µA" in text_of(answer)
    assert all(f'<th scope="row">{name}</th>' in answer for name in (*METHODS, "pvlib"))
    assert "intrinsic The method needs the cells in series" in text_of(answer)


def test_options_act_as_those_of_the_command(upload, cell, cli, tmp_path):
    content = cell.replace("voltage_V,current_A", "a,b").replace(",", ";").replace(".", ",")
    (tmp_path / "odd.txt").write_text(content)
    values = {"--columns": "voltage=a,current=b [mA]", "--decimal": ",", "--method": "intrinsic"}
    values |= {"--cells": "1", "--temperature": "33"}
    words = [f"{flag}={value}" for flag, value in values.items()]
    (record,) = cli("fit", tmp_path / "odd.txt", *words, "--no-refine", "--json").records
    found = copied_parameters(upload(content, fields=values | {"--no-refine": "on"}))
    assert found == {name: record[name] for name in PARAMETERS}
    assert found["photocurrent"] == pytest.approx(0.76e-3, rel=0.01)


def test_the_form_has_every_flag_that_reads_or_fits(visit, cli):
    flags = set(re.findall(r"^  (?:\S+ / )?(--[a-z-]+)", cli("fit", "--help").stdout, re.M))
    fields = set(re.findall(r'name="(--[a-z-]+)"', visit().get("/try").text))
    assert {"--columns", "--no-refine"} < fields
    assert flags - fields <= {"--json", "--plot", "--plot-curve"}


def workbook(text):
    pd.read_csv(io.StringIO(text)).to_excel(content := io.BytesIO(), index=False)
    return content.getvalue()


def zipped(text):
    with zipfile.ZipFile(content := io.BytesIO(), "w") as archive:
        archive.writestr("inner.csv", text)
    return content.getvalue()


@pytest.mark.parametrize("pack", [workbook, zipped, lambda text: gzip.compress(text.encode())])
def test_any_format_is_known_by_its_content(upload, cell, pack):
    assert "RMSE 773.01 µA" in text_of(upload(pack(cell), "no suffix"))


def test_what_was_assumed_is_said(upload, cell):
    assert "it has no header, so its columns are taken as" in upload(cell.partition("\n")[2])


@pytest.mark.parametrize(
    ("content", "fields", "message"),
    [
        ("", {}, "curve.csv: the file is empty"),
        (b"%PDF-1.7", {}, "curve.csv: it is not text"),
        ("V,I\n0,1\n1,one\n2,1\n3,1\n4,0\n", {}, "curve.csv, line 3"),
        ("V,I\n0,1\n1,0\n", {}, "No fit. Fewer than five"),
        ("V,I\n0,1\n", {"--cells": "many"}, "Invalid value for '--cells'"),
        ("V,I\n0,1\n", {"--temperature": "-300"}, "must be above -273.15"),
        ("V,I\n0,1\n", {"--method": "tsls"}, "did you mean 'tslls'"),
        ("V,I\n0,1\n", {"--physical": "on", "--no-refine": "on"}, "which is switched off"),
    ],
)
def test_a_fault_is_explained(upload, content, fields, message):
    answer = upload(content, fields=fields)
    assert message in text_of(answer)
    assert "data-copy" not in answer


def test_several_curves_open_at_the_first_with_light_and_any_can_be_chosen(upload):
    night = "".join(f"m,s,2019-12-31,0,{v},0\n" for v in range(10))
    content = HEADER + night + curve_lines(0) + curve_lines(50, HOSTILE)
    for wanted, photocurrent in (({}, 2), ({"curve": "3"}, 2.5)):
        answer = upload(content, HOSTILE, wanted)
        assert copied_parameters(answer)["photocurrent"] == pytest.approx(photocurrent, abs=0.01)
    assert f"3: {HOSTILE} · 2020-02-20" in text_of(answer)
    assert HOSTILE not in answer
    assert "No fit." in upload(content, fields={"curve": "1"})


def test_a_simulated_archive_is_called_so_and_read_only_up_to_the_limit(
    upload, archive, monkeypatch
):
    monkeypatch.setattr(reading, "MOST_CURVES", 100)
    text = text_of(upload(archive.read_bytes(), "archive.zip", {"curve": "90"}))
    assert "archive.zip Simulated" in text
    assert 100 < int(re.search(r"Only the first (\d+) curves were read", text)[1]) < 300


def test_densities_keep_their_units(upload, cell):
    text = text_of(upload(cell.replace("current_A", "J (mA/cm2)")))
    assert "Photocurrent 760.79 µA/cm²" in text
    assert "I ph µA/cm²" in text


def test_a_dense_sweep_gives_figures_that_a_browser_can_hold(upload):
    voltage = np.linspace(0, 1, 10_000)
    table = pd.DataFrame({"V": voltage, "I": 1 - voltage**20}).to_csv(index=False)
    assert 10_000 < len(upload(table, route="/try/residuals")) < 2_000_000


def test_a_name_is_never_opened(upload, published):
    seen = []

    class Recorder(Handler):
        def do_GET(self):
            seen.append(self.path)
            self.answer(404, {}, b"")

        do_HEAD = do_GET

    with serving(Recorder) as url:
        for name in (str(published / "rtc_france.csv"), f"{url}/curves.zip"):
            assert "no I-V curves are recognised" in upload("some words\n", name)
    assert not seen
