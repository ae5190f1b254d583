import re
import shutil

import pytest

from ivfleet.columns import PARAMETERS
from ivfleet.reports.quantities import QUANTITIES
from tests.support.page import copied_parameters, text_of
from tests.support.stores import read_store, write_table


def generation_of(client):
    return re.search(r'data-generation="(\w+)"', client.get("/store").text)[1]


def curve(client, number, generation=None, **group):
    words = {"curve": number, "generation": generation or generation_of(client), **group}
    return client.get("/store/curve", query_string=words).text


@pytest.fixture
def growing(run, tmp_path):
    source, store = write_table(tmp_path / "a.csv", [10, 20]), tmp_path / "s.zarr"
    run(source, store)
    return source, store


def test_a_curve_shows_the_values_that_xarray_reads(visit, page_store):
    row = read_store(page_store).query("site == 'yard'").iloc[1]
    answer = curve(visit(page_store), 2, module="plain", site="yard")
    assert copied_parameters(answer) == {name: row[name] for name in PARAMETERS}
    assert f"dated.csv, line {row['record']:,}" in text_of(answer)
    assert "<figure>" in answer


def test_every_quantity_can_be_drawn_and_nonsense_falls_back(visit, page_store):
    client = visit(page_store)
    for name, quantity in QUANTITIES.items():
        answer = client.get("/store", query_string={"quantity": name}).text
        assert f'"axis_label": "{quantity.name}' in answer
    answer = client.get("/store?module=../..&site=yard&quantity=source&against=x&scale=y").text
    assert "plain at yard" in answer
    assert '"axis_label": "Maximum power (W)"' in answer
    assert all("Choose a curve from 1 to 31" in curve(client, bad) for bad in (0, -1, 32, "x"))


def test_simulated_curves_are_called_so(visit, archive_store, page_store):
    client = visit(archive_store)
    assert '"text": "SIMULATED"' in client.get("/store").text
    assert "Curve 1 Simulated" in text_of(curve(client, 1))
    assert "simulated" not in visit(page_store).get("/store").text.lower()


def test_a_source_that_changed_or_moved_is_said_to_and_the_stored_fit_stays(visit, growing):
    source, store = growing
    client = visit(store)
    stored = copied_parameters(curve(client, 1))
    for spoil, words in (
        (lambda: write_table(source, [11, 20, 30]), "a.csv has changed"),
        (source.unlink, "a.csv has been moved or deleted"),
    ):
        spoil()
        answer = curve(client, 1)
        assert words in answer
        assert "<figure>" not in answer
        assert copied_parameters(answer) == stored


def test_an_update_is_followed_and_an_old_plot_picks_no_wrong_curve(visit, growing, run):
    source, store = growing
    client = visit(store)
    old = generation_of(client)
    run(write_table(source.with_name("earlier.csv"), [0]), store)
    assert "has been updated" in curve(client, 1, old)
    assert copied_parameters(curve(client, 1))["photocurrent"] == pytest.approx(2, abs=0.01)
    shutil.rmtree(store)
    assert "the store is no longer here" in client.get("/store").text


def test_without_a_store_there_is_only_the_upload(visit):
    assert visit().get("/").location == "/try"
    assert visit().get("/store").status_code == 404
