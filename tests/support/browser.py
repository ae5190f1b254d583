"""The system's Chromium under Playwright, watched for errors and for requests that would leave."""

import os
import shutil
from contextlib import contextmanager
from urllib.parse import urlsplit

import pytest
from playwright.sync_api import sync_playwright

LAPTOP = {"width": 1366, "height": 800}
PHONE = {"width": 375, "height": 740}

_NAMES = ("chromium", "chromium-browser", "google-chrome")
_FLAGS = [
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-gpu",
    "--disable-quic",
    "--disable-sync",
    "--no-first-run",
    "--no-proxy-server",
    # The browser's own requests bypass a page's routes, so no other name may resolve.
    "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1, EXCLUDE localhost",
]


def find_browser():
    """Chromium's path. Without one the test skips, or fails if IVFLEET_BROWSER names one."""
    if named := os.environ.get("IVFLEET_BROWSER"):
        return shutil.which(named) or pytest.fail(f"IVFLEET_BROWSER={named} is not a program")
    found = next(filter(None, map(shutil.which, _NAMES)), None)
    return found or pytest.skip("needs Chromium: put it on PATH, or name it in IVFLEET_BROWSER")


@contextmanager
def chromium():
    path = find_browser()
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=path, args=_FLAGS)
        try:
            yield browser
        finally:
            browser.close()


def is_local(url):
    parts = urlsplit(url)
    return parts.scheme in ("file", "data", "blob") or parts.hostname in ("127.0.0.1", "localhost")


@contextmanager
def watched_page(browser, allowed=is_local, **options):
    """A fresh page. On leaving, fails if it logged an error, opened a dialog or tried a request
    that is not `allowed`. Such a request is never sent. `options` go to `new_context`."""
    faults = []

    def block(route):
        faults.append(f"request to {route.request.url}")
        route.abort()

    def block_socket(socket):
        faults.append(f"socket to {socket.url}")  # not connected unless a route asks for it

    def log(message):
        if message.type == "error":
            faults.append(f"console error: {message.text}")

    def dismiss(dialog):
        faults.append(f"dialog: {dialog.message}")
        dialog.dismiss()

    with browser.new_context(**{"viewport": LAPTOP} | options) as context:
        context.set_default_timeout(60_000)
        context.route(lambda url: not allowed(url), block)
        context.route_web_socket(lambda url: not allowed(url), block_socket)
        context.on("console", log)
        context.on("weberror", lambda error: faults.append(f"uncaught: {error.error}"))
        context.on("dialog", dismiss)
        page = context.new_page()
        yield page
        if not page.is_closed():
            page.evaluate("0")  # events arrive only during a call
    assert not faults, "\n".join(faults)


def overflows(page):
    """Whether the page is wider than its window."""
    return page.evaluate("document.documentElement.scrollWidth > window.innerWidth")
