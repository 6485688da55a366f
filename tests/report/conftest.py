import os
import shutil

import pytest
from playwright.sync_api import sync_playwright

from tests.clusters import need

# Chromium would otherwise call home by itself.
QUIET = (
    "--disable-gpu --disable-quic --no-first-run --disable-background-networking "
    "--disable-component-update --disable-sync"
)


@pytest.fixture(scope="module")
def browser():
    names = (os.environ.get("CHROMIUM", "chromium"), "chromium-browser", "google-chrome")
    program = next(filter(None, map(shutil.which, names)), None)
    need(program, "Chromium on PATH, or named in CHROMIUM")
    with sync_playwright() as driver:
        yield driver.chromium.launch(executable_path=program, args=QUIET.split())


@pytest.fixture
def visit(browser):
    """Opens a page, which must show every picture, fit its width, log nothing and fetch nothing."""
    trouble = []

    def open_page(path, width=1366):
        page = browser.new_page(viewport={"width": width, "height": 850})
        page.set_default_timeout(200_000)
        page.on("console", lambda message: trouble.append(message.text))
        page.on("pageerror", lambda error: trouble.append(error))
        own = (path.as_uri(), "data:")
        page.on("request", lambda ask: ask.url.startswith(own) or trouble.append(ask.url))
        page.goto(path.as_uri())
        assert page.evaluate("[...document.images].every(image => image.naturalWidth > 0)")
        assert page.evaluate("document.documentElement.scrollWidth") <= width
        return page

    yield open_page
    for context in browser.contexts:
        context.close()
    assert trouble == []
