"""`ivfleet report`, read as a user would: in a browser that may fetch nothing."""

import re
import shutil
import zipfile
from dataclasses import asdict
from urllib.parse import unquote

import pandas as pd
import pytest
from playwright.sync_api import expect

import ivfleet
from ivfleet.reports.document import overview, writing
from ivfleet.simulation import simulate
from ivfleet.storage.catalog import ROOT, Catalog
from ivfleet_extractors.options import FitOptions
from tests.support.browser import LAPTOP, PHONE, overflows, watched_page
from tests.support.stores import HEADER, curve_lines, read_store, write_table

HOSTILE = "<img src=x onerror=alert(1)>"
SITE = r"""$\frac{$ "'></a>{{ 7*7 }}"""


@pytest.fixture
def opened(browser):
    """Open a report, and check that all its pictures show and that it fits either window."""
    with watched_page(browser, allowed=lambda url: url.endswith("/report.html")) as page:

        def open_report(path):
            page.goto(path.as_uri())
            page.evaluate("document.querySelectorAll('details').forEach(d => d.open = true)")
            page.evaluate(
                "Promise.all([...document.images].map(i => (i.loading = 'eager', i.decode())))"
            )
            for window in (PHONE, LAPTOP):
                page.set_viewport_size(window)
                assert not overflows(page)
            return page

        yield open_report


@pytest.fixture
def report(cli, tmp_path):
    def write(store, *words, status=0):
        cli("report", store, "--out", tmp_path / "report.html", *words, status=status)
        return tmp_path / "report.html"

    return write


def cells(page, section, *names):
    row = page.locator(f"{section} tbody tr")
    for name in names:
        row = row.filter(has=page.get_by_text(name, exact=True))
    return row.last.locator("td").all_inner_texts()


def as_number(text):
    return float(text.replace("−", "-").replace(",", ""))


def article(page, name):
    return page.locator("article").filter(has=page.locator("h2", has_text=name))


def drawn_text(section):
    return unquote("".join(section.locator("img").evaluate_all("all => all.map(i => i.src)")))


def test_a_simulated_archive(run, report, opened, tmp_path):
    simulate(tmp_path / "a.zip", scale=0.01, seed=1, degradation=2)
    with zipfile.ZipFile(tmp_path / "a.zip") as archive:
        archive.extractall(tmp_path / "files", [n for n in archive.namelist() if "mSi0166" in n])
    store = tmp_path / "store"
    run(tmp_path / "files", store)
    page, rows = opened(report(store)), read_store(store)

    assert "SIMULATED" in page.title()
    assert "SIMULATED" in page.locator(".notice").first.inner_text()
    assert page.inner_text("#curves") == f"{len(rows):,}"
    cocoa = rows[rows["site"] == "Cocoa"]
    errors = [as_number(cell) for cell in cells(page, "#errors", "Cocoa")]
    expected = [*cocoa["rmse"].agg(["mean", "median"]), cocoa["rmse"].quantile(0.95)]
    expected += [*cocoa[["mae", "initial_rmse", "initial_mae"]].mean()]
    assert errors[:6] == pytest.approx([1e3 * value for value in expected], rel=5e-3)
    assert errors[6:8] == [len(cocoa), 0]

    assert cells(page, "#paper", "Cocoa")[:2] == [cells(page, "#errors", "Cocoa")[0], "2.18"]
    assert "PARTIAL" in page.inner_text("#paper")

    rates = ivfleet.degradation(store).rates.set_index(["site", "quantity"]).loc["Eugene", "p_mp"]
    _, rate, interval, cause = cells(page, "#modules", "Eugene")[:4]
    shown = [as_number(text) for text in (rate, *interval.split(" to "))]
    assert shown == pytest.approx(rates[["rate", "rate_low", "rate_high"]].tolist(), abs=0.0051)
    assert cause == "Photocurrent"

    page.locator("#errors").get_by_role("link", name="mSi0166").first.click()
    section = page.locator(":target")
    assert section.locator("img").count() == 16
    worst = rows.loc[rows["rmse"].idxmax()]
    assert f"line {worst['record']:,}" in section.locator(".worst").first.inner_text()
    for label in ("Irradiance (W/m²)", "Shunt resistance (", "(% a year)", "Voltage (V)"):
        assert label in drawn_text(section)


@pytest.fixture(scope="module")
def awkward_store(run, published, tmp_path_factory):
    folder, store = tmp_path_factory.mktemp("awkward"), tmp_path_factory.mktemp("store")
    write_table(folder / f"{HOSTILE}.csv", range(2), module=HOSTILE, site=SITE)
    write_table(folder / "gone.csv", [0], module="gone" + "x" * 200)
    points = pd.read_csv(write_table(folder / "night.csv", range(5)))
    points.assign(module="night", current=0.0).to_csv(folder / "night.csv", index=False)
    cell = points.assign(module="cell", curve=points["poa_global"])
    cell = cell.drop(columns=["timestamp", "poa_global"]).rename(columns={"current": "J (A/cm2)"})
    cell.to_csv(folder / "cell.csv", index=False)
    (folder / "bad.csv").write_text("voltage,current\n1,<script>alert(1)</script>\n2,3\n")
    shutil.copy(published / "rtc_france.csv", folder)
    run([folder, points[:30].assign(module="frame")], store)
    (folder / "gone.csv").unlink()
    return store


