"""Headless Chromium, for the report and the page."""

from contextlib import contextmanager

from playwright.sync_api import sync_playwright

from tests.conftest import program

QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-sync", "--disable-quic"]
PATIENCE = 120_000  # ms. A first run compiles the search.
HOSTILE = "</script><script>alert(1)</script><b>x"


@contextmanager
def chromium():
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=program("chromium", "chromium-browser"), args=QUIET)
        yield browser
        browser.close()


def watched(page, troubles, home):
    """Any error, dialog, or request to another address than `home` is added to `troubles`."""
    page.on("console", lambda message: message.type == "error" and troubles.append(message.text))
    page.on("pageerror", lambda error: troubles.append(error))
    page.on("dialog", lambda dialog: (troubles.append(dialog.message), dialog.dismiss()))
    page.on("request", lambda request: request.url.startswith((home, "blob:")) or troubles.append(request.url))
    return page
