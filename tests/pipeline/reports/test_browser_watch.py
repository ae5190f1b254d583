"""The watch that the other browser tests rely on can fail."""

import pytest

from tests.support.browser import find_browser, is_local, watched_page
from tests.support.servers import Handler, serving


@pytest.mark.parametrize(
    ("script", "fault"),
    [
        ("console.error('oh')", "console error: oh"),
        ("throw new Error('oh')", "uncaught: oh"),
        ("alert('oh')", "dialog: oh"),
    ],
)
def test_a_fault_of_the_page_fails_the_test(browser, script, fault):
    with pytest.raises(AssertionError, match=fault), watched_page(browser) as page:
        page.set_content(f"<script>{script}</script>")


def test_a_request_that_is_not_allowed_fails_the_test_and_is_not_sent(browser):
    seen = []

    class Recorder(Handler):
        def do_GET(self):
            seen.append(self.path)
            self.answer(200, {}, b"")

    with (
        serving(Recorder) as url,
        pytest.raises(AssertionError, match=f"request to {url}/picture"),
        watched_page(browser, allowed=lambda _: False) as page,
    ):
        page.set_content(f"<img src='{url}/picture'>")
    assert not seen


def test_only_loopback_and_files_are_local():
    assert all(map(is_local, ["http://127.0.0.1:80/", "file:///a.html", "data:,"]))
    assert not any(map(is_local, ["https://a.invalid/", "http://localhost.invalid/"]))


def test_a_missing_browser_skips_unless_one_is_named(monkeypatch, tmp_path):
    monkeypatch.setenv("PATH", str(tmp_path))
    monkeypatch.delenv("IVFLEET_BROWSER", raising=False)
    with pytest.raises(pytest.skip.Exception, match="needs Chromium"):
        find_browser()
    monkeypatch.setenv("IVFLEET_BROWSER", "chromium")
    with pytest.raises(pytest.fail.Exception, match="IVFLEET_BROWSER=chromium"):
        find_browser()
