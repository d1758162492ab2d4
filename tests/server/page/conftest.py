"""Real Chromium, driven by Playwright. A console error or a breach of the content security policy fails the test."""

import shutil

import pytest
from playwright.sync_api import expect, sync_playwright

from support.programs import PATIENCE, server

LAPTOP = {"width": 1366, "height": 768}
REPORT_BREACHES = "addEventListener('securitypolicyviolation', e => console.error('breach of', e.violatedDirective))"


@pytest.fixture(scope="module")
def browser():
    """For one module only: while Playwright is open, its thread has a running asyncio loop."""
    if (chromium := shutil.which("chromium") or shutil.which("chromium-browser")) is None:
        pytest.skip("there is no Chromium")
    expect.set_options(timeout=PATIENCE * 1000)
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=chromium, args=["--disable-gpu", "--disable-quic"])


@pytest.fixture(scope="module")
def site():
    """The address of the page, on a server without a token."""
    with server() as (_, url):
        yield url.replace("ws://", "http://") + "/"


@pytest.fixture
def errors():
    """What the console has complained of. A test that causes a complaint on purpose takes it out."""
    complaints = []
    yield complaints
    assert complaints == []


@pytest.fixture
def new_page(browser, errors):
    """Opens a tab that shares nothing with the others. It takes the options of Playwright's `new_context`."""
    contexts = []

    def open_tab(**options):
        contexts.append(context := browser.new_context(**{"viewport": LAPTOP} | options))
        context.set_default_timeout(PATIENCE * 1000)
        context.add_init_script(REPORT_BREACHES)
        context.on("console", lambda message: message.type == "error" and errors.append(message.text))
        context.on("weberror", lambda error: errors.append(str(error.error)))
        return context.new_page()

    yield open_tab
    for context in contexts:
        context.close()


@pytest.fixture
def page(new_page):
    return new_page()
