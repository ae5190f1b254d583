"""The page as a user drives it. Every test also fails on a console error or an outside request."""

import ast
import re

import pytest
from playwright.sync_api import expect

from ivfleet.web.guards import UPLOAD_BYTES
from tests.support.browser import PHONE, overflows, watched_page
from tests.support.page import HOSTILE, served
from tests.support.stores import HEADER, curve_lines

expect.set_options(timeout=60_000)

DROP = """([name, content]) => {
  const dataTransfer = new DataTransfer();
  dataTransfer.items.add(new File([content], name));
  document.body.dispatchEvent(new DragEvent("drop", { dataTransfer, bubbles: true }));
}"""
PIXEL = """([x, y]) => {
  const [{ frame, el }] = Bokeh.index.roots;
  const { left, top } = el.getBoundingClientRect();
  return [left + frame.x_scale.compute(x), top + frame.y_scale.compute(y)];
}"""
PLOT = "Bokeh.documents.at(-1).roots()[0]"


@pytest.fixture(scope="module")
def address(browser, page_store):
    with served(page_store) as process:
        yield process.address


def drawn(page):
    page.wait_for_function("() => Bokeh.documents.at(-1)?.is_idle")


def pixel_of_curve(page, number):
    point = page.evaluate(
        f"""(number) => {PLOT}.renderers.flatMap(({{ data_source: {{ data }} }}) => {{
          const k = data.number?.indexOf(number) ?? -1;
          return k < 0 ? [] : [data.x[k], data.y[k]];
        }})""",
        number,
    )
    return page.evaluate(PIXEL, point)


def expect_figure(page, where):
    expect(page.locator(f"{where} img")).not_to_have_js_property("naturalWidth", 0)


def change(page, action, then):
    action()
    page.wait_for_url(re.compile(then))
    drawn(page)


def test_an_upload_is_fitted_compared_copied_and_saved(page, address, published):
    page.context.grant_permissions(["clipboard-read", "clipboard-write"])
    page.goto(f"{address}try")
    page.set_input_files("#file", published / "rtc_france.csv")
    expect(page.locator(".values")).to_contain_text("773.01 µA")
    expect_figure(page, ".fit")
    page.get_by_text("Copy for pvlib").click()
    expect(page.get_by_role("button", name="Copied")).to_be_visible()
    copied = ast.literal_eval(page.evaluate("navigator.clipboard.readText()"))
    assert copied["resistance_series"] == pytest.approx(0.036547, rel=1e-4)
    with page.expect_download() as download:
        page.get_by_text("Save figure").click()
    assert "<svg" in download.value.path().read_text(encoding="utf-8")
    page.locator("#residuals").scroll_into_view_if_needed()
    expect_figure(page, "#residuals")


def test_pasted_columns_ask_for_what_is_unclear_and_are_then_fitted(page, address, published):
    cells = (published / "rtc_france.csv").read_text().replace(",", "\t").replace(".", ",")
    page.context.grant_permissions(["clipboard-read", "clipboard-write"])
    page.goto(f"{address}try")
    page.evaluate(
        "text => navigator.clipboard.writeText(text)", "a\tb" + cells[cells.index("\n") :]
    )
    page.locator("#text").press("ControlOrMeta+v")
    expect(page.get_by_role("alert")).to_contain_text(re.compile("Pasted text.*--columns"))
    page.locator(".named").fill("voltage=a,current=b")
    page.keyboard.press("Enter")
    expect(page.locator(".values")).to_contain_text("773.01 µA")


def test_bad_files_get_a_message(page, address, tmp_path):
    page.goto(f"{address}try")
    page.evaluate(DROP, [HOSTILE, "%PDF-1.7"])
    expect(page.get_by_role("alert")).to_contain_text(f"{HOSTILE}: it is not text")
    with (tmp_path / "large.csv").open("wb") as large:
        large.truncate(UPLOAD_BYTES + 1)
    page.set_input_files("#file", large.name)
    expect(page.get_by_role("alert")).to_contain_text("large.csv is over the limit of 32 MiB")