def test_an_awkward_store(awkward_store, report, opened):
    page = opened(report(awkward_store))
    totals = [page.inner_text(f"#{name}") for name in ("curves", "fitted", "failed")]
    assert totals == ["16", "10", "6"]
    assert "SIMULATED" not in page.content()
    assert "PARTIAL. 1 input could not be read" in page.locator(".notice").first.inner_text()

    assert page.get_by_role("heading", name=HOSTILE, exact=True).is_visible()
    assert SITE in article(page, HOSTILE).inner_text()
    assert page.locator("script, img:not([src^='data:'])").count() == 1  # the page's own script

    assert "has been moved or deleted" in article(page, "gone").inner_text()
    assert "was a DataFrame" in article(page, "frame").inner_text()
    assert "No fit: no_light" in article(page, "night").inner_text()
    assert "36.55 mΩ" in article(page, "rtc_france").inner_text()
    cell = article(page, "cell")
    assert "stands in for the irradiance" in cell.inner_text()
    assert "No rate" in cell.inner_text()
    for label in ("Fit number", "Photocurrent (A/cm²)", "Ω cm²)", "Current density (A/cm²)"):
        assert label in drawn_text(cell)
    assert "(A)" not in drawn_text(cell)


def test_of_too_many_modules_the_worst_are_drawn_and_all_are_listed(
    run, report, opened, tmp_path, monkeypatch
):
    monkeypatch.setattr(writing, "MOST_PICTURES", 3)
    monkeypatch.setattr(overview, "_MOST_ROWS", 4)
    path = tmp_path / "fleet.csv"
    path.write_text(HEADER + "".join(curve_lines(n, module=f"m{n}") for n in range(6)))
    run(path, tmp_path / "store")
    page, rows = opened(report(tmp_path / "store")), read_store(tmp_path / "store")
    worst = rows["module"][(rows["rmse"] / rows["i_sc"]).nlargest(3).index]
    assert set(page.locator("article h2").all_inner_texts()) == set(worst)
    assert page.locator("#errors .scroll tbody tr").count() == 6
    assert "3 of 6 modules are drawn" in page.inner_text("#modules")
    assert "the worst 4 of 6" in page.inner_text("#answers")

    page = opened(report(tmp_path / "store", "--draw", "m1", "--draw", "m4"))
    assert page.locator("article h2").all_inner_texts() == ["m1", "m4"]
    assert opened(report(tmp_path / "store", "--draw-all")).locator("article").count() == 6


def test_the_first_screen_answers_and_the_rest_opens_on_demand(aging_store, browser, tmp_path):
    path = ivfleet.report(aging_store, tmp_path / "report.html", start="2021-01-02")
    with watched_page(browser) as page:
        page.goto(path.as_uri())
        for window in (PHONE, LAPTOP):
            page.set_viewport_size(window)
            assert page.evaluate("document.documentElement.scrollHeight") < 5000
        box = page.locator("#answers").bounding_box()
        assert box["y"] + box["height"] < LAPTOP["height"]
        answers = page.inner_text("#answers")
        assert "3 of 4 modules show a significant loss. 1 does not." in answers
        assert re.search(r"sim-C loses 1\.[45]\d\s% a year, mostly through series res", answers)
        assert re.search(r"Sudden change: sim-D \(−[34]\.\d\s% on 2022-07-14\)", answers)
        assert "start = 2021-01-02" in page.inner_text("#settings")

        names = page.locator("#modules tbody th")
        assert page.locator("#modules polyline").count() == 4
        for order in ("CBDA", "ADBC"):
            page.get_by_role("button", name="% a year").click()
            assert names.all_inner_texts() == [f"sim-{letter}" for letter in order]
        for _ in range(2):
            assert not article(page, "sim-D").is_visible()
            names.get_by_role("link", name="sim-D").click()
            expect(article(page, "sim-D")).to_be_visible()
            assert "since the sudden change of 2022-07-14" in article(page, "sim-D").inner_text()
            page.get_by_role("link", name="Close").click()


def test_worker_processes_write_the_same_report(awkward_store, report):
    alone, shared = (
        report(awkward_store, "--draw", "frame", "--draw", "rtc_france", *words)
        .read_text(encoding="utf-8")
        .partition("<footer>")[0]
        for words in ([], ["--workers", 2])
    )
    assert "<article" in alone
    assert shared == alone


def test_a_store_on_s3_drawn_by_a_cluster(run, report, scheduler, s3, s3_endpoint, bucket):
    s3.pipe_file(f"{bucket}/curves.csv", (HEADER + curve_lines(0)).encode())
    run(f"{bucket}/curves.csv", f"{bucket}/store", storage_options={"endpoint_url": s3_endpoint})
    out = report(f"{bucket}/store", "--s3-endpoint", s3_endpoint, "--scheduler", scheduler)
    text = out.read_text(encoding="utf-8")
    assert text.count("<img") == 2  # the errors, and the one curve
    assert "dummy-" not in text


def test_an_unfinished_store_with_nothing_published(report, opened, tmp_path):
    (tmp_path / "store").mkdir()
    (tmp_path / "store" / ROOT).write_bytes(Catalog(asdict(FitOptions())).to_json())
    page = opened(report(tmp_path / "store", status=1))
    assert "PARTIAL. A run on this store has not finished" in page.inner_text(".notice")
    assert page.inner_text("#curves") == "0"


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["--out", "curves.csv"], "must end in .html"),
        (["--out", "no/report.html"], "no folder"),
        (["--draw", "nil"], "no module 'nil'"),
    ],
)
def test_wrong_use_writes_nothing(awkward_store, cli, tmp_path, monkeypatch, words, message):
    monkeypatch.chdir(tmp_path)
    assert message in cli("report", awkward_store, *words, status=2).stderr
    assert not list(tmp_path.iterdir())
