import pytest

from tests.support.browser import chromium, watched_page


# Playwright keeps an event loop running in this thread, which other files' tests must not meet.
@pytest.fixture(scope="module")
def browser():
    with chromium() as launched:
        yield launched


@pytest.fixture
def page(browser):
    """A page that fails its test on a console error, a dialog or a request beyond loopback."""
    with watched_page(browser) as watched:
        yield watched