def test_a_dropped_file_of_several_curves_lets_one_choose(page, address):
    page.goto(f"{address}try")
    page.evaluate(DROP, ["many.csv", HEADER + "".join(curve_lines(n) for n in (0, 30, 60))])
    page.locator("#next").press("Enter")
    expect(page.locator(".heading").first).to_contain_text("130 W/m²")
    expect(page.locator("#next")).to_be_focused()
    page.select_option("#curve-name", label="3: 2020-03-01 00:00:00")
    expect(page.locator(".heading").first).to_contain_text("160 W/m²")


def test_the_example_leaves_no_conditions_behind(page, address):
    page.goto(f"{address}try")
    page.click("#example")
    expect(page.locator(".values")).to_contain_text("Ideality factor1.4773")
    page.evaluate(DROP, ["mine.csv", HEADER + curve_lines(0)])
    expect(page.get_by_role("heading", name="mine.csv")).to_be_visible()
    expect(page.locator(".values")).not_to_contain_text("Ideality")


def test_a_click_shows_its_curve_and_the_view_survives_changes_and_a_reload(page, address):
    page.goto(address)
    expect(page.locator("h1")).to_have_text(f"{HOSTILE} at roof")
    expect(page.locator("#module option").first).to_have_text(HOSTILE)
    drawn(page)
    x, y = pixel_of_curve(page, 12)
    page.mouse.click(x + 3, y)
    expect(page.locator("#curve")).to_contain_text("2020-04-10 00:00:00 · 200 W/m²")
    expect_figure(page, "#curve")

    page.keyboard.press("+")
    span = page.evaluate(f"{PLOT}.x_range.span")
    assert span < 150 * 86_400_000
    change(page, lambda: page.select_option("#quantity", "photocurrent"), "photocurrent")
    assert page.evaluate(f"{PLOT}.left[0].axis_label") == "Photocurrent (A)"
    assert page.evaluate(f"{PLOT}.x_range.span") == span
    page.locator("#plot").press("0")
    assert page.evaluate(f"{PLOT}.x_range.span") > 290 * 86_400_000

    page.reload()
    expect(page.locator("#quantity")).to_have_value("photocurrent")
    expect(page.locator("#curve")).to_contain_text("2020-04-10")


def test_the_keyboard_reaches_every_curve(page, address):
    page.goto(f"{address}store?curve=4")
    heading = page.locator("#curve h2")
    expect(heading).to_have_text("Curve 4")
    page.locator("#scale").press("Tab")
    page.keyboard.press("ArrowRight")
    expect(page.locator("#curve .failure")).to_contain_text("No fit.")
    change(page, lambda: page.locator("#layer-from-200").press("Space"), "hide=from-200")
    expect(page.locator("#layer-from-200")).to_be_focused()
    page.get_by_text("Highest").press("Enter")
    expect(heading).to_have_text("Curve 11")


def test_groups_keep_their_own_sites_and_axes(page, address):
    page.goto(address)
    change(page, lambda: page.select_option("#module", "undated"), "module=undated")
    assert page.evaluate(f"{PLOT}.below[0].axis_label") == "Curve number"
    change(page, lambda: page.select_option("#module", "plain"), "module=plain")
    expect(page.locator("#site option")).to_have_text(["lab", "yard"])
    assert page.evaluate(f"{PLOT}.below[0].axis_label") == "Time (local)"
    assert page.evaluate("Bokeh.documents.length") == 1
    assert page.evaluate("Bokeh.index.roots.filter((view) => view.frame).length") == 1


def test_a_phone_shows_everything_within_its_width(browser, address):
    with watched_page(browser, viewport=PHONE, has_touch=True) as page:
        page.goto(address)
        drawn(page)
        page.touchscreen.tap(*pixel_of_curve(page, 28))
        expect(page.locator("#curve h2")).to_have_text("Curve 28")
        expect(page.locator("#curve img")).to_be_in_viewport()
        assert not overflows(page)
        page.get_by_role("link", name="Try a curve").tap()
        page.tap("#example")
        expect(page.locator(".fit img")).to_be_in_viewport()
        assert not overflows(page)
